"""The lives of structures and standby groups."""
