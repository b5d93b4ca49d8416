"""Markov chains with constant rates: their course in time and their long run."""
