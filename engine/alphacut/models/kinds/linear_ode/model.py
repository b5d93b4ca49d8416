"""The model that a scenario names: an equation and its measures."""

from alphacut.models.kinds.linear_ode.equation import LinearEquation
from alphacut.models.kinds.linear_ode.measures import Derivatives, Solution


class LinearODEModel(LinearEquation):
    """a_n y⁽ⁿ⁾ + … + a_0 y = g(t), from the initial values of y and its first n − 1 derivatives."""

    kind = "linear-ode"
    measures = {"solution": Solution, "derivatives": Derivatives}
