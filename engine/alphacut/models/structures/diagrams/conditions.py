"""A structure's chances given that one member works or has failed, for all its members at once."""

from typing import NamedTuple

import numpy as np

from alphacut.models.structures.compiling.assembling import FIRST_MEMBER
from alphacut.models.structures.diagrams.diagram import Chances, Diagram
from alphacut.numerics.expansions import EPSILON
from alphacut_kernels.diagrams import diagram_conditions
from alphacut_kernels.diagrams.conjoining import Int32s


class Given(NamedTuple):
    """The system's chances, each (member, 1)."""

    working: Chances
    failed: Chances


def node_levels(diagram: Diagram) -> Int32s:
    """(node): from 1 up, through all the modules. The nodes of one level test the same variable."""
    return np.cumsum(np.diff(diagram.nodes.test, prepend=-1) != 0, dtype=np.int32)


def given_each(diagram: Diagram, variables: Chances) -> Given:
    """From `of_variables` at one point. From `bounds` on one side, it gives bounds on that side."""
    chances = np.concatenate(variables, axis=1)
    out = np.empty((len(chances), 2, 2))
    out[:] = chances[-1]  # for a variable that makes no difference
    out[-1] = np.eye(2)
    diagram_conditions.given_each(diagram.nodes, node_levels(diagram), chances, out)
    working, failed = out[FIRST_MEMBER : diagram.nodes.first_module].transpose(1, 2, 0)[..., None]
    return Given(Chances(*working), Chances(*failed))


def given_rounding(diagram: Diagram) -> float:
    """The relative error of `given_each`: that of a path in, of a path out, and of sums over all the edges."""
    return 4 * diagram.rounding + 4 * EPSILON * len(diagram)
