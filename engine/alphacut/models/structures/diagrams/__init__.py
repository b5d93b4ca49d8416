"""A structure's decision diagram, its probabilities and its cut sets."""
