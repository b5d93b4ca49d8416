"""A scenario as plain objects. Each field is the scenario file's key of the same name: see docs/scenario.md.

The objects hold what was written. Values are checked when the scenario is loaded or run.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from os import PathLike
from typing import Any, ClassVar

from alphacut.fuzzy.neutrosophic import NeutrosophicNumber
from alphacut.fuzzy.numbers import FuzzyNumber
from alphacut.scenario.generator import generator_transitions
from alphacut.scenario.units import RATE, TIME, Unstated

# Text is a number with its unit, such as "350 FIT".
Number = float | Sequence[float] | Mapping[str, Any] | FuzzyNumber | NeutrosophicNumber | str
Quantity = Number  # whose text may also be arithmetic on parameters
State = str | int


@dataclass(frozen=True)
class Table:
    """A CSV, TSV or xlsx file, with what its contents cannot tell.

    It may stand for `Scenario.parameters`, `Repairable.units`, `Markov.transitions`, `Multistate.demand` or
    `Cases.table`. Without options, the path alone will do.

    Attributes:
        file: The path. It is relative to the working directory, or in a scenario file to that file.
        sheet: The worksheet, where several hold such a table.
        encoding: The text encoding, such as "cp1253", where it is guessed wrongly.
        decimal: "." or ",", where nothing shows whether a number such as 1,200 has decimals or thousands.
        match_case: Take names that differ only in letter case as different, rather than refuse them.
        hidden: "read" or "skip", where a worksheet's table has hidden or filtered rows or columns.
        columns: What the file's own titles mean: for each, a title that the table takes, with its unit in brackets, or
            "note" for a column that is not to be read. `{"key": "mtbf", "unit": "yr"}` is the same as "mtbf (yr)".

    Examples:
        >>> import alphacut as ac
        >>> rates = ac.Table("rates.csv", decimal=",", encoding="cp1253")
        >>> items = ac.Table("anlage.csv", columns={"KKS": "tag", "Lebensdauer": "MTBF (yr)", "Raum": "note"})
    """

    file: str | PathLike[str]
    _: KW_ONLY
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    match_case: bool = False
    hidden: str | None = None
    columns: Mapping[str, str | Mapping[str, str]] | None = None


TableSource = str | PathLike[str] | Table
Files = str | PathLike[str] | Sequence[str | PathLike[str]]


@dataclass(frozen=True, kw_only=True)
class ModelSpec:
    """What every kind of model has.

    Attributes:
        kind: The name of this kind of model in a scenario file.
        methods: The methods for this model, in place of those of `Run`.
        measures: The measures for this model, in place of those of `Run`. With `[]` it is only a member of others.
    """

    kind: ClassVar[str]
    methods: Sequence[str] | None = None
    measures: Sequence[str] | None = None


@dataclass(frozen=True, kw_only=True)
class ForeignModel(ModelSpec):
    """A model in a result file, of a kind that is not known here. `written` has all its keys."""

    written: Mapping[str, Any]

    @property
    def kind(self) -> str:  # type: ignore[override]
        return str(self.written["kind"])


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """A periodic inspection of a `Markov` model. At its very time, a measure is that just before it.

    Attributes:
        every: The time between two of them.
        moves: Rows of from, to and the probability that the inspection makes that move, by default 1.
        first: When the first one is, by default after `every`.

    Examples:
        >>> import alphacut as ac
        >>> test = ac.Inspection(every=8760, moves=[("hidden", "found", 0.9)])
    """

    every: Quantity
    moves: Sequence[Sequence[Any]]
    first: Quantity | None = None


@dataclass(frozen=True, kw_only=True)
class Reward:
    """What a `Markov` model earns, or costs. Each value is a number, crisp or fuzzy, or an expression on parameters.

    Attributes:
        states: What a unit of time in each state earns. In an imported chain, a key may be a label or a condition.
            It may also be rows of a state, or a list of states, and a value. Rows for the same state add up.
        transitions: Rows of from, to and what is earned each time that a transition or an inspection makes that move.
        accrued: Like `states`, but left out of `reward_rate`. It holds the rewards of an export's self-loops.

    Examples:
        >>> import alphacut as ac
        >>> cost = ac.Reward(states={"failed": [80, 100, 150]}, transitions=[("failed", "ok", 2500)])
    """

    states: Mapping[Any, Quantity] | Sequence[Sequence[Any]] | None = None
    transitions: Sequence[Sequence[Any]] | None = None
    accrued: Mapping[Any, Quantity] | Sequence[Sequence[Any]] | None = None


@dataclass(frozen=True, kw_only=True)
class Markov(ModelSpec):
    """A continuous-time Markov chain, given by its transitions or by a PRISM or Storm export.

    A rate or an initial probability is a number, crisp or fuzzy, or an expression on parameters such as "2 * lam".

    Attributes:
        up: The working states. With `file` it may be a label, or a condition on labels and on PRISM's variables, such
            as "!failed" or "pumps >= 2 & !flooded". A chain with rewards needs it only for other measures.
        initial: The probability of each state at time 0, or the one starting state. With `file` it may be a label or
            a condition that holds in one state, and defaults to the label "init".
        transitions: Rows of from, to and rate, or a table with those columns. Rows between the same states add up.
            From `load` or `from_generator`, 5,000 or more numbered rows are a sequence that keeps them as arrays. It
            is read and edited like a list of tuples, and `list` makes a real one.
        states: All states, in order. By default they come in order of first appearance.
        file: A .tra, .pexp or .drn file of PRISM or Storm, in place of `transitions` and `states`. It may end in .gz
            or .xz. The labels and variables of a .tra file are in the .lab and .sta files beside it, if any.
        spread: A share such as 0.1 or "10%". Each constant rate, such as 0.01 or "1/100", becomes a triangle of that
            relative half-width.
        independent: Whether each transition's rate varies by itself under `spread`. If false, equal rates are taken
            to be one, and vary together. So they are by default, with a warning that names them.
        inspections: Periodic tests or maintenance. Those at one time take place in this order.
        rewards: What it earns or costs, by name, for the measures with a `reward` axis. With `file` they add to the
            export's own, which are read if the model has this key or asks for such a measure.
        reward_files: The .srew and .trew files, in place of those beside `file`: a list, or a table of them by the
            name of the reward.
        methods: The methods for this model, in place of those of `Run`.
        measures: The measures for this model, in place of those of `Run`. With `[]` it is only a member of others.

    Examples:
        >>> import alphacut as ac
        >>> transitions = [("ok", "failed", [0.01, 0.02, 0.04]), ("failed", "ok", 0.5)]
        >>> pump = ac.Markov(up=["ok"], initial="ok", transitions=transitions, measures=["mttf"])
        >>> ac.run(ac.Scenario(models={"pump": pump})).cuts(case=0, alpha=0).round().tolist()
        [25.0, 100.0]
    """

    kind = "markov"
    up: Sequence[State] | State | None = None
    initial: Mapping[Any, Quantity] | State | None = None
    transitions: Sequence[Sequence[Any]] | TableSource | None = None
    states: Sequence[State] | None = None
    file: str | PathLike[str] | None = None
    spread: float | str | None = None
    independent: bool | None = None
    inspections: Sequence[Inspection] | None = None
    rewards: Mapping[str, Reward] | None = None
    reward_files: Files | Mapping[str, Files] | None = None

    @staticmethod
    def from_generator(generator: Any, **keys: Any) -> "Markov":
        """A chain from its generator matrix. The states are 0, 1, and so on.

        Args:
            generator: A square NumPy array or SciPy sparse matrix whose entry (i, j) is the rate from i to j. The
                diagonal must be zero throughout, or make every row sum to zero.
            **keys: The other fields of `Markov`, such as `up`, `initial` and `spread`.

        Returns:
            The chain with a transition for each positive entry off the diagonal.

        Raises:
            InputError: If the matrix is not square, a rate is negative or not finite, or the diagonal does not fit.

        Examples:
            >>> import alphacut as ac
            >>> import numpy as np
            >>> generator = np.array([[-0.02, 0.02], [0.5, -0.5]])
            >>> ac.Markov.from_generator(generator, up=[0], initial=0).transitions
            [(0, 1, 0.02), (1, 0, 0.5)]
        """
        return Markov(transitions=generator_transitions(generator), states=range(generator.shape[0]), **keys)


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A group of identical units in a `Repairable` model, which works while enough of them do.

    Give one of `failure`, `mtbf` and `mttf`, and one of `repair` and `mttr`. A rate or a time is a number, crisp or
    fuzzy and with or without a unit, or an expression on parameters such as "2 * lam".

    Attributes:
        failure: The failure rate of one unit.
        repair: The repair rate of one unit. With 0 it is never repaired, and takes no crew.
        mtbf: The mean time that one unit is up between failures, without the repair. The rate is 1 / `mtbf`.
        mttf: The same as `mtbf`.
        mttr: The mean time to repair one unit. The rate is 1 / `mttr`.
        count: How many units there are.
        need: How many of them must work.
        standby: Spares beyond `need` fail at the full rate ("hot"), at `standby_failure` ("warm") or not at all
            ("cold"). Switching never fails.
        standby_failure: The failure rate of a warm spare.
        common_cause: The rate of an event that fails the whole group.
        repair_cost: What each repair of one unit costs.
        downtime_cost: What each failed unit costs in a unit of time.
        capacity: What one unit can pass: a share of the demand such as "50%", or an amount if the model has a
            `demand`. By default the group passes the whole demand while it works.
        beta: The share of the failure rate that fails all the working units at once.
        test_interval: The time between proof tests. With it, a failure stays hidden until a test finds it.
        first_test: When the first proof test is, by default after `test_interval`.
        diagnostic_coverage: The share of the failures that is detected at once, by default 0.
        beta_detected: The beta factor of those, by default `beta`.
        proof_test_coverage: The share of the hidden failures that a proof test finds, by default 1.
        partial_test_interval: The time between partial tests.
        partial_test_coverage: The share of the hidden failures that a partial test finds.

    Examples:
        >>> import alphacut as ac
        >>> pumps = ac.Unit(failure=[0.01, 0.02, 0.04], repair="1 / mttr", count=3, need=2, standby="cold")
        >>> valve = ac.Unit(mtbf={"value": 5, "spread": "30%", "unit": "yr"}, mttr="8 h")
    """

    failure: Quantity | None = None
    repair: Quantity | None = None
    mtbf: Quantity | None = None
    mttf: Quantity | None = None
    mttr: Quantity | None = None
    count: int = 1
    need: int = 1
    standby: str = "hot"
    standby_failure: Quantity | None = None
    common_cause: Quantity | None = None
    repair_cost: Quantity | None = None
    downtime_cost: Quantity | None = None
    capacity: Quantity | None = None
    beta: Quantity | None = None
    test_interval: Quantity | None = None
    first_test: Quantity | None = None
    diagnostic_coverage: Quantity | None = None
    beta_detected: Quantity | None = None
    proof_test_coverage: Quantity | None = None
    partial_test_interval: Quantity | None = None
    partial_test_coverage: Quantity | None = None


