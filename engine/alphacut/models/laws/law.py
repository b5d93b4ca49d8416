"""What a lifetime law must provide, what it may, and what is done without that."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from alphacut.models.core.scope import POSITIVE_DURATION, Domain
from alphacut.models.laws import estimates
from alphacut.models.laws.chances import Arguments, UpDown, are_expansions, constant_like, nothing_known, surviving
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion


class Argument(NamedTuple):
    domain: Domain
    direction: int = 0  # 1 if more of it never lowers R at any time, −1 if it never raises R, 0 if neither is known
    default: float | None = None
    unless_whole: str | None = None  # if it must be a crisp whole number: what to do with another


SCALE = Argument(POSITIVE_DURATION, 1)


class Law(ABC):
    """The law of a life with a smooth density, given by its cumulative hazard H = −ln R.

    H keeps the digits of both R and 1 − R. Each method takes the law's arguments last, in the order of `arguments`, as
    arrays that broadcast against the times.

    A subclass must:

    1. set `name`, and `arguments`, whose keys are fields of `Component`. A model's uncertainty applies to the first;
    2. define `cumulative`, `hazard` and `tail_exponent`.

    It then serves wherever a law can stand. All else is optional, and no default claims anything:

    | It may define | Which gives | Without it |
    |---|---|---|
    | each argument's `direction` | extremes at a corner | they are searched for |
    | `is_monotone_at_each_time` | the same for one argument without a direction | they are searched for |
    | `mean`, `time_alive` | closed forms | a quadrature, which the results call an estimate |
    | `median` | a closed form | bisection |
    | `sensitivity` | proven chances, where all arguments have a direction | a proof needs slopes |
    | `expanded_chances`, and the other `expanded_*` | proofs by slopes, and gradients | nothing is proven by slopes |
    | `density_growth`, with `sensitivity` | proven integrals of a structure | their error is estimated |
    | `delay`, `start_exponent` | a late start, and the pole of the hazard there | it starts at 0, perhaps steeply |
    | `as_power` | a kernel for a structure's mean life | `cumulative` is used |

    What a law does declare is trusted by the proofs, so test it against brute force.
    """

    name: ClassVar[str]
    arguments: ClassVar[Mapping[str, Argument]]
    delay: ClassVar[str | None] = None  # the argument that only shifts the whole life to later times
    # 1 − R starts like age^k. This is the argument that is k, or a number below which k never falls.
    start_exponent: ClassVar[str | float] = 0.05
    is_monotone_at_each_time: ClassVar[bool] = False  # R is, in its one argument without a direction
    is_memoryless: ClassVar[bool] = False  # its one argument is a constant rate, so it can be a step of a chain
    is_lifetime: ClassVar[bool] = True  # else it can be neither renewed nor in standby

    @abstractmethod
    def cumulative(self, t: Any, *arguments: Any) -> Any:
        """H, for any t from 0 to 1e300. It may overflow to infinity."""

    @abstractmethod
    def hazard(self, t: Any, *arguments: Any) -> Any:
        """dH/dt."""

    @abstractmethod
    def tail_exponent(self, *arguments: Any) -> Any:
        """R falls like t^−exponent. It is infinite for a light tail, and 0 where R stays above 0."""

    def median(self, *arguments: Any) -> Any:
        return estimates.median(self.cumulative, arguments)

    def mean(self, *arguments: Any) -> Any:
        own = self.undelayed(arguments)
        return self.onset(arguments) + estimates.mean(self.cumulative, own, self.median(*own), self.tail_exponent(*own))

    def time_alive(self, age: Any, *arguments: Any) -> Any:
        """∫R from 0 to this age. For a law with slopes, it takes the age and the arguments as expansions too."""
        if are_expansions(arguments):
            return nothing_known(age)
        own, start = self.undelayed(arguments), np.minimum(self.onset(arguments), age)
        return start + estimates.time_alive(self.cumulative, own, self.median(*own), age - start)

    def sensitivity(self, least: Floats, greatest: Floats) -> Any:
        """How many roundings the relative error of `cumulative` can amount to, between these arguments."""
        return np.inf

    def density_growth(self, t: Any, radius: Any, *arguments: Any) -> Any:
        """A bound on ln |f(z) / f(t)| for the density f and all complex z within the radius of t, or NaN.

        A law that defines it also promises that (t − delay) · hazard never falls.
        """
        return np.nan

    def as_power(self, *arguments: Any) -> tuple[Any, Any, Any]:
        """The rate, shape and location with which H = (rate · (t − location))^shape."""
        raise NotImplementedError(f"the {self.name} law is no power of time")

    def expanded_chances(self, t: Any, *arguments: Any) -> UpDown:
        """R and 1 − R in slope arithmetic. The arguments are expansions, and t is one or an array (problem)."""
        return UpDown(nothing_known(arguments[0]), nothing_known(arguments[0]))

    def expanded_limit(self, *arguments: Any) -> UpDown:
        """The same as t → ∞."""
        return UpDown(nothing_known(arguments[0]), nothing_known(arguments[0]))

    def expanded_hazard(self, t: Floats, *arguments: Any) -> Expansion:
        return nothing_known(arguments[0])

    def expanded_mean(self, *arguments: Any) -> Expansion:
        return nothing_known(arguments[0])

    def form_for(self, keys: Collection[str]) -> "Law":
        """The law in the arguments that a component with these keys gives."""
        return self

    # The rest follows from the above, and is not for a subclass to define.

    def defines(self, duty: Callable[..., Any]) -> bool:
        """Whether it has its own version of a method, such as `Law.mean`."""
        return getattr(type(self), duty.__name__) is not duty

    @property
    def has_slopes(self) -> bool:
        return self.defines(Law.expanded_chances)

    @property
    def has_extremes_at_corners(self) -> bool:
        """Whether R's extremes over a box lie at the two corners that the directions leave."""
        undirected = sum(argument.direction == 0 for argument in self.arguments.values())
        return undirected == 0 or (undirected == 1 and self.is_monotone_at_each_time)

    def slot_of(self, key: str) -> int:
        return list(self.arguments).index(key)

    def chances(self, t: Any, arguments: Arguments) -> UpDown:
        """From arrays or from expansions."""
        if are_expansions(arguments):
            return self.expanded_chances(t, *arguments)
        return surviving(self.cumulative(t, *arguments))

    def mean_life(self, arguments: Arguments) -> Any:
        """From arrays or from expansions."""
        if are_expansions(arguments):
            return self.expanded_mean(*arguments)
        return self.mean(*arguments)

    def onset(self, arguments: Arguments | Floats) -> Any:
        """The time before which the life cannot end."""
        if self.delay is None:
            return np.zeros(np.shape(arguments[0]))
        return arguments[self.slot_of(self.delay)]

    def undelayed(self, arguments: Arguments | Floats) -> list[Any]:
        """The arguments of the same life if it starts at 0."""
        return [0 * own if key == self.delay else own for key, own in zip(self.arguments, arguments, strict=True)]

    def least_start_exponent(self, least: Floats) -> float:
        """From the least value of each argument."""
        if isinstance(self.start_exponent, str):
            return float(least[self.slot_of(self.start_exponent)])
        return self.start_exponent


class RegularLaw(Law):
    """The claims that most of the usual laws share. A subclass overrides those that do not hold for it.

    Its tail is light and its density bounded. H is right to two roundings, and at each time monotone in each argument.
    The life surely ends if the first argument, a rate or a scale, is above 0.
    """

    start_exponent: ClassVar[str | float] = 1.0
    is_monotone_at_each_time = True

    def tail_exponent(self, *arguments: Any) -> Any:
        return np.full_like(arguments[0], np.inf)

    def sensitivity(self, least: Floats, greatest: Floats) -> Any:
        return 2

    def expanded_limit(self, *arguments: Any) -> UpDown:
        first = arguments[0]
        ends = first.range[0] > 0
        return UpDown(constant_like(first, 0.0).only_where(ends), constant_like(first, 1.0).only_where(ends))


def log_spread(age: Any, radius: Any) -> Any:
    """The greatest |ln(z / age)| within this radius of the age, or NaN if that reaches 0."""
    return np.where(radius < age, -np.log1p(-radius / age), np.nan)
