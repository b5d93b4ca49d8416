"""Says how well the cuts of a table's row, or of a whole output, are proven."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphacut.methods.extension import Extension
from alphacut.models.core.basis import RestsOn
from alphacut.numerics.arrays import Floats
from alphacut.presentation.sections.scenario_outline import outline_of
from alphacut.presentation.wording.digits import counted, rounded_up
from alphacut.results import proofs
from alphacut.results.reader import Results
from alphacut.results.selection import Key
from alphacut.results.tidy import bounded_parts

_LEAST_PERCENT_SHOWN = 1e-4
# An excess of fewer tolerances than this may be numerical error, which no splitting removes.
_TOLERANCES_OF_ERROR = 100
# Gaps that no splitting closes.
_LASTING_GAPS = {
    RestsOn.TRUNCATION: "the states that were left out",
    RestsOn.SEPARATE_BOUNDS: "bounding the parts one by one",
}
_OLD_INTEGRALS = (
    "An earlier version of alphacut wrote this file, and took the estimated error of an integral over time for a "
    "bound. Run the scenario again before you rely on this proof."
)


def gap_text(gap: float) -> str:
    """A percentage that is never less than the gap."""
    percent = max(rounded_up(gap) * 100, _LEAST_PERCENT_SHOWN)
    return f"{percent:g}%"


class WithinGap(str):
    """The words for cuts that are all proven, but not all exact."""


def worst_proof(cuts: Floats, gaps: Floats, rests_on: RestsOn) -> str:
    """The most that can be said of all these cuts, in a word or two."""
    words = set(proofs.proof_words(cuts, gaps, rests_on).ravel())
    for word in (proofs.SEARCHED, proofs.NOT_PROVEN, proofs.ESTIMATED):
        if word in words:
            return word
    if proofs.PROVEN in words:
        return WithinGap(f"within {gap_text(float(np.nanmax(gaps)))}")
    if proofs.EXACT in words:
        return proofs.EXACT
    return "-"


@dataclass
class _ProofTally:
    """Counts of an output's cuts."""

    total: int = 0
    searched: int = 0
    not_proven: int = 0
    loose: int = 0  # proven, but not to within the gap that was asked for
    worst_gap: float = 0.0
    budget_would_help: bool = False


def _wanted_gap(results: Results) -> float:
    method = Extension(outline_of(results).run.extension)
    return float(method.options["gap"])


def _cuts_and_proofs(results: Results, key: Key) -> Iterator[tuple[Floats, Floats]]:
    """Every cut of an output and its proven interval, a part at a time, since they need not fit in memory."""
    for family in results.families:
        output: dict[str, Any] = {**key._asdict(), "family": family}
        one_level = results.cuts(**output, case=0, alpha=results.alphas[0])
        for part in bounded_parts(results, output, one_level.size // 2):
            yield results.cuts(**part), results.proven(**part)


def _splitting_would_help(cuts: Floats, proven: Floats, tolerance: float) -> bool:
    excess = proofs.distances(cuts, proven).max(axis=-1)
    is_beyond_error = excess > _TOLERANCES_OF_ERROR * tolerance * proofs.sizes(cuts)
    return bool((is_beyond_error & proofs.has_width(cuts)).any())


def _tally(results: Results, key: Key) -> _ProofTally:
    tally = _ProofTally()
    for cuts, proven in _cuts_and_proofs(results, key):
        gaps = proofs.proof_gaps(cuts, proven, results.tolerance)
        is_cut = ~proofs.is_blank(cuts)
        lacks_proof = is_cut & np.isnan(gaps)
        tally.total += int(is_cut.sum())
        tally.searched += int((lacks_proof & proofs.has_width(cuts)).sum())
        tally.not_proven += int((lacks_proof & ~proofs.has_width(cuts)).sum())
        is_too_wide = lacks_proof & np.isfinite(proven).all(axis=-1) & ~proofs.says_nothing(proven)
        tally.budget_would_help |= _splitting_would_help(cuts[is_too_wide], proven[is_too_wide], results.tolerance)
        if not (gaps > 0).any():
            continue
        is_loose = gaps > _wanted_gap(results)
        tally.loose += int(is_loose.sum())
        tally.worst_gap = max(tally.worst_gap, float(np.nanmax(gaps)))
        tally.budget_would_help |= _splitting_would_help(cuts[is_loose], proven[is_loose], results.tolerance)
    return tally


def _count_is(count: int) -> str:
    if count == 1:
        return "1 is"
    return f"{count:,} are"


def _mend(rests_on: RestsOn) -> str:
    for reason, cause in _LASTING_GAPS.items():
        if reason in rests_on:
            return f"Some or all of that gap comes from {cause}; run.extension.budget can narrow only the rest."
    return "Raise run.extension.budget for a tighter proof."


def shortfall(results: Results, key: Key) -> str | None:
    """A note on all finished cases of an output by `extension`, or None if each cut is proven as well as was asked."""
    if key.method != Extension.name:
        return None
    output: dict[str, Any] = key._asdict()
    rests_on, tally = results.rests_on(**output), _tally(results, key)
    unproven = tally.searched + tally.not_proven
    if RestsOn.QUADRATURE in rests_on and unproven < tally.total and "rests_on" not in results.attributes(**output):
        return _OLD_INTEGRALS
    clauses = []
    if tally.loose:
        wanted = 100 * _wanted_gap(results)
        clauses.append(f"{_count_is(tally.loose)} proven only to within {gap_text(tally.worst_gap)}, not {wanted:g}%")
    if unproven and proofs.is_only_estimated(rests_on):
        clauses.append(f"{_count_is(unproven)} not proven, since the error of an integral is estimated and not bounded")
        tally.searched = tally.not_proven = 0
    if tally.searched:
        clauses.append(f"{_count_is(tally.searched)} only searched, so the true range may be wider")
    if tally.not_proven:
        clauses.append(f"{_count_is(tally.not_proven)} of no width and not proven")
    if not clauses:
        return None
    note = f"Of {counted(tally.total, 'cut')} in all, {'; '.join(clauses)}."
    if tally.budget_would_help:
        note += f" {_mend(rests_on)}"
    return note