# The keys of a `Unit` that hold a rate or a time, and which of the two.
UNIT_FIGURES = {
    "mttf": TIME,
    "mtbf": TIME,
    "failure": RATE,
    "mttr": TIME,
    "repair": RATE,
    "standby_failure": RATE,
    "common_cause": RATE,
}
# The keys that say the same thing, by the rate that they give.
UNIT_ALTERNATIVES = {"failure": ("mttf", "mtbf", "failure"), "repair": ("mttr", "repair")}


@dataclass(frozen=True, kw_only=True)
class CommonCause:
    """An event that fails several units of a `Repairable` model at once, spares included.

    Attributes:
        units: The names of the units that it fails.
        rate: How often it happens: a number, crisp or fuzzy, or an expression on parameters.

    Examples:
        >>> import alphacut as ac
        >>> flood = ac.CommonCause(units=["east", "west"], rate=[1e-6, 1e-5, 1e-4])
    """

    units: Sequence[str]
    rate: Quantity


@dataclass(frozen=True, kw_only=True)
class Repairable(ModelSpec):
    """A system of units that fail and are repaired. Its Markov chain is generated, and starts with nothing failed.

    Attributes:
        structure: When the system works, such as "series(valve, parallel(east, west))". It may nest `series`,
            `parallel`, `k_of_n`, `consecutive`, `circular`, `window`, `circular_window`, `paths` and `cuts`. By default
            all the units are in series.
        units: The groups of units, by the names that the structure uses, or an equipment list: a table with one row
            for each, and columns such as name, MTBF (h), MTTR (h) and spread.
        crews: How many units can be under repair at once. By default all can.
        priority: The units in the order in which crews serve them, by default as written. A more urgent failure
            takes a crew away at once.
        suspend_when_down: Nothing fails while the system is down; repairs go on.
        common_causes: Events that fail several units at once.
        downtime_cost: What each unit of time costs in which the system is down, beside the costs of its units.
        demand: What the plant should produce, where a unit's `capacity` is an amount.
        methods: The methods for this model, in place of those of `Run`.
        measures: The measures for this model, in place of those of `Run`. With `[]` it is only a member of others.

    Examples:
        >>> import alphacut as ac
        >>> pumps = ac.Unit(failure=[0.01, 0.02, 0.04], repair=0.5, count=2, standby="cold")
        >>> station = ac.Repairable(structure="pumps", units={"pumps": pumps}, crews=1, measures=["mttf"])
        >>> ac.run(ac.Scenario(models={"station": station})).cuts(case=0, alpha=1).round().tolist()
        [1350.0, 1350.0]
    """

    kind = "repairable"
    structure: str | None = None
    units: Mapping[str, Unit] | TableSource
    crews: int | None = None
    priority: Sequence[str] | None = None
    suspend_when_down: bool = False
    common_causes: Sequence[CommonCause] | None = None
    downtime_cost: Quantity | None = None
    demand: Quantity | None = None


