"""Expressions in the time t, for ageing rates, events and forcing terms alike."""
