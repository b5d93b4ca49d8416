"""The `linear-ode` model: a_n y⁽ⁿ⁾ + … + a_0 y = g(t)."""

from alphacut.models.linear_ode.model import LinearODEModel

__all__ = ["LinearODEModel"]