def listed_units(spec: Repairable) -> Mapping[str, Unit]:
    """The units of a model whose equipment list, if it names one, has been read."""
    assert isinstance(spec.units, Mapping)
    return spec.units


@dataclass(frozen=True)
class Component:
    """A part of a `Blocks` model with a lifetime law, a fixed probability, or a failure rate and repairs or tests.

    Give only the keys of one form; docs/fault-trees.md describes each. A figure is a number, crisp or fuzzy, or an
    expression on parameters.

    | Law | Reliability at t |
    |---|---|
    | "exponential" | exp(−rate · t) |
    | "weibull" | exp(−((t − location) / scale)^shape) |
    | "rayleigh" | exp(−t² / (2 · scale²)) |
    | "pareto" | (scale / (t + scale))^shape, the Lomax form |
    | "lognormal" | 1 − Φ(ln(t / median) / sigma) |
    | "gamma" | Γ(shape, t / scale) / Γ(shape) |
    | "erlang" | the same for `phases` exponential stages in a row, each with this `rate` |
    | "fixed" | reliability, at all times |

    Attributes:
        law: One of the laws above.
        rate: The rate of an exponential or Erlang law. For a gamma law it may stand for 1 / `scale`.
        scale: The time scale of a Weibull, Rayleigh, Pareto or gamma law.
        shape: The exponent of a Weibull, Pareto or gamma law.
        phases: The whole number of stages of an Erlang law.
        location: The time before which a Weibull law has no failures, by default 0.
        median: The median life of a lognormal law.
        sigma: The standard deviation of the logarithm of a lognormal life.
        reliability: The probability that a fixed component works.
        probability: In its place, the probability that it has failed, which keeps its digits however small it is.
            With either, `law` may be left out. It may be an expression in the time `t`.
        failure: In place of a law, the failure rate of a component that is repaired, or tested periodically.
        mtbf: The mean time up, in place of `failure`.
        mttf: The same as `mtbf`.
        repair: The repair rate. With tests it may be left out, and a repair then takes no time.
        mttr: The mean time to repair, in place of `repair`. With a law, each repair makes the component as good as new.
        replacement_age: The age at which a component with a law and an `mttr` is replaced, unless it has failed.
        replacement_time: The mean time that it is down for such a planned replacement, by default 0.
        repair_cost: What each failure of a repaired component without tests costs.
        replacement_cost: What each planned replacement costs.
        downtime_cost: What each unit of time costs in which the component is down.
        initially_failed: The probability that a repaired component without tests is down at time 0.
        test_interval: The crisp time between tests. A failure stays hidden until a test finds it.
        first_test: The crisp time of the first test, by default `test_interval`.
        test_duration: The crisp length of a test, by default 0.
        available_in_test: Whether the component can do its job during a test, as by default.
        failure_in_test: The failure rate during a test, by default the usual one.
        test_damage: The probability that a test itself fails the component, by default 0.
        detection: The probability that one test finds a failure, by default 1.
        bad_repair: The probability that a repair leaves a hidden failure, by default 0.
        at_test: At the very time of a test, "before" (the default) gives the state just before it. With "open-psa",
            each test but the first has begun by then.
        mission_time: A plain time at which the law, or the repaired or tested component, is read whatever the run's
            times are.

    Examples:
        >>> import alphacut as ac
        >>> bearing = ac.Component("weibull", scale=[800, 1000, 1300], shape=2)
    """

    law: str | None = None
    _: KW_ONLY
    rate: Quantity | None = None
    scale: Quantity | None = None
    shape: Quantity | None = None
    phases: Quantity | None = None
    location: Quantity | None = None
    median: Quantity | None = None
    sigma: Quantity | None = None
    reliability: Quantity | None = None
    probability: Quantity | None = None
    failure: Quantity | None = None
    mtbf: Quantity | None = None
    mttf: Quantity | None = None
    repair: Quantity | None = None
    mttr: Quantity | None = None
    replacement_age: Quantity | None = None
    replacement_time: Quantity | None = None
    repair_cost: Quantity | None = None
    replacement_cost: Quantity | None = None
    downtime_cost: Quantity | None = None
    initially_failed: Quantity | None = None
    test_interval: Quantity | None = None
    first_test: Quantity | None = None
    test_duration: Quantity | None = None
    available_in_test: bool | None = None
    failure_in_test: Quantity | None = None
    test_damage: Quantity | None = None
    detection: Quantity | None = None
    bad_repair: Quantity | None = None
    at_test: str | None = None
    mission_time: float | str | None = None


