"""What a method says of itself. The result file keeps it, so a reader need not know the method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MethodClaims:
    """What is not claimed is not assumed. The three flags speak of α-cuts, so a method without cuts sets none."""

    description: str
    trust: int = 0  # of several methods, the most trusted speaks for a measure
    # Its cuts are the range of values that the inputs allow, so the runner may widen them until they nest.
    is_bound: bool = False
    # Its ends are values that some inputs give. The true range may be wider, so each cut is shown with its proof.
    is_attained: bool = False
    # Its ends are outer bounds that allow for their own error, so they differ even for crisp inputs.
    encloses: bool = False
    caveat: str = ""  # said under each of its tables
    advice: str = ""  # said where it gives no fuzzy number


USE_EXTENSION = "This method gives no bounds; 'extension' gives the true range."
