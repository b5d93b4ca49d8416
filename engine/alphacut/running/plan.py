"""A checked scenario: its models, and every output that a run will compute."""

import dataclasses
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from alphacut.checking.names import choice
from alphacut.errors import FollowOn, InputError, Mistakes, at, read_each
from alphacut.fuzzy.neutrosophic import FAMILIES
from alphacut.methods.answer import CUT_FIELDS, CUTS, Field
from alphacut.methods.base import Method
from alphacut.methods.registry import DEFAULT_METHOD, METHODS
from alphacut.models.core.basis import RestsOn
from alphacut.models.core.kind import ModelKind
from alphacut.models.core.measures import CHANCES, MEASURES, Measure
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.scope import Scope
from alphacut.models.kinds.building import build_models
from alphacut.models.kinds.registry import kind_of
from alphacut.results.layout import FIXED_COORDINATES
from alphacut.running.targets import check_limit, target_outputs
from alphacut.scenario.document import Spoilt
from alphacut.scenario.objects import ModelSpec, Run, Scenario, Spread
from alphacut.scenario.parameters import read_parameters
from alphacut.scenario.settings import read_settings
from alphacut.scenario.sweep import read_sweep
from alphacut.scenario.targets import read_targets
from alphacut.scenario.values import as_table, as_text, one_or_more, option_key
from alphacut.scenario.words import declared_numbers


@dataclass(frozen=True, eq=False)
class Output:
    evaluator: Evaluator
    method: Method
    integrator: str  # how it is solved, in words
    rests_on: RestsOn
    same_in_all_cases: bool  # of several, so that it is worth keeping

    @property
    def model(self) -> Model:
        return self.evaluator.model

    @property
    def measure(self) -> Measure:
        return self.evaluator.measure

    @property
    def path(self) -> str:
        return f"models/{self.model.name}/{self.method.name}/{self.measure.name}"

    @property
    def fields(self) -> list[Field]:
        return self.method.fields(self.evaluator)

    @property
    def own_fields(self) -> list[Field]:
        return [field for field in self.fields if field not in CUT_FIELDS]

    @property
    def has_cuts(self) -> bool:
        return CUTS in self.fields

    def shape(self, field: Field, cases: int, levels: int) -> tuple[int, ...]:
        """Of the field's array in an answer."""
        lengths = {axis: len(labels) for axis, labels in {**FIXED_COORDINATES, **self.method.coordinates()}.items()}
        lengths |= {"case": cases, "alpha": levels, "parameter": len(self.model.inputs.parameters)}
        shape: list[int] = []
        for axis in field.axes:
            shape += self.evaluator.shape if axis == "output" else [lengths[axis]]
        return tuple(shape)


def _choices(what: str, value: object, known: Collection[str], place: str) -> list[str] | None:
    if value is None:
        return None
    with at(place):
        return list(dict.fromkeys(read_each(lambda entry: choice(what, entry, known), one_or_more(value))))


def _method_options(run: Run) -> dict[str, object]:
    """By the method's name. The first methods have a field of `Run` each, and the others share `options`."""
    options: dict[str, object] = {name: vars(run)[name] for name in METHODS if name in vars(run)}
    if run.options is None:
        return options
    by_key = {option_key(name): name for name in METHODS}
    with at("run.options"):
        for written, given in as_table(run.options, "{ NAME = { ... } }").items():
            name = by_key.get(option_key(written)) or choice("method", written, METHODS)
            if name in options:
                raise InputError(f"the options of {name!r} belong under run.{option_key(name)}, once; move them there")
            options[name] = given
    return options


def with_known_methods(scenario: Scenario) -> Scenario:
    """A result file's scenario, less the methods that are unknown here, so that its models can be solved again."""
    keys = {option_key(name) for name in METHODS}

    def known(methods: Sequence[str] | None) -> list[str] | None:
        if methods is None:
            return None
        return [name for name in one_or_more(methods) if option_key(name) in keys]

    models = {name: dataclasses.replace(spec, methods=known(spec.methods)) for name, spec in scenario.models.items()}
    options = {name: given for name, given in (scenario.run.options or {}).items() if option_key(name) in keys}
    run = dataclasses.replace(scenario.run, methods=known(scenario.run.methods), options=options or None)
    return dataclasses.replace(scenario, models=models, run=run)