@dataclass(frozen=True, kw_only=True)
class Blocks(ModelSpec):
    """A reliability block diagram of independent members: components, and other models of the scenario.

    Attributes:
        structure: When the system works, such as "series(pump, k_of_n(2, a, b, c))". It may nest `series`,
            `parallel`, `k_of_n`, `consecutive`, `circular`, `window`, `circular_window`, `paths`, `cuts` and
            `standby`. A name that appears twice is one member.
        components: The parts, by the names that the structure uses.
        grades: Named trapezoids over reliability, such as "good", for the fuzzy-state measures.
        downtime_cost: What each unit of time costs in which the system is down, beside the costs of its members.
        methods: The methods for this model, in place of those of `Run`.
        measures: The measures for this model, in place of those of `Run`. With `[]` it is only a member of others.

    Examples:
        >>> import alphacut as ac
        >>> lamp = ac.Component("fixed", reliability=[0.8, 0.9, 0.95])
        >>> pair = ac.Blocks(structure="parallel(a, b)", components={"a": lamp, "b": lamp})
        >>> scenario = ac.Scenario(models={"pair": pair}, run=ac.Run(measures=["reliability"], times=[1]))
        >>> ac.run(scenario).cuts(case=0, alpha=0, time=1).round(4).tolist()
        [0.96, 0.9975]
    """

    kind = "blocks"
    structure: str
    components: Mapping[str, Component] = field(default_factory=dict)
    grades: Mapping[str, Number] | None = None
    downtime_cost: Quantity | None = None


