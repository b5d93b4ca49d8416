"""Solvers for a chain's course in time."""
