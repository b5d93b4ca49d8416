"""Linear differential equations."""