@dataclass(frozen=True)
class Event(Component):
    """A basic event of a `FaultTree`: any form of `Component`, or one of these.

    Attributes:
        model: Another model of the scenario. The event is that it is down.
        house: Makes it a house event, which has surely happened (true) or surely not (false).

    Examples:
        >>> import alphacut as ac
        >>> stuck = ac.Event(probability=[1e-4, 2e-4, 5e-4])
        >>> worn = ac.Event("weibull", scale=8000, shape=2.5)
    """

    _: KW_ONLY
    model: str | None = None
    house: bool | None = None


@dataclass(frozen=True)
class CommonCauseGroup(Component):
    """Alike events of a `FaultTree` that may happen together from one cause.

    The keys of a `Component` give the total probability Q of each member, from all causes. Exactly one of `beta`,
    `mgl`, `alpha` and `phi` shares Q out. A factor is a number, crisp or fuzzy, or an expression on parameters.

    Attributes:
        members: The names that the gates use for the events. They are not listed among the tree's `events`.
        beta: The share of Q that fails all the members at once.
        mgl: The multiple Greek letters β, γ, δ and so on.
        alpha: The alpha factors α₁, α₂ and so on, for tests that are not staggered.
        phi: Open-PSA's phi factors: each set of k members fails with the probability φₖ · Q.

    Examples:
        >>> import alphacut as ac
        >>> pumps = ac.CommonCauseGroup(members=["east", "west"], probability=0.01, beta=[0.05, 0.1, 0.2])
    """

    _: KW_ONLY
    members: Sequence[str]
    beta: Quantity | None = None
    mgl: Sequence[Quantity] | None = None
    alpha: Sequence[Quantity] | None = None
    phi: Sequence[Quantity] | None = None


@dataclass(frozen=True, kw_only=True)
class FaultTree(ModelSpec):
    """Gates over independent basic events. Its default measure is the `probability` of its top event.

    Attributes:
        gates: Formulas by name, such as "or(valve, and(a, not(b)), other_gate)". They may nest `and`, `or`, `atleast`,
            `not`, `xor`, `nand`, `nor`, `iff`, `imply` and `cardinality`. A name that appears twice is one event.
        events: The basic and house events, by the names that the gates use.
        top: The gate whose probability is wanted. By default it is the one that no other gate uses.
        common_causes: Groups of events that may happen together, by name.
        file: An Open-PSA (.xml) or Galileo (.dft) file, or a list of Open-PSA files, in place of `gates`. The
            `events` then replace those of the same names, and so do the scenario's parameters.
        deviates: How Open-PSA's random deviates are read: at their "mean" (the default), or as "fuzzy" numbers.
        spread: A share such as "20%". Each event's crisp probability, failure rate or life becomes a triangle of
            that relative half-width, independently of the others. A probability is cut off at 1.
        error_factor: In place of `spread`: the cut at α is that figure times and divided by error_factor^(1 − α).
        methods: The methods for this model, in place of those of `Run`.
        measures: The measures for this model, in place of those of `Run`. With `[]` it is only a member of others.

    Examples:
        >>> import alphacut as ac
        >>> pump = ac.Event(probability=[0.01, 0.02])
        >>> tree = ac.FaultTree(gates={"no_flow": "and(east, west)"}, events={"east": pump, "west": pump})
        >>> ac.run(ac.Scenario(models={"tree": tree})).cuts(case=0, alpha=0).tolist()
        [0.0001, 0.0004]
    """

    kind = "fault-tree"
    gates: Mapping[str, str] = field(default_factory=dict)
    events: Mapping[str, Event] = field(default_factory=dict)
    top: str | None = None
    common_causes: Mapping[str, CommonCauseGroup] = field(default_factory=dict)
    file: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None
    deviates: str | None = None
    spread: float | str | None = None
    error_factor: float | None = None


