"""The capabilities by which `jmd-componentwise` finds a chain to solve."""

from abc import abstractmethod

from alphacut.models.core.model import Evaluator


class StandIn(Evaluator):
    """Gives the values of another evaluator, which may declare more but be far costlier, or too large to build."""

    @abstractmethod
    def original(self) -> Evaluator:
        """Raises InputError if it is too large."""


class Superposable(Evaluator):
    """A sum of a chain's state probabilities, so that each JMD component can have a chain of its own."""
