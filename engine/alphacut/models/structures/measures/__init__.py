"""A structure as a model, and its measures."""
