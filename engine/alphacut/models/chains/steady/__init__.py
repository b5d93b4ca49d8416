"""Solvers for a chain's long run."""
