"""Markov chains whose rates depend on time."""
