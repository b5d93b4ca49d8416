"""The `linear-ode` kind: a linear differential equation."""
