"""Lays out an ageing chain and a reward for the kernel."""

from collections import defaultdict

import numpy as np

from alphacut.models.chains.graph.chain import ONE_SLOT
from alphacut.models.chains.inspected.solver import PhasedChain
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut_kernels.ageing.panels import CoefficientTerms
from alphacut_kernels.ageing.trajectories import AgeingSystem, Moves
from alphacut_kernels.ageing.varying_steps import Matrix
from alphacut_kernels.chains.graph import Earnings

CONSTANT = -1  # in place of the number of a rate that depends on time
_Term = tuple[int, int, int, float]  # the rate's number, the slot, the row of the earnings and the factor


def earning_rows(earnings: Earnings) -> Floats:
    """(row, problem): a row of ones, one for each state, and one for each transition."""
    count = max(earnings.states.shape[1], earnings.passages.shape[1])
    return np.vstack([np.ones((1, count)), *(np.broadcast_to(part, (len(part), count)) for part in earnings)])


def _cells(phased: PhasedChain, rate: Ints, earns: Bools) -> dict[tuple[int, int], list[_Term]]:
    """The terms of each entry (row, column) of the matrix."""
    chain = phased.chain
    cells = defaultdict(list)
    for state in np.flatnonzero(earns[1 : 1 + chain.size]).tolist():
        cells[chain.size, state].append((CONSTANT, ONE_SLOT, 1 + state, 1.0))
    edges = np.flatnonzero((phased.phase == 0) & (chain.factor > 0))
    columns = (column[edges].tolist() for column in (chain.source, chain.target, rate, chain.slot, chain.factor))
    for earning, source, target, rate_number, slot, factor in zip(
        (1 + chain.size + edges).tolist(), *columns, strict=True
    ):
        cells[target, source].append((rate_number, slot, 0, factor))
        cells[source, source].append((rate_number, slot, 0, -factor))
        if earns[earning]:
            cells[chain.size, source].append((rate_number, slot, earning, factor))
    return cells


def _is_constant(terms: tuple[_Term, ...]) -> bool:
    return all(term[0] == CONSTANT for term in terms)


def system_of(phased: PhasedChain, rate: Ints, earns: Bools, *, accumulates: bool) -> AgeingSystem:
    """The matrix of the forward equation, with a last row for the reward, and the moves of the inspections.

    `rate` (transition) is the number of its rate, or CONSTANT. `earns` says which of the `earning_rows` are not 0.
    Entries with the same terms share one coefficient, so that it is computed once.
    """
    chain = phased.chain
    cells = {place: tuple(terms) for place, terms in sorted(_cells(phased, rate, earns).items())}
    coefficients = sorted(dict.fromkeys(cells.values()), key=_is_constant)
    numbers = {terms: number for number, terms in enumerate(coefficients)}
    rows, columns = np.array(list(cells), dtype=np.int64).reshape(-1, 2).T.copy()
    matrix = Matrix(
        starts=np.searchsorted(rows, np.arange(chain.size + 2)),
        column=columns,
        coefficient=np.array([numbers[terms] for terms in cells.values()], dtype=np.int64),
        curves=sum(not _is_constant(terms) for terms in coefficients),
        moving=chain.size + accumulates,
    )
    table = np.array([term for terms in coefficients for term in terms]).reshape(-1, 4).T.copy()
    rate_number, slot, earning = table[:3].astype(np.int64)
    terms = CoefficientTerms(np.cumsum([0, *map(len, coefficients)]), rate_number, slot, earning, table[3])
    moved = np.flatnonzero(phased.phase)
    moves = Moves(
        phased.phase[moved], chain.source[moved], chain.target[moved], chain.slot[moved], 1 + chain.size + moved
    )
    return AgeingSystem(matrix, terms, moves, chain.initial_state, chain.initial_slot)
