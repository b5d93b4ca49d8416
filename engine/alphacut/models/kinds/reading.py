"""Makes a scenario self-contained: each model's kind reads the files that the model names into it."""

import dataclasses
import functools
from pathlib import Path

from alphacut.checking.names import caseless
from alphacut.errors import FollowOn, InputError, Mistakes, gathering
from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.registry import kind_of
from alphacut.readers.inlining import ScenarioFiles
from alphacut.scenario.document import Spoilt
from alphacut.scenario.objects import ModelSpec, Scenario
from alphacut.scenario.targets import read_targets
from alphacut.scenario.values import one_or_more


def asks_for_rewards(measures: object) -> bool:
    """`measures` are as they were written."""
    of_rewards = [name for name, measure in MEASURES.items() if measure.axis == "reward"]
    return any(caseless(str(measure)) in of_rewards for measure in one_or_more(measures))


def _sound_models(scenario: Scenario) -> dict[str, ModelSpec]:
    return {name: spec for name, spec in scenario.models.items() if not isinstance(spec, Spoilt)}


def _names_a_reward(scenario: Scenario) -> bool:
    """Whether a target, or a model that uses the measures of others, does."""
    try:
        measures = [target.measure for target in read_targets(scenario)]
        for name, spec in _sound_models(scenario).items():
            measures += [measure for _, measure in kind_of(spec).named_measures(name, spec, scenario.models)]
    except (InputError, FollowOn):  # the plan reports that, and should not miss the rewards as well
        return True
    return asks_for_rewards(measures)


def _files_of(scenario: Scenario, base: Path, with_rewards: bool) -> ScenarioFiles:
    names_a_reward = functools.cache(lambda: _names_a_reward(scenario))

    def needs_rewards(spec: ModelSpec) -> bool:
        measures = scenario.run.measures if spec.measures is None else spec.measures
        return with_rewards or asks_for_rewards(measures) or names_a_reward()

    specs = _sound_models(scenario).values()
    tables = [getattr(spec, key) for spec in specs for key in kind_of(spec).table_keys]
    expression_tables = [getattr(spec, key) for spec in specs for key in kind_of(spec).expression_keys]
    return ScenarioFiles(scenario, base, tables, expression_tables, needs_rewards)


def inline_files(
    scenario: Scenario, base: Path, mistakes: Mistakes | None = None, *, with_rewards: bool = False
) -> Scenario:
    """Paths are relative to `base`. `with_rewards` reads those of exports even if no measure asks for them.

    `mistakes` are as for `structured`.
    """
    with gathering(mistakes) as found:
        files = _files_of(scenario, base, with_rewards)
        files.read_parameters(found)
        models: dict[str, ModelSpec] = dict.fromkeys(scenario.models, Spoilt())
        for name, spec in _sound_models(scenario).items():
            files.mistakes = Mistakes()
            with found.at(), files.mistakes:
                models[name] = kind_of(spec).inlined(name, spec, files)
        sweep = files.inlined_sweep(found)
        return dataclasses.replace(scenario, parameters=files.parameters, models=models, sweep=sweep)
