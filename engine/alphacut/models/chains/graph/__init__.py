"""A chain's states, transitions and rewards."""
