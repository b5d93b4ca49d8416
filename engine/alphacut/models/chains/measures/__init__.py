"""A chain with up and down states, and its measures."""
