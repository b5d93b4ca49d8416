"""Members that are made from another: that one read at a fixed time, and a share of its chance of being down."""

import numpy as np

from alphacut.errors import InputError
from alphacut.expressions import arithmetic
from alphacut.models.components.component import ComponentModel, Settling
from alphacut.models.components.given import FixedChance
from alphacut.models.components.renewed import Renewed
from alphacut.models.components.smoothness import SmoothChances, Stretch, rounded
from alphacut.models.core.inputs import Input
from alphacut.models.core.model import Model
from alphacut.models.laws.chances import Arguments, UpDown
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.bounded_integrals import Panels
from alphacut.numerics.expansions import ROUNDING, Expansion


class _MadeFromAnother(ComponentModel):
    """The inputs of its source come first."""

    def __init__(self, name: str, source: ComponentModel, *more: Input) -> None:
        if isinstance(source, Renewed) or source.costs:
            raise InputError(
                f"{source.name!r} has costs, or both a law and a repair, so it can have no `mission_time` and be no "
                "common-cause group; remove those keys"
            )
        super().__init__(name, [*source.inputs.slots, *more], source.settings)
        self.source = source
        self.crisp_slots = source.crisp_slots
        self.has_slopes = source.has_slopes
        self.seconds_a_value = max(source.seconds_a_value, ComponentModel.seconds_a_value)


class AtMissionTime(_MadeFromAnother, Settling, SmoothChances):
    is_timeless = True

    def __init__(self, source: ComponentModel, time: float) -> None:
        super().__init__(source.name, source)
        self.time = time
        self.formula = AtMissionTime, self.source.formula, time

    def limit(self, arguments: Arguments) -> UpDown:
        count = len(arguments[0].value) if isinstance(arguments[0], Expansion) else 1
        return self.source.chances(np.full(count, self.time), arguments)

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return self.limit(arguments)

    def harms(self) -> Ints:
        return self.source.harms()

    def smooth_chances(self) -> SmoothChances | None:
        return self if self.has_slopes else None

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        chances = self.limit([Expansion.constant(values, 0) for values in x])
        return UpDown(*(chance.within(0.0, 1.0).range[sense > 0][:, None] for chance in chances))

    def over(self, x: Floats, panels: Panels) -> Stretch:
        return self.between_ends(x, panels, np.zeros(len(panels.row)))


def _shared_out(total: UpDown, share: Floats | Expansion) -> UpDown:
    return UpDown((1 - share) + share * total.up, share * total.down)


class _SmoothShare(SmoothChances):
    def __init__(self, total: SmoothChances) -> None:
        self.total = total

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        return rounded(_shared_out(self.total.bound_at_times(x[:-1], times, sense), x[-1, :, None]), sense)

    def over(self, x: Floats, panels: Panels) -> Stretch:
        least, greatest, swing = self.total.over(x[:-1], panels)
        return Stretch(
            rounded(_shared_out(least, x[-1]), -1),
            rounded(_shared_out(greatest, x[-1]), 1),
            x[-1] * swing * (1 + ROUNDING),
        )


class _CauseShare(_MadeFromAnother):
    def __init__(self, name: str, total: ComponentModel, share: Input) -> None:
        super().__init__(name, total, share)
        self.is_timeless = total.is_timeless
        self.formula = _CauseShare, self.source.formula

    def innermost(self) -> list[tuple[Model, slice]]:
        return self.source.innermost()

    def smooth_chances(self) -> SmoothChances | None:
        total = self.source.smooth_chances()
        return total and _SmoothShare(total)

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return _shared_out(self.source.chances(t, arguments[:-1]), arguments[-1])

    def harms(self) -> Ints:
        return np.append(self.source.harms(), 1)


class _SettlingShare(_CauseShare, Settling):
    source: Settling

    def limit(self, arguments: Arguments) -> UpDown:
        return _shared_out(self.source.limit(arguments[:-1]), arguments[-1])


def share_of(name: str, total: ComponentModel, share: Input) -> ComponentModel:
    """An event of its own, whose probability is at each time this share of that of `total`."""
    if isinstance(total, FixedChance):
        whole = total.inputs.slots[0]
        if not total.is_of_failure:
            whole = complement(whole)
        node = arithmetic.apply("*", share.node, whole.node)
        product = Input(node, share.least * whole.least, share.greatest * whole.greatest)
        return FixedChance(name, product, total.settings, is_of_failure=True)
    if isinstance(total, Settling):
        return _SettlingShare(name, total, share)
    return _CauseShare(name, total, share)


def complement(probability: Input) -> Input:
    node = arithmetic.apply("-", arithmetic.ONE, probability.node)
    return Input(node, max(1 - probability.greatest, 0.0), 1 - probability.least)
