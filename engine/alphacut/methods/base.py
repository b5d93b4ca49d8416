"""What the runner asks of a method."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from alphacut.errors import at
from alphacut.methods.batch import Batch
from alphacut.models.base import Model
from alphacut.models.scope import Scope
from alphacut.numerics.arrays import Floats
from alphacut.scenario.values import keyed

# Arrays by the suffix of their dataset. The cuts are "", and are (case, α, time, column, bound).
Answer = dict[str, Floats]
Option = tuple[Any, Callable[[Any], Any]]  # the default, and the check of a given value


class Method(ABC):
    name: ClassVar[str]
    option_rules: ClassVar[Mapping[str, Option]] = {}
    # A bound over a narrower box also holds within a wider one, so the runner may widen cuts until they nest.
    bounds_range: ClassVar[bool] = False

    def __init__(self, options: object = None) -> None:
        self.options = {key: default for key, (default, _) in self.option_rules.items()}
        if options is not None:
            with at(f"run.{self.name}"):
                given = keyed(options, self.option_rules)
            for key, value in given.items():
                with at(f"run.{self.name}.{key}"):
                    self.options[key] = self.option_rules[key][1](value)

    def prepare(self, model: Model, measure: str, scope: Scope) -> None:  # noqa: B027
        """Refuse what this method cannot do."""

    def extras(self, model: Model, measure: str) -> dict[str, tuple[str, ...]]:
        """The axes of each further dataset, by suffix. "output" stands for the measure's time and extra axis."""
        return {}

    def evaluations(self, model: Model, measure: str, levels: int) -> float:
        """About how many evaluations of the model one box takes."""
        return 2.0

    def footprint(self, model: Model, measure: str) -> int:
        """About how many floats one box keeps while it is solved."""
        times, columns = model.shape(measure)
        return 4 * len(model.inputs) + 3 * times * columns * (1 + len(model.members))

    @abstractmethod
    def solve(self, model: Model, measure: str, batch: Batch) -> Answer: ...

    def answer(self, model: Model, measure: str, batch: Batch) -> Answer:
        """`solve`, once for each model even if it is also a member of others."""
        if (model, measure) not in batch.memo:
            batch.memo[model, measure] = self.solve(model, measure, batch)
        answer: Answer = batch.memo[model, measure]
        return answer

    def combined(self, model: Model, measure: str, batch: Batch) -> Floats:
        return model.combine(measure, [self.answer(member, measure, batch)[""] for member in model.members])


def by_case(values: Floats, batch: Batch) -> Floats:
    """(box, ...) as (case, α, ...)."""
    return values.reshape(batch.cases, len(batch.alphas), *values.shape[1:])
