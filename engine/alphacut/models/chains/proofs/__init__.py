"""Gradients and proven slopes of a chain's expected rewards."""
