"""The functions that programs call: loading, running, solving an equation and ranking."""
