"""The `blocks` kind: a reliability block diagram."""
