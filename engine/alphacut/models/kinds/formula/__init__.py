"""The `formula` kind: an expression over other models' measures."""
