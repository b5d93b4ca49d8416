"""One call that solves a fuzzy linear differential equation."""

from collections.abc import Mapping, Sequence

from alphacut.api.running import run
from alphacut.results.reader import Results
from alphacut.scenario.objects import LinearODE, Number, Quantity, Run, Scenario


def solve_ode(
    coefficients: Sequence[Quantity],
    initial: Sequence[Quantity],
    times: Sequence[float],
    *,
    forcing: Quantity = 0,
    parameters: Mapping[str, Number] | None = None,
    method: str = "extension",
    alphas: int | Sequence[float] = 11,
    derivatives: bool = False,
    tolerance: float = 1e-9,
) -> Results:
    """Solve a_n y⁽ⁿ⁾ + … + a_0 y = forcing, with a_0 and y(0) first in their lists.

    The results have one case and one measure: the solution or, with `derivatives`, y, y′ … y⁽ⁿ⁾ along `order`.
    """
    model = LinearODE(coefficients=coefficients, initial=initial, forcing=forcing)
    measures = ["derivatives" if derivatives else "solution"]
    settings = Run(methods=[method], measures=measures, times=times, alphas=alphas, tolerance=tolerance)
    return run(Scenario(name="equation", parameters=parameters or {}, models={"y": model}, run=settings))
