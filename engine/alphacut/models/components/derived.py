"""Members that are made from another: that one read at a fixed time, and a share of its chance of being down."""

import numpy as np

from alphacut.errors import InputError
from alphacut.expressions import arithmetic
from alphacut.models.components.closed_form import ClosedForm, Settling
from alphacut.models.components.given import Chance
from alphacut.models.components.law_component import LawComponent
from alphacut.models.components.renewed import Renewed
from alphacut.models.components.smoothness import SmoothChances, Stretch, rounded
from alphacut.models.core.inputs import Input
from alphacut.models.core.model import Model
from alphacut.models.laws.chances import Arguments, UpDown
from alphacut.models.laws.integrals import chances_at
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.bounded_integrals import Panels
from alphacut.numerics.expansions import ROUNDING, Expansion

Member = LawComponent | ClosedForm


class _OfLaw(ClosedForm):
    def __init__(self, life: LawComponent) -> None:
        super().__init__(life.name, life.inputs.slots, life.settings)
        self.life = life
        self.formula = life.formula

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return chances_at(self.life.law, t, arguments)

    def harms(self) -> Ints:
        return -self.life.lengthens()

    def innermost(self) -> list[tuple[Model, slice]]:
        return self.life.innermost()

    def smooth_chances(self) -> SmoothChances | None:
        return self.life.smooth_chances()


def _closed(member: Member) -> ClosedForm:
    if isinstance(member, Renewed) or (isinstance(member, ClosedForm) and member.costs):
        raise InputError(
            f"{member.name!r} has costs, or both a law and a repair, so it can have no `mission_time` and be no "
            "common-cause group; remove those keys"
        )
    return _OfLaw(member) if isinstance(member, LawComponent) else member


class _Derived(ClosedForm):
    """The inputs of its source come first."""

    def __init__(self, name: str, source: Member, *more: Input) -> None:
        super().__init__(name, [*source.inputs.slots, *more], source.settings)
        self.source = _closed(source)
        self.crisp_slots = self.source.crisp_slots
        self.seconds_a_value = self.source.seconds_a_value


class AtMissionTime(_Derived, Settling, SmoothChances):
    is_timeless = True

    def __init__(self, source: Member, time: float) -> None:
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

    def smooth_chances(self) -> SmoothChances:
        return self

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


class _Share(_Derived):
    def __init__(self, name: str, total: Member, share: Input) -> None:
        super().__init__(name, total, share)
        self.is_timeless = total.is_timeless
        self.formula = _Share, self.source.formula

    def innermost(self) -> list[tuple[Model, slice]]:
        return self.source.innermost()

    def smooth_chances(self) -> SmoothChances | None:
        total = self.source.smooth_chances()
        return total and _SmoothShare(total)

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        return _shared_out(self.source.chances(t, arguments[:-1]), arguments[-1])

    def harms(self) -> Ints:
        return np.append(self.source.harms(), 1)


class _SettlingShare(_Share, Settling):
    source: Settling

    def limit(self, arguments: Arguments) -> UpDown:
        return _shared_out(self.source.limit(arguments[:-1]), arguments[-1])


def share_of(name: str, total: Member, share: Input) -> Member:
    """An event of its own, whose probability is at each time this share of that of `total`."""
    if isinstance(total, Chance):
        whole = total.inputs.slots[0]
        if not total.is_of_failure:
            whole = complement(whole)
        node = arithmetic.apply("*", share.node, whole.node)
        product = Input(node, share.least * whole.least, share.greatest * whole.greatest)
        return Chance(name, product, total.settings, is_of_failure=True)
    if isinstance(total, Settling):
        return _SettlingShare(name, total, share)
    return _Share(name, total, share)


def complement(probability: Input) -> Input:
    node = arithmetic.apply("-", arithmetic.ONE, probability.node)
    return Input(node, max(1 - probability.greatest, 0.0), 1 - probability.least)
