"""Caps on iterations. Code that stops at one before it has converged reports it here, so that the user hears of it."""

import contextlib
import enum
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass


class Cap(enum.IntFlag):
    """The values are stored in result files, so they never change."""

    NONE = 0
    QUADRATURE = 1
    DESCENT = 2
    SCAN = 4
    EVOLUTION = 8
    EXPRESSION = 16
    # No caps on iterations, but these too leave a cut that must not be taken at face value.
    UNDEFINED = 32
    DIVISOR = 64
    CONTRADICTED = 128


_ADVICE = {
    Cap.QUADRATURE: (
        "an integral over time ran out of panels before it met the tolerance; "
        "raise run.tolerance to accept fewer digits"
    ),
    Cap.DESCENT: "a descent was still improving at its last iteration; raise run.{method}.iterations",
    Cap.SCAN: "the search was still finding better points in its last round; raise run.{method}.starts",
    Cap.EVOLUTION: (
        "the population was still improving in its last generation; raise run.rkbbo.generations, or set polish = true"
    ),
    Cap.EXPRESSION: (
        "the range of an expression that names a parameter twice was not resolved, and may be too wide; "
        "rewrite it so that each parameter appears once"
    ),
    Cap.UNDEFINED: (
        "for some inputs the formula takes a logarithm, a root or a broken power of a negative number, and its cuts "
        "leave those inputs out; narrow the parameters, or guard the argument with max()"
    ),
    Cap.DIVISOR: (
        "a divisor changes its sign within a cut, or at its end, so that cut is given as infinite, though the true "
        "range is finite if the divisor jumps past 0 or the numerator vanishes with it; narrow the parameters, or "
        "avoid the division"
    ),
    Cap.CONTRADICTED: (
        "a value that the inputs give lies outside the range that was to be proven, so the proof is void and the true "
        "range may be wider; this is a fault in alphacut, so please send a bug report with the scenario"
    ),
}


def advice(caps: Cap, method: str, subject: str, scope: str = "") -> list[str]:
    """A warning for each cap that was hit under this method: what happened, and the setting to change."""
    warnings = []
    for cap in caps:
        state = "is in doubt" if cap in Cap.UNDEFINED | Cap.DIVISOR | Cap.CONTRADICTED else "has not converged"
        warnings.append(f"{subject} {state}{scope}: {_ADVICE[cap].format(method=method)}")
    return warnings


@dataclass
class CapRecord:
    caps: Cap = Cap.NONE


_record: ContextVar[CapRecord | None] = ContextVar("caps", default=None)


def report_cap(caps: Cap) -> None:
    """Add to this thread's innermost record."""
    record = _record.get()
    if record is not None:
        record.caps |= caps


@contextlib.contextmanager
def recording_caps() -> Iterator[CapRecord]:
    """Collect what is reported inside. An enclosing record does not see it unless it is reported again."""
    record = CapRecord()
    token = _record.set(record)
    try:
        yield record
    finally:
        _record.reset(token)
