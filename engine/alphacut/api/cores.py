"""Results that compute on request what the run had no need of: their core, or the states of a large plant."""

import dataclasses

import numpy as np

from alphacut.models.kinds.plant.model import RepairableModel
from alphacut.models.kinds.plant.tested_model import TestedPlant
from alphacut.models.kinds.registry import unknown_kinds
from alphacut.numerics.arrays import Floats
from alphacut.results.destination import memory_writer
from alphacut.results.reader import Results
from alphacut.results.selection import Key, Selection
from alphacut.running.contents import layout_of
from alphacut.running.plan import Plan, with_known_methods
from alphacut.running.waves import execute

_MOST_CASES = 1_000  # reading a result should not start a long run


class CompletingResults(Results):
    def _idle_plan(self) -> Plan:
        scenario = with_known_methods(self.scenario)
        models = {name: dataclasses.replace(spec, methods=()) for name, spec in scenario.models.items()}
        return Plan(dataclasses.replace(scenario, models=models))

    def _missing_states(self, model: str) -> list[str] | None:
        built = self._idle_plan().models[model]
        if not isinstance(built, RepairableModel | TestedPlant):
            return None
        return list(built.whole.states)

    def _at_level(self, key: Key, level: float) -> Results:
        """One output of the stored scenario, run again at that level alone."""
        scenario = with_known_methods(self.scenario)
        models = {name: dataclasses.replace(spec, methods=()) for name, spec in scenario.models.items()}
        models[key.model] = dataclasses.replace(models[key.model], methods=[key.method], measures=[key.measure])
        plan = Plan(dataclasses.replace(scenario, models=models, run=dataclasses.replace(scenario.run, alphas=[level])))
        writer, stream = memory_writer(layout_of(plan))
        execute(plan, writer, None, None, lambda _: None)
        return Results(stream)

    def _missing_core_middles(self, selection: Selection) -> Floats | None:
        if self.case_count > _MOST_CASES or unknown_kinds(self.scenario):
            return None
        level = float(self.attributes(**selection)["degree"])
        with self._at_level(self.key(**selection), level) as core:
            at_core: Selection = selection | {"alpha": level}
            return np.asarray(core.estimated("mean_of_maxima", **at_core).value)
