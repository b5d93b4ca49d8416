"""The `repairable` kind: a plant of units and crews."""