@dataclass(frozen=True, kw_only=True)
class Levels:
    """A component of a `Multistate` model, in one of these forms.

    | Keys | Its level |
    |---|---|
    | `levels`, `probabilities` | Each of those with its probability, at all times |
    | `capacity`, `failure`, `repair` | The capacity while it is up, and else 0. It starts up, and has its own crew |
    | `capacity`, `unavailability` | The same with one probability of being down, at all times |
    | `capacity`, `model` | The same while another model is up |
    | `model`, `levels` | That of the state in which a `Markov` model is |

    Levels and capacities are crisp. Any other figure is a number, crisp or fuzzy, or an expression on parameters.

    Attributes:
        levels: What the component can deliver. With a `model`, a table with the level of each of its states.
        probabilities: One for each level. They must be able to sum to 1.
        capacity: What it delivers while it is up.
        failure: Its failure rate.
        repair: Its repair rate. With 0 it is never repaired.
        mtbf: In place of `failure`, the mean time that it is up between failures.
        mttf: The same as `mtbf`.
        mttr: In place of `repair`, the mean time to repair it.
        unavailability: The probability that it is down, such as a forced outage rate.
        model: Another model of the scenario. Each component that names it is an independent copy of it.
        count: How many alike and independent ones there are, by default 1. Their levels add up.

    Examples:
        >>> import alphacut as ac
        >>> feeder = ac.Levels(levels=[0, 60], probabilities=["out", "1 - out"])
        >>> turbines = ac.Levels(capacity=20, mtbf=[400, 450, 500], mttr=50, count=4)
    """

    levels: Sequence[float] | Mapping[Any, float] | None = None
    probabilities: Sequence[Quantity] | None = None
    capacity: float | None = None
    failure: Quantity | None = None
    repair: Quantity | None = None
    mtbf: Quantity | None = None
    mttf: Quantity | None = None
    mttr: Quantity | None = None
    unavailability: Quantity | None = None
    model: str | None = None
    count: int | None = None


@dataclass(frozen=True, kw_only=True)
class Multistate(ModelSpec):
    """Components with several performance levels, which together must meet a demand.

    The availability is the probability that they do, or for a table of loads the expected share of it that they meet.

    Attributes:
        structure: How the levels combine by `min`, `max` and `sum`, such as "min(sum(east, west), line)". By default
            they all add up.
        components: The components, by the names that the structure uses.
        demand: The least level at which the system counts as working: a number, a fuzzy number that is not written as
            a list, or an expression on parameters. Or a table of crisp loads: a list of equally long ones,
            `{"loads": [...], "weights": [...]}`, or a file with the column load and perhaps duration or weight.
        demand_factor: Multiplies every load: a number, crisp or fuzzy, or an expression on parameters.
        methods: The methods for this model, in place of those of `Run`.
        measures: The measures for this model, in place of those of `Run`. With `[]` it is only a member of others.

    Examples:
        >>> import alphacut as ac
        >>> feeder = ac.Levels(levels=[0, 60], probabilities=["out", "1 - out"])
        >>> supply = ac.Multistate(structure="sum(a, b)", components={"a": feeder, "b": feeder}, demand=100)
        >>> scenario = ac.Scenario(parameters={"out": [0.1, 0.2]}, models={"supply": supply})
        >>> ac.run(scenario).cuts(case=0, alpha=0).round(4).tolist()
        [0.64, 0.81]
    """

    kind = "multistate"
    structure: str | None = None
    components: Mapping[str, Levels]
    demand: Quantity | TableSource
    demand_factor: Quantity | None = None


@dataclass(frozen=True, kw_only=True)
class LinearODE(ModelSpec):
    """The differential equation a_n y⁽ⁿ⁾ + … + a_1 y′ + a_0 y = forcing, with constant coefficients.

    Each value is a number, crisp or fuzzy, or an expression on parameters. The measures are "solution" (the default)
    and "derivatives". `solve_ode` builds and runs such a model in one call.

    Attributes:
        coefficients: a_0 to a_n, of any sign. a_n must not be able to be zero.
        initial: y(0), y′(0) and so on: n values.
        forcing: The right side, which may also use the time `t`, as in "force * sin(2 * t)".
        methods: The methods for this model, in place of those of `Run`.
        measures: The measures for this model, in place of those of `Run`. With `[]` it is only a member of others.

    Examples:
        >>> import alphacut as ac
        >>> decay = ac.LinearODE(coefficients=[1, 1], initial=[[1, 2, 3]])
        >>> scenario = ac.Scenario(models={"decay": decay}, run=ac.Run(times=[1]))
        >>> ac.run(scenario).cuts(case=0, alpha=0, time=1).round(4).tolist()
        [0.3679, 1.1036]
    """

    kind = "linear-ode"
    coefficients: Sequence[Quantity]
    initial: Sequence[Quantity]
    forcing: Quantity = 0


