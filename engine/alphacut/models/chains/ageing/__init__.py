"""Chains whose rates depend on time."""
