"""Hard limits, checked before anything large is allocated."""

from alphacut.errors import InputError

STATES = 1_000_000
GENERATED_STATES = 200_000
TESTED_STATES = 20_000
TRANSITIONS = 10_000_000
EXPORT_BYTES = 1 << 30
LINE_BYTES = 1 << 25
STATE_LABELS = 50_000_000
TABLE_BYTES = 1 << 28
TABLE_ROWS = 2_000_000
TABLE_HEADERS = 200
TABLE_CELLS = 10_000_000
UNIT_COUNT = 10_000
CASES = 100_000_000
ALPHAS = 2_000_000
TIMES = 100_000
CUT_BYTES = 1 << 30
FILE_BYTES = 1 << 42
MEMORY_BYTES = 1 << 32
EXPRESSION_DEPTH = 100
MODEL_DEPTH = 50
DIAGRAM_STEPS = 45_000_000
DIAGRAM_NODES = 1 << 25
CUT_SET_NODES = 1 << 25
CUT_SET_FIGURES = 1 << 26
CUT_SET_STEPS = 300_000_000
CUT_SET_SUMS_A_STEP = 10
LISTED_CUT_SETS = 10_000
GATE_STEPS = 10_000_000
LONG_GATE_STATES = 2_000_000
LONG_GATE_STEPS = 20_000_000_000
PERFORMANCE_TERMS = 2_000_000
COMMON_CAUSE_EVENTS = 5_000
TESTS = 1_000_000
TREE_BYTES = 1 << 28
XML_ELEMENTS = 3_000_000
XML_DEPTH = 500
INCLUDED_FILES = 1_000
EXPRESSION_CHARACTERS = 20_000
STANDBY_UNITS = 4
SEARCHED_PARAMETERS = 500
CORNER_PARAMETERS = 8
RADIANS = 1_000_000
ODE_ORDER = 50
STEPS = 20_000_000
SMALLEST_TOLERANCE = 1e-13


def _amount(count: float) -> str:
    if count < 1e15:
        return f"{int(count):,}"
    if count < 1e300:
        return f"{count:.2g}"
    return "More than 1e300"


def enforce(count: float, limit: int, what: str, mend: str) -> None:
    """Refuse a `count` of `what` above the limit, and say how to `mend` it."""
    if count > limit:
        raise InputError(f"{_amount(count)} {what} exceed the limit of {limit:,}; {mend}")