@dataclass(frozen=True, kw_only=True)
class Formula(ModelSpec):
    """Arithmetic on parameters and on other models' measures, such as the difference between two designs.

    A parameter takes one value throughout, so the range is narrower than the ranges of the terms suggest. Its measure
    is "value", whatever `Run.measures` says. Its unit follows from those of its terms and parameters.

    Attributes:
        value: An expression, in which `B.mttf` is a measure of the model B, and `t` is the time. A reward or a state
            follows after one more point, as in `plant.steady_reward.cost`.
        methods: The methods for this model, in place of those of `Run`.
        measures: With `[]` it is only a term of other formulas.

    Examples:
        >>> import alphacut as ac
        >>> one = ac.Repairable(units={"pump": ac.Unit(mtbf="life", mttr=8)})
        >>> two = ac.Repairable(units={"pump": ac.Unit(mtbf="life", mttr=8, count=2, need=2)})
        >>> models = {"one": one, "two": two, "ratio": ac.Formula(value="one.mttf / two.mttf")}
        >>> results = ac.run(ac.Scenario(parameters={"life": [800, 1200]}, models=models))
        >>> results.cuts(model="ratio", case=0, alpha=0).round(6).tolist()
        [2.0, 2.0]
    """

    kind = "formula"
    value: str