class Plan:
    """Building one does every check that needs no results. `warnings` collects what may not be meant."""

    @np.errstate(all="ignore")  # overflow shows in the values, which are checked
    def __init__(self, scenario: Scenario, *, for_ranking: bool = False) -> None:
        if numba.config.DISABLE_JIT:
            raise InputError("NUMBA_DISABLE_JIT is set, but the kernels cannot run as plain Python; unset it")
        self.scenario = scenario
        self.warnings: list[str] = []
        self._has_missed_times = False
        with Mistakes() as mistakes:
            self.scope = self._read_scope(for_ranking, mistakes)
            self.models = build_models(scenario.models, self.scope, mistakes)
            self._warn_of_idle_axes()
            self._warn_of_unspread_numbers()
            self.families = FAMILIES if self.parameters.neutrosophic else ("truth",)
            self.outputs: list[Output] = []
            self._read_requests(mistakes)
            for name in self.models:
                with mistakes.at():
                    self.outputs += self._outputs(name, scenario.models[name])
            if not for_ranking:  # which has one time only, and judges no target
                self._add_targets(mistakes)
        self.warnings[:] = dict.fromkeys(self.warnings)

    def _read_scope(self, for_ranking: bool, mistakes: Mistakes) -> Scope:
        scenario, warn = self.scenario, self.warnings.append
        for key in ("name", "description"):
            with mistakes.at(key):
                as_text(getattr(scenario, key) or "")
        with at("time_unit"):
            as_text(scenario.time_unit or "")
        self.parameters = read_parameters(declared_numbers(scenario), scenario.time_unit, mistakes)
        self.settings = read_settings(scenario.run, self.parameters.clock, warn, mistakes)
        if for_ranking:
            self.settings = dataclasses.replace(self.settings, times=self.settings.times[-1:])
        self.sweep = read_sweep(scenario.sweep, self.parameters, warn, mistakes)
        return Scope(self.parameters, self.sweep, self.settings, warn, for_ranking)

    def _read_requests(self, mistakes: Mistakes) -> None:
        """The targets, the methods and the names of measures. It raises if it is not known what is asked of a model."""
        run, specs = self.scenario.run, self.scenario.models
        holders: dict[str, Run | ModelSpec] = {"run": run}
        holders |= {f"models.{name}": spec for name, spec in specs.items()}
        for place, holder in holders.items():
            with mistakes.at():
                _choices("measure", holder.measures, MEASURES, f"{place}.measures")
            with mistakes.at():
                _choices("method", holder.methods, METHODS, f"{place}.methods")
        with Mistakes() as needed:
            with needed.at():
                self.targets = read_targets(self.scenario, lambda spec: not kind_of(spec).only_value)
            options = _method_options(run)
            methods = read_each(lambda name: METHODS[name](options.get(name)), METHODS)
        self.methods = dict(zip(METHODS, methods, strict=True))
        for target in self.targets:
            with mistakes.at(target.place):
                choice("measure", target.measure, MEASURES)
        if any(isinstance(spec, Spoilt) for spec in specs.values()):  # its kind bears on the others' measures
            raise FollowOn

    def _warn_of_idle_axes(self) -> None:
        used = {position for model in self.models.values() for position in model.inputs.parameters.tolist()}
        for position in self.sweep.swept:
            if position not in used:
                self.warnings.append(
                    f"sweep: no model uses {self.parameters.names[position]!r}, so sweeping it changes nothing"
                )

    def __getstate__(self) -> dict[str, object]:
        """Workers need the models, not the text of their transitions."""
        return {**self.__dict__, "scenario": dataclasses.replace(self.scenario, models={}, sweep=())}

    def _warn_of_unspread_numbers(self) -> None:
        if not any(isinstance(axis, Spread) and axis.parameters is None for axis in self.scenario.sweep):
            return
        for position in range(len(self.parameters.declared.positions), len(self.parameters.names)):
            if np.ptp(self.parameters.numbers[position].points):
                self.warnings.append(
                    f"sweep.spread: {self.parameters.names[position]!r} and the like are written in a model, so they "
                    "keep their own spread; move them under [parameters]"
                )
                return

    def _add_targets(self, mistakes: Mistakes) -> None:
        """A target needs the true range of its measure, whether or not the run asks for that."""
        method = self.methods[DEFAULT_METHOD]
        for target in self.targets:
            if target.model not in self.models:  # it has a mistake
                continue
            with mistakes.at(target.place):
                output = self.output(self.models[target.model], method, choice("measure", target.measure, MEASURES))
                target_outputs(target, output.evaluator)
                check_limit(target, output.evaluator, self.parameters.clock, self.warnings.append)
                if all(output.path != other.path for other in self.outputs):
                    self.outputs.append(output)

    def _measures_wanted_of(self, name: str) -> list[str]:
        """Those that formulas and targets name."""
        specs = self.scenario.models
        named = []
        for other, spec in specs.items():
            named += kind_of(spec).named_measures(other, spec, specs)
        for target in self.targets:
            with at(target.place):
                named.append((target.model, choice("measure", target.measure, MEASURES)))
        return list(dict.fromkeys(measure for model, measure in named if model == name))

    def measures_of(self, name: str) -> list[str]:
        """The model's own measures, or else those of the run that are for its kind, or else its default."""
        spec = self.scenario.models[name]
        own = _choices("measure", spec.measures, MEASURES, f"models.{name}.measures")
        shared = _choices("measure", self.scenario.run.measures, MEASURES, "run.measures")
        if own is not None:
            return own
        kind = kind_of(spec)
        if kind.only_value:
            return ["value"]
        if shared:
            shared = self._share_of(kind, shared)
        if shared is not None:
            return shared
        return self._measures_wanted_of(name) or kind.default_measures(self.settings)

    def _share_of(self, kind: ModelKind[Any], measures: list[str]) -> list[str] | None:
        """The run's measures, less those that are meant for the scenario's other kinds. None leaves it the default."""
        kinds = [kind_of(spec) for spec in self.scenario.models.values()]
        if any(other.only_value for other in kinds):
            measures = [measure for measure in measures if measure != "value"]
        groups = {other.private_measures for other in kinds if not other.only_value}
        if not measures or len(groups) == 1:
            return measures
        if kind.private_measures:
            return [measure for measure in measures if measure in kind.private_measures] or None
        return [measure for measure in measures if not any(measure in group for group in groups)] or None

    def labels(self) -> dict[str, dict[str, Sequence[str]]]:
        """By model: the entries of its extra axes, and of those of any chain on which one of its outputs is solved."""
        labels = {name: model.labels() for name, model in self.models.items()}
        for solved in dict.fromkeys(output.model for output in self.outputs):
            if solved is not self.models[solved.name]:
                labels[solved.name] = solved.labels() | labels[solved.name]
        return labels

    def _methods_of(self, name: str, spec: ModelSpec) -> list[str]:
        shared = _choices("method", self.scenario.run.methods, METHODS, "run.methods")
        own = _choices("method", spec.methods, METHODS, f"models.{name}.methods")
        if own is not None:
            return own
        if shared is not None:
            return shared
        return [DEFAULT_METHOD]

    def output(self, model: Model, method: Method, measure: str) -> Output:
        needs_times = MEASURES[measure].timed and not (model.is_timeless and measure in CHANCES)
        if needs_times and not len(self.settings.times) and measure in model.measures:
            refusal = FollowOn if self._has_missed_times else InputError
            self._has_missed_times = True
            raise refusal(
                f"run.times: the key is missing, and {measure!r} depends on time; add it, such as times = [60, 120]"
            )
        levels = len(self.settings.alphas)
        same_in_all_cases = self.sweep.count > 1 and model.inputs.rows.keys().isdisjoint(self.sweep.swept)
        cases = 1 if same_in_all_cases else self.sweep.count
        with at(f"models.{model.name}"):
            evaluator = method.evaluator(model, measure)
            evaluator.prepare(1.0)
            with at(f"the method {method.name!r}"):
                method.prepare(evaluator, self.scope)
            boxes = cases * levels * len(self.families)
            if CUTS not in method.fields(evaluator):
                boxes, levels = cases, 1
            basis = evaluator.prepare(boxes * method.evaluations(evaluator, levels))
            rests_on = method.rests_on(evaluator, basis.rests_on, self.scope)
        return Output(evaluator, method, basis.text, rests_on, same_in_all_cases)

    def _outputs(self, name: str, spec: ModelSpec) -> list[Output]:
        methods, measures = self._methods_of(name, spec), self.measures_of(name)
        # A measure that the model lacks is one mistake, however many methods are asked for.
        by_measure = read_each(
            lambda measure: [self.output(self.models[name], self.methods[method], measure) for method in methods],
            measures,
        )
        return [outputs[position] for position in range(len(methods)) for outputs in by_measure]
