"""Plain mathematics on arrays, which knows nothing of scenarios or models."""
