"""The measures of a Markov chain with up and down states."""

import functools
from collections.abc import Sequence

import numpy as np

from alphacut.checking import limits
from alphacut.models.base import Model
from alphacut.models.inputs import Inputs
from alphacut.models.markov import enclosure
from alphacut.models.markov.chain import Chain, sum_by
from alphacut.models.markov.long_run import LongRun
from alphacut.models.markov.survival import MOST_DEEP_STATES, Survival
from alphacut.models.markov.transient import Transient
from alphacut.models.measures import DOWN_MEASURES, MEASURES, UP_MEASURES
from alphacut.models.scope import Scope
from alphacut.models.unit_sums import SUM_SLACK, UnitSum, unit_sum
from alphacut.numerics.arrays import Bools, Floats

_STATE_SUMS = ("availability", "unavailability", "state_probability", "reliability", "unreliability")
_ENCLOSED = ("availability", "unavailability", "reliability", "unreliability")
_CONDITIONAL = ("hazard", "mean_residual_life")
_MOST_ADVERSE_STEPS = 2_000_000
_DEEP = 30.0


class MarkovModel(Model):
    kind = "markov"
    measures = tuple(
        name for name, measure in MEASURES.items() if measure.axis in (None, "state") and name != "solution"
    )

    def __init__(self, name: str, inputs: Inputs, scope: Scope, chain: Chain, states: Sequence[str], up: Bools) -> None:
        super().__init__(name, inputs, scope.settings)
        self.chain, self.states, self.up = chain, states, up
        initial = [inputs.slots[slot] for slot in chain.initial_slot]
        self.unit_sums = [
            unit_sum(
                scope.sweep,
                initial,
                lambda fault: scope.warn(f"models.{name}.initial: {fault}; they are used as written"),
            )
        ]
        self.units: dict[str, list[int]] = {}
        self._extremes = np.stack([inputs.least, inputs.greatest], axis=1)
        self._solvers: dict[str, Transient] = {}
        self._warn = scope.warn

    def labels(self) -> dict[str, Sequence[str]]:
        return {"state": self.states}

    def parts(self) -> dict[str, list[int]]:
        return self.units

    @property
    def repaired(self) -> bool:
        chain = self.chain
        return bool(
            (
                ~self.up[chain.source] & self.up[chain.target] & (self.inputs.greatest[chain.slot] * chain.factor > 0)
            ).any()
        )

    @functools.cached_property
    def _life(self) -> Survival:
        return Survival(self.chain, self.up, self._extremes, self.settings)

    @functools.cached_property
    def _outage(self) -> Survival:
        return Survival(self.chain, ~self.up, self._extremes, self.settings)

    @functools.cached_property
    def _long_run(self) -> LongRun:
        return LongRun(self.chain)

    def _new_solver(self, measure: str) -> Transient:
        solver = functools.partial(
            Transient,
            extremes=self._extremes,
            settings=self.settings,
            small=measure not in (*UP_MEASURES, "interval_availability", "state_probability"),
        )
        up = np.flatnonzero(self.up)
        match measure:
            case "availability" | "unavailability":
                return solver(self.chain, [up if measure == "availability" else np.flatnonzero(~self.up)])
            case "state_probability":
                return solver(self.chain, np.arange(self.chain.size))
            case "failure_frequency":
                return solver(self.chain, up[self._life.exposed])
            case "interval_availability":
                # The tally is divided by t, and so is its error.
                shortest = self.settings.times[self.settings.times > 0].min(initial=1.0)
                return solver(self.chain.with_tally(self.up), np.array([self.chain.size]), tighten=max(shortest, 1e-3))
            case "reliability" | "unreliability":
                return solver(
                    self._life.chain, [np.arange(len(up)) if measure == "reliability" else np.array([len(up)])]
                )
            case "sofr":
                return solver(self._life.chain, self._life.exposed)
            case "maintainability":
                return solver(self._outage.chain.started_from(len(self.inputs)), np.array([self._outage.size]))
            case "cumulative_hazard":
                return solver(
                    self._life.chain, [np.arange(len(up)), np.array([len(up)])], integrator=self._life.deep_integrator
                )
        return self._life.restarted

    def _solver(self, measure: str) -> Transient:
        if measure not in self._solvers:
            self._solvers[measure] = self._new_solver(measure)
        return self._solvers[measure]

    def prepare(self, measure: str, evaluations: float) -> dict[str, str]:
        super().prepare(measure, evaluations)
        if measure == "performance_index":
            used = (self.prepare(part, evaluations)["integrator"] for part in self.settings.weights)
            return {"integrator": "; ".join(dict.fromkeys(used))}
        if not MEASURES[measure].timed:
            return {"integrator": (self._life.long_run if measure == "mttf" else self._long_run).description}
        return {"integrator": self._solver(measure).prepare(self.settings.times, evaluations, self._warn_of_model)}

    def _warn_of_model(self, message: str) -> None:
        self._warn(f"models.{self.name}: {message}")

    def cost(self, measure: str) -> float:
        if measure == "performance_index":
            return sum(map(self.cost, self.settings.weights))
        if measure in self._solvers:
            return self._solvers[measure].choose(self.settings.times).seconds + super().cost(measure) / 4
        return (self._life.long_run if measure == "mttf" else self._long_run).seconds

    def footprint(self, measure: str) -> int:
        if measure in (*_STATE_SUMS, "interval_availability"):
            return super().footprint(measure)
        whole = self.chain.size + len(self.chain.source)
        return (
            len(self.inputs)
            + self.shape(measure)[0] * (whole if measure == "mean_residual_life" else self.chain.size)
            + whole
        )

    def superposes(self, measure: str) -> bool:
        return measure in (*_STATE_SUMS, *UP_MEASURES, *DOWN_MEASURES, "interval_availability")

    def compute(self, measure: str, x: Floats, times: Floats) -> Floats:
        if measure in _STATE_SUMS:
            return self._solver(measure).solve(x, times)
        if MEASURES[measure].timed:
            return self._over_time(measure, x, times)[:, :, None]
        return self._in_the_long_run(measure, x)[:, None, None]

    def _over_time(self, measure: str, x: Floats, times: Floats) -> Floats:
        """(batch, time)."""
        if measure == "performance_index":
            values = np.sum(
                [weight * self.compute(part, x, times)[..., 0] for part, weight in self.settings.weights.items()],
                axis=0,
            )
        elif measure == "interval_availability":
            at_start = self.chain.initial(x)[:, self.up].sum(axis=1, keepdims=True)
            values = np.where(times > 0, self._solver(measure).solve(x, times)[..., 0] / times, at_start)
        elif measure == "maintainability":
            entry = self._entry(x)
            restored = self._solver(measure).solve(np.vstack([x, np.nan_to_num(entry).T]), times)[..., 0]
            values = np.where(entry.sum(axis=1, keepdims=True) > 0, restored, np.nan)
        elif measure in _CONDITIONAL:
            p, _ = self._life.survivors(x, times)
            if measure == "hazard":
                values = np.einsum("bts,bs->bt", p[:, :, self._life.exposed], self._life.exit_rates(x))
            else:
                start = np.nan_to_num(p).reshape(-1, self._life.size)
                values = self._life.mean_time(np.repeat(x, len(times), axis=1), start).reshape(-1, len(times))
            values = np.where(np.isnan(p).any(axis=2), np.nan, values)
        else:
            flow = np.einsum("bts,bs->bt", self._solver(measure).solve(x, times), self._life.exit_rates(x))
            values = 0.0 - flow if measure == "sofr" else flow
        return np.asarray(values)

    def _in_the_long_run(self, measure: str, x: Floats) -> Floats:
        """(batch)."""
        if measure == "mttf":
            return self._life.mean_time(x)
        if measure == "mttr":
            entry = self._entry(x)
            return np.asarray(np.where(entry.sum(axis=1) > 0, self._outage.mean_time(x, np.nan_to_num(entry)), np.nan))
        limit, _ = self._long_run.solve(x)
        if measure == "mtbf":
            return np.asarray(limit.sum(axis=1) / self._failure_flow(x, limit).sum(axis=1))
        return np.asarray(limit[:, self.up if measure == "steady_availability" else ~self.up].sum(axis=1))

    def _failure_flow(self, x: Floats, weight: Floats) -> Floats:
        """(batch, down state): Σ weight_i · q_ij over the up states i."""
        chain = self.chain
        fails = self.up[chain.source] & ~self.up[chain.target]
        flow = weight[:, chain.source[fails]] * chain.rates(x, fails)
        return sum_by(chain.target[fails], flow, chain.size)[:, ~self.up]

    def _entry(self, x: Floats) -> Floats:
        """(batch, down state): where an outage begins, in the long run or, if failures die out, the first time."""
        flow = self._failure_flow(x, self._long_run.solve(x)[0])
        if (once := flow.sum(axis=1) == 0).any():
            sojourn = np.zeros((int(once.sum()), self.chain.size))
            sojourn[:, self.up] = self._life.long_run.solve(x[:, once])[1]
            flow[once] = self._failure_flow(x[:, once], sojourn) + self.chain.initial(x[:, once])[:, ~self.up]
        entry: Floats = flow / flow.sum(axis=1, keepdims=True)
        return entry

    def prepare_integrals(self) -> None:
        mend = "describe the whole system as one markov or repairable model"
        limits.enforce(self._life.size, MOST_DEEP_STATES, f"up states of the member {self.name!r}", mend)

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        """−ln R (batch, time) at ascending times.

        At shared times (time) it is right however small R is. At each trajectory's own (batch, time), as integrals
        need it, it is infinite once R underflows.
        """
        if times.ndim == 1:
            cumulative = self._cumulative_hazard(x, times)
            if (deep := (cumulative > _DEEP).any(axis=1)).any():
                cumulative[deep] = np.where(
                    cumulative[deep] > _DEEP, self._life.survivors(x[:, deep], times)[1], cumulative[deep]
                )
            return cumulative
        grids, which = np.unique(times, axis=0, return_inverse=True)
        out = np.empty(times.shape)
        for number, grid in enumerate(grids):
            out[which == number] = self._cumulative_hazard(np.ascontiguousarray(x[:, which == number]), grid)
        return out

    def _cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        alive, failed = np.moveaxis(self._solver("cumulative_hazard").solve(x, times), 2, 0)
        complete = np.abs(alive + failed - 1) <= SUM_SLACK
        return np.asarray(np.where(complete & (failed < 0.5), -np.log1p(-failed), -np.log(np.minimum(alive, 1))))

    def tail_exponent(self, x: Floats) -> Floats:
        return np.where(np.isinf(self._life.mean_time(x)), 0.0, np.inf)

    def prepare_enclosure(self, measure: str) -> None:
        if measure not in _ENCLOSED:
            super().prepare_enclosure(measure)
        chain = self.chain if "availability" in measure else self._life.chain
        steps = chain.greatest_outflow(self.inputs.greatest) * self.settings.times[-1]
        limits.enforce(steps, _MOST_ADVERSE_STEPS, "steps of the enclosure", "shorten the times, or use 'extension'")

    def enclose(self, measure: str, lower: Floats, upper: Floats, summed: dict[UnitSum, Bools], sense: int) -> Floats:
        chain, up = self.chain, self.up
        if "reliability" in measure:
            chain, up = self._life.chain, np.arange(self._life.chain.size) < self._life.size
        reward = sense * (up if measure in UP_MEASURES else ~up).astype(float)
        lower, upper = np.ascontiguousarray(lower), np.ascontiguousarray(upper)
        signed = enclosure.bound(
            chain, reward, lower, upper, summed[self.unit_sums[0]], self.settings.times, self.settings.tolerance
        )
        return np.maximum(sense * signed, 0.0)[:, :, None] + 0.0
