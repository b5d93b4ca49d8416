"""The kinds of model that a scenario can name."""
