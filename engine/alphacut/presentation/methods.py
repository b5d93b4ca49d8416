"""What a reader is told about each method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MethodNote:
    description: str
    is_bound: bool = False  # its cuts hold every value that the inputs allow
    is_attained: bool = False  # its ends are values that some inputs give
    encloses: bool = False  # its ends are outer bounds
    caveat: str = ""  # said under each of its tables
    advice: str = ""  # said where it gives no fuzzy number


_USE_EXTENSION = "This method gives no bounds; 'extension' gives the true range."

# In the order of trust in which a method is chosen to speak for a measure.
METHOD_NOTES = {
    "extension": MethodNote(
        "The least and greatest value found among those that the inputs allow. Its proof says whether that is the "
        "true range. Exact: it is, up to the tolerance. Within a percentage: the true range is proven to be wider by "
        "at most that share of the cut's width (of its value, if the width is zero or infinite). Estimated: "
        "the ends are the true extremes, but the error of an integral in them is not bounded. Searched, or not "
        "proven: there is no proof, and the true range may be wider. A row gives the worst of its α-levels.",
        is_bound=True,
        is_attained=True,
    ),
    "rkbbo": MethodNote(
        "The range as searched by biogeography-based optimisation. There is no proof, and the true range may be wider.",
        is_bound=True,
        is_attained=True,
    ),
    "enclosure": MethodNote(
        "An interval that contains the true range. Where a chain is followed in time, or a standby group's life is "
        "integrated, that holds up to a numerical error which is estimated and not bounded.",
        is_bound=True,
        encloses=True,
    ),
    "jmd-componentwise": MethodNote(
        "Each JMD component as a chain of its own. Always a fuzzy number, but not a bound.",
        caveat="This is not a bound: the rates may allow values outside it.",
    ),
    "lambda-tau": MethodNote(
        "The fuzzy lambda-tau method: one failure rate and one repair time for each gate, by interval arithmetic. "
        "An approximation for rare failures, and not a bound.",
        caveat="This is an approximation and not a bound; 'extension' gives the true range.",
    ),
    "jmd": MethodNote(
        "The four-component JMD system. Not a bound, and not always a fuzzy number.", advice=_USE_EXTENSION
    ),
    "lower-upper": MethodNote(
        "All inputs at their lower ends, then all at their upper ends. Not a bound, and not always a fuzzy number.",
        advice=_USE_EXTENSION,
    ),
}


def method_note(method: str) -> MethodNote:
    """A file from a later version may hold a method that is unknown here. Nothing is claimed for it."""
    return METHOD_NOTES.get(method, MethodNote(""))
