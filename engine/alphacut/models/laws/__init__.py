"""Lifetime laws, and sums of lives. `law.Law` lists a law's duties, and `registry` the laws that there are."""
