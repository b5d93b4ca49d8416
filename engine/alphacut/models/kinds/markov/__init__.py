"""The `markov` kind: a chain that is written out."""
