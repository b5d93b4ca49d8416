"""The cheap first try: one corner of a box is certified at all times at once."""

import numpy as np

from alphacut.methods.proving.problems import Problems
from alphacut.models.capabilities import Surveyable
from alphacut.numerics.arrays import Floats, Ints, pieces

_ROUNDS = 5
_FLOATS_AT_ONCE = 400_000


def _first_corners(problems: Problems, evaluator: Surveyable, sites: Ints, seconds: float) -> Floats | None:
    """Those that the gradient favours at the last time, in the centre of the first box of each column."""
    columns, first, which = np.unique(problems.column[sites], return_index=True, return_inverse=True)
    centre = problems.centre(sites[first])
    expansion = evaluator.survey(problems.region(sites[first], columns, centre, centre, centre), seconds)
    if expansion is None or not expansion.is_precise[evaluator.settings.times > 0].any():
        return None
    latest = np.flatnonzero(expansion.is_precise.any(axis=1))[-1]
    gradient = (expansion.slopes[0] + expansion.slopes[1])[:, latest]
    return problems.favoured(sites, problems.centre(sites), problems.sense[sites] * gradient[:, which])


def _survey(
    problems: Problems, evaluator: Surveyable, sites: Ints, point: Floats, seconds: float
) -> tuple[Ints, Floats]:
    """Try these points. Returns the sites for which an unsettled time favours another corner, and those corners."""
    lower, upper = problems.lower[:, sites], problems.upper[:, sites]
    expansion = evaluator.survey(problems.region(sites, problems.column[sites], point, lower, upper), seconds)
    if expansion is None:
        return sites[:0], point[:, :0]
    certificate = problems.certificate(sites, expansion, point, lower, upper)
    own = np.arange(problems.times)[:, None] * problems.sites + sites
    problems.bound[own] = np.minimum(problems.bound[own], certificate.bound)
    better = expansion.is_precise & (certificate.value > problems.value[own])
    time, site = np.nonzero(better)
    problems.value[own[better]] = certificate.value[better]
    problems.point[:, own[better]] = point[:, site]
    problems.is_exact[own] |= expansion.is_precise & problems.is_only_rounding(certificate)

    time, site = np.nonzero(better & ~problems.is_exact[own])
    gradient = problems.sense[sites[site]] * (expansion.slopes[0][:, time, site] + expansion.slopes[1][:, time, site])
    corners = problems.favoured(sites[site], point[:, site], gradient)
    moves = np.flatnonzero((corners != point[:, site]).any(axis=0))[::-1]
    moved_sites, latest = np.unique(site[moves], return_index=True)
    return sites[moved_sites], corners[:, moves[latest]]


def survey_sites(problems: Problems, evaluator: Surveyable, sites: Ints, seconds: float) -> bool:
    """`seconds` may be spent on each site. Returns whether a survey is of any use for them."""
    corners = _first_corners(problems, evaluator, sites, seconds)
    if corners is None:
        return False
    floats_a_site = problems.times * (len(problems.directions) + 4) + len(evaluator.inputs)
    for part in pieces(len(sites), max(16, _FLOATS_AT_ONCE // floats_a_site // 16 * 16)):
        left, point = sites[part], corners[:, part]
        for _ in range(_ROUNDS):
            if not len(left):
                break
            left, point = _survey(problems, evaluator, left, point, seconds)
    return True
