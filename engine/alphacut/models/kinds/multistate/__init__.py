"""The `multistate` kind: components with several levels of performance."""
