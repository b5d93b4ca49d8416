"""Calculators that need no scenario: generating functions and fuzzy linear systems."""