@dataclass(frozen=True, kw_only=True)
class Run:
    """What to compute for a `Scenario`, and how accurately.

    Attributes:
        methods: How fuzzy parameters become fuzzy results: "extension" (the default), "enclosure", "lower-upper",
            "jmd", "jmd-componentwise", "lambda-tau" or "rkbbo". A model may have its own.
        measures: What to compute, such as "reliability" or "mttf". A model may have its own. The default is
            "availability"; for a `LinearODE` it is "solution", and for a `Multistate` without times
            "steady_availability".
        times: For measures over time: a list, or an even grid such as `{"start": 0, "stop": 360, "count": 61}`.
        alphas: The levels of the cuts: a count, spread evenly from 0 to 1, or a list.
        integrator: For Markov chains: "auto", "rk4", "uniformization", "squaring" or "krylov". "rk4" also applies to
            equations.
        step: Fixes RK4's step for Markov chains, in place of the tolerance.
        tolerance: The absolute error allowed in a probability, from 1e-13 to 0.01.
        weights: The weights of "reliability", "availability" and "maintainability" in the performance index. They
            must sum to 1, and are a third each by default.
        sil: Whether the summary names the SIL band of each end of a PFDavg or a PFH. It is no certification.
        targets: What the results must meet, as in `[{"model": "plant", "measure": "mttf", "at_least": 5000}]`. Each
            has `at_least` or `at_most`, and may name a `time`, a `reward` or a `state`. See `verdicts`.
        extension: The options of the method "extension", such as `{"gap": 1e-4}` or `{"prove": False}`.
        enclosure: The options of the method "enclosure".
        rkbbo: The options of the method "rkbbo".
        options: The options of any other method, by its name. A file may give them as `run.NAME`.

    Examples:
        >>> import alphacut as ac
        >>> settings = ac.Run(measures=["availability", "mttf"], times=[10, 100], alphas=[0, 0.5, 1])
    """

    methods: Sequence[str] | None = None
    measures: Sequence[str] | None = None
    times: Sequence[float | str] | Mapping[str, float | str] | None = None
    alphas: int | Sequence[float] = 11
    integrator: str = "auto"
    step: float | None = None
    tolerance: float = 1e-9
    weights: Mapping[str, float] | None = None
    sil: bool | None = None
    targets: Sequence[Mapping[str, Any]] | None = None
    extension: Mapping[str, Any] | None = None
    enclosure: Mapping[str, Any] | None = None
    rkbbo: Mapping[str, Any] | None = None
    options: Mapping[str, Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class Scale:
    """A sweep axis that multiplies a parameter, the whole fuzzy number, by each factor in turn.

    Attributes:
        parameter: The name of one of the scenario's parameters.
        values: The factors, each 0 or more.

    Examples:
        >>> import alphacut as ac
        >>> axis = ac.Scale("lam", [0.5, 1, 2])
    """

    parameter: str
    values: Sequence[float]


@dataclass(frozen=True)
class Set:
    """A sweep axis that replaces a parameter by each value in turn. Any scaling applies afterwards.

    Attributes:
        parameter: The name of one of the scenario's parameters.
        values: Crisp or fuzzy numbers. They must agree in their sides' shapes and in any neutrosophic degrees.
            One that states no unit is in the parameter's own.

    Examples:
        >>> import alphacut as ac
        >>> axis = ac.Set("cover", [0.9, ac.interval(0.95, 0.99)])
    """

    parameter: str
    values: Sequence[Number]


@dataclass(frozen=True, kw_only=True)
class Random:
    """A sweep axis of random factors on parameters, drawn uniformly as a Latin hypercube.

    Attributes:
        count: How many points to draw.
        scale: The least and the greatest factor for each parameter, by its name.
        seed: A whole number of 0 or more. The same seed gives the same points.

    Examples:
        >>> import alphacut as ac
        >>> axis = ac.Random(count=1000, scale={"lam": [0.5, 2], "mu": [0.8, 1.2]}, seed=1)
    """

    count: int
    scale: Mapping[str, Sequence[float]]
    seed: int = 0


@dataclass(frozen=True)
class Cases:
    """A sweep axis with one case a row, in which several parameters change together.

    Attributes:
        table: Equally long columns by parameter, under the keys "set" and "scale". Or a file, in which a column
            headed NAME replaces that parameter and one headed scale.NAME multiplies it.

    Examples:
        >>> import alphacut as ac
        >>> axis = ac.Cases({"set": {"cover": [0.9, 0.99]}, "scale": {"lam": [1, 2]}})
    """

    table: TableSource | Mapping[str, Mapping[str, Sequence[Number]]]


@dataclass(frozen=True)
class Spread:
    """A sweep axis that makes each fuzzy parameter a triangle: the middle of its core ± each share in turn.

    Attributes:
        values: Shares such as 0.15 or "15%".
        parameters: The names of the parameters to change, crisp ones too. By default, all the fuzzy ones.

    Examples:
        >>> import alphacut as ac
        >>> axis = ac.Spread(["15%", "25%", "50%"])
    """

    values: Sequence[float | str]
    parameters: Sequence[str] | None = None


Axis = Scale | Set | Random | Cases | Spread
_AXIS_KEYS = {Scale: "scale", Set: "set", Random: "random", Cases: "table", Spread: "spread"}


def axis_key(axis: Axis) -> str:
    """The key under [sweep] that holds an axis of this kind."""
    return next(key for kind, key in _AXIS_KEYS.items() if isinstance(axis, kind))


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A whole study: parameters, models, what to compute, and perhaps a sweep.

    The fields are the keys of a scenario file. Like its parts it is a frozen dataclass, so `dataclasses.replace`
    varies it. It holds what was written: values are checked when it is run, and bad ones raise `InputError` then.

    Attributes:
        models: One or more models by name: `Markov`, `Repairable`, `Blocks`, `FaultTree`, `Multistate`, `LinearODE`
            or `Formula`.
        name: Shown in summaries and reports.
        time_unit: The unit of `Run.times`, of the results, and of every time or rate that states none; by default
            "h". Numbers that state a unit are converted to it. The units in the headers and `unit` columns of
            parameter, transition and case tables are converted only if it is given.
        description: Shown in the report.
        parameters: Numbers by name, or a table of them. Each is crisp, a list of two to four corners, a `FuzzyNumber`
            or a `NeutrosophicNumber`, a text such as "350 FIT", or a table such as
            `{"value": 2, "spread": "30%", "unit": "yr"}`. A parameter takes one value wherever it is used, whereas
            each fuzzy number written directly in a model is independent of all others.
        scales: For experts' words: by the scale's name, the number that each word stands for. A parameter uses one as
            in `{"words": ["low", "high"], "weights": [2, 1], "scale": "likelihood"}`.
        run: What to compute.
        sweep: Axes of `Scale`, `Set`, `Spread`, `Random` and `Cases`. The cases are their product, numbered from 0,
            with the last axis changing fastest.

    Examples:
        >>> import alphacut as ac
        >>> pump = ac.Unit(failure="lam", repair=0.5)
        >>> scenario = ac.Scenario(
        ...     parameters={"lam": ac.triangular(0.01, 0.02, 0.04)},
        ...     models={"station": ac.Repairable(structure="pump", units={"pump": pump})},
        ...     run=ac.Run(measures=["mttf"]),
        ...     sweep=[ac.Scale("lam", [1, 2])],
        ... )
        >>> ac.run(scenario).cuts(alpha=0).round(1).tolist()
        [[25.0, 100.0], [12.5, 50.0]]
    """

    models: Mapping[str, ModelSpec]
    name: str = "scenario"
    time_unit: str = Unstated("h")
    description: str | None = None
    parameters: Mapping[str, Number] | TableSource = field(default_factory=dict)
    scales: Mapping[str, Mapping[str, Number]] | None = None
    run: Run = field(default_factory=Run)
    sweep: Sequence[Axis] = ()
    _warnings: tuple[str, ...] = field(default=(), repr=False, compare=False)  # from reading its files
    _left_out: tuple[str, ...] = field(default=(), repr=False, compare=False)  # those that tell what was not used
