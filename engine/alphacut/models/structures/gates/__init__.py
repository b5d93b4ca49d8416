"""The gates, and structures written in terms of them."""
