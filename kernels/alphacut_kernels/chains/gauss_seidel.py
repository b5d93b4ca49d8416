"""The stationary distribution of an irreducible chain that is too wide to eliminate. Nothing is subtracted."""

from alphacut_kernels.runtime.compiling import Floats, Ints, kernel

_KEPT = 0.05  # of the old value: plain Gauss-Seidel can cycle for ever
_NEGLIGIBLE = 1e-200


@kernel
def gauss_seidel(starts: Ints, source: Ints, rate: Floats, outflow: Floats, sweeps: int, p: Floats) -> None:
    """Improve p (state) in place by `sweeps` symmetric sweeps. Transitions are sorted by target."""
    n = len(p)
    for sweep in range(2 * sweeps):
        total = 0.0
        for position in range(n):
            state = n - 1 - position if sweep % 2 else position
            inflow = 0.0
            for edge in range(starts[state], starts[state + 1]):
                inflow += rate[edge] * p[source[edge]]
            p[state] = max(_KEPT * p[state] + (1 - _KEPT) * inflow / outflow[state], _NEGLIGIBLE)
            total += p[state]
        for state in range(n):
            p[state] /= total
