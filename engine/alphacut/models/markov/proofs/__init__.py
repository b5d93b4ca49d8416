"""Gradients and proven slopes of the expected rewards of a chain. docs/proofs.md has the mathematics."""
