"""A member whose probability of having failed is an expression in the time t."""

import numpy as np

from alphacut.errors import at
from alphacut.expressions import arithmetic
from alphacut.expressions.discs import Disc, disc_of, rounded_range
from alphacut.expressions.syntax import Node
from alphacut.models.components.component import ComponentModel
from alphacut.models.components.smoothness import SmoothChances, Stretch, rounded
from alphacut.models.core.input_expansions import expansion_of
from alphacut.models.core.inputs import Input, constant
from alphacut.models.core.scope import PROBABILITY, Scope
from alphacut.models.laws.chances import Arguments, UpDown
from alphacut.models.time_expressions.variable import TIME, has_time, slots_of, subexpressions, substituted
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.bounded_integrals import Panels, refined
from alphacut.numerics.expansions import Expansion
from alphacut.numerics.intervals import Interval

_KINKS = ("step", "abs", "min", "max")
_MOST_HALVINGS = 30
_MOST_IN_DOUBT = 4_096  # stretches of time


def _chance_bound(down: Interval, sense: int) -> UpDown:
    """From the range of the expression, which is known to be a probability."""
    least, greatest = np.fmin(np.fmax(down[0], 0.0), 1.0), np.fmax(np.fmin(down[1], 1.0), 0.0)
    return rounded(UpDown(1 - least, greatest) if sense > 0 else UpDown(1 - greatest, least), sense)


class TimedChance(ComponentModel, SmoothChances):
    """Its inputs are the parameters of the expression. In `node` they are numbered by slot, and the time is TIME."""

    def __init__(self, name: str, node: Node, written: str, scope: Scope) -> None:
        parameters = [arithmetic.parameter(position) for position in slots_of(node)]
        slots = [Input(parameter, *scope.span(parameter)) for parameter in parameters] or [constant(0.0)]
        super().__init__(name, slots, scope.settings)
        self._as_written = node, written, scope
        self.node = substituted(node, {leaf.value: arithmetic.parameter(slot) for slot, leaf in enumerate(parameters)})
        kinks = (part for part in subexpressions(self.node) if part.kind in _KINKS and has_time(part))
        self.calendar_slots = np.unique(np.array([slot for kink in kinks for slot in slots_of(kink)], dtype=np.int64))
        self._harms = tuple(map(self._direction, range(len(slots))))
        self.formula = self.node, self._harms

    def _direction(self, slot: int) -> int:
        """That of the derivative, if it has one sign over all the cases and from 0 until the run's last time."""
        if not len(self.settings.times):
            return 0
        slope = arithmetic.derivative(self.node, slot)
        box = list(zip(self.inputs.least, self.inputs.greatest, strict=True))
        in_doubt = Panels(np.zeros(1, dtype=np.int64), np.zeros(1), self.settings.times[-1:])
        may_rise = may_fall = False
        for _ in range(_MOST_HALVINGS):
            with np.errstate(all="ignore"):
                ends = arithmetic.interval_value(slope, [*box, (in_doubt.start, in_doubt.stop)])
            least, greatest, _ = np.broadcast_arrays(*ends, in_doubt.start)
            may_rise |= bool(((least >= 0) & (greatest > 0)).any())
            may_fall |= bool(((least < 0) & (greatest <= 0)).any())
            in_doubt = in_doubt.take(~((least >= 0) | (greatest <= 0))).halves()
            if (may_rise and may_fall) or len(in_doubt.row) > _MOST_IN_DOUBT:
                break
            if not len(in_doubt.row):
                return -1 if may_fall else 1
        return 0

    def harms(self) -> Ints:
        return np.array(self._harms)

    def check_between_times(self) -> None:
        node, written, scope = self._as_written
        last = float(self.settings.times[-1])
        with at(f"between t = 0 and {last:g}"):
            scope.checked(node, written, PROBABILITY, {TIME: (0.0, last)})

    def chances(self, t: Floats, arguments: Arguments) -> UpDown:
        if isinstance(arguments[0], Expansion):
            down = expansion_of(self.node, [*arguments, Expansion.constant(t, len(arguments[0].slopes[0]))])
        else:
            down = arithmetic.value(self.node, [*arguments, t])
        return UpDown(1 - down, down)

    def finer_edges(self, x: Floats, edges: Floats) -> Floats:
        """Those on which its own integral is bounded. They close in on each kink, so the batch must share those."""

        def appraise(panels: Panels) -> tuple[Floats, Floats]:
            least, greatest, swing = self.over(x[:, panels.row], panels)
            spread = panels.length * (greatest.down - least.down)
            return panels.length * least.down, np.fmin(panels.error(swing), spread)

        panels = Panels.between(edges, np.arange(x.shape[1]))
        return np.union1d(edges, refined(panels, appraise, x.shape[1], edges[-1:], self.settings.tolerance / 100).stop)

    def smooth_chances(self) -> SmoothChances:
        return self

    def bound_at_times(self, x: Floats, times: Floats, sense: int) -> UpDown:
        box = {slot: (values[:, None], values[:, None]) for slot, values in enumerate(x)}
        return _chance_bound(rounded_range(self.node, box | {TIME: (times, times)}), sense)

    def over(self, x: Floats, panels: Panels) -> Stretch:
        discs = {slot: Disc.exactly(values) for slot, values in enumerate(x)}
        discs[TIME] = Disc((panels.start, panels.stop), panels.centre, panels.radius)
        down = disc_of(self.node, discs)
        # The value at the centre and that anywhere else both lie within the radius of the computed centre.
        return Stretch(_chance_bound(down.range, -1), _chance_bound(down.range, 1), 2 * down.radius)
