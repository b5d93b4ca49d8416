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
    """Solve a_n y⁽ⁿ⁾ + … + a_1 y′ + a_0 y = forcing, where any of the numbers may be fuzzy.

    This builds a scenario with one `LinearODE` model named "y", and runs it in memory.

    Args:
        coefficients: a_0 to a_n. Each is a number, a fuzzy number, a list of corners, or an expression of `parameters`.
        initial: y(0), y′(0) and so on, n values in the same forms.
        times: The times at which the solution is wanted.
        forcing: The right-hand side. An expression may also use the time `t`.
        parameters: Named numbers for the expressions. A name has the same value wherever it is used.
        method: "extension" for the true range, or another method that applies to equations, such as "lower-upper".
        alphas: The number of evenly spaced α-levels, or the levels themselves.
        derivatives: Give y, y′ … y⁽ⁿ⁾ along an axis `order`, instead of y alone.
        tolerance: The numerical error that is allowed.

    Returns:
        Results with one case and one measure: "solution" or, with `derivatives`, "derivatives".

    Raises:
        InputError: A value is bad, the lists' lengths do not fit, a_n can be 0, or the method does not apply.

    Examples:
        y′ + k y = 0 with y(0) = 1, where k is about 1:

        >>> import alphacut as ac
        >>> results = ac.solve_ode([ac.triangular(0.5, 1, 2), 1], [1], times=[1])
        >>> results.cuts(case=0, alpha=0, time=1).round(4).tolist()
        [0.1353, 0.6065]
    """
    model = LinearODE(coefficients=coefficients, initial=initial, forcing=forcing)
    measure = "derivatives" if derivatives else "solution"
    settings = Run(methods=[method], measures=[measure], times=times, alphas=alphas, tolerance=tolerance)
    scenario = Scenario(name="equation", parameters=parameters or {}, models={"y": model}, run=settings)
    return run(scenario)
