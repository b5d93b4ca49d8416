"""Lifetime laws, and sums of lives."""
