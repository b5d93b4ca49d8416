"""The `fault-tree` kind."""
