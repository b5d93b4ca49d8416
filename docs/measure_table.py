"""Writes the table in measures.md from what the evaluators of some small models declare. Nothing is solved."""

import dataclasses
import re
from pathlib import Path

import numpy as np

import alphacut as ac
from alphacut.models.core.basis import RestsOn
from alphacut.models.core.capabilities import Bracketed, Derived, Guided, Provable
from alphacut.models.core.measures import MEASURES
from alphacut.models.core.model import Evaluator, Model
from alphacut.models.core.regions import Purpose
from alphacut.running.plan import Plan

PAGE = Path(__file__).with_name("measures.md")
TABLE = re.compile(r"^\| Measure \| Chain \|.*?\n\n", re.MULTILINE | re.DOTALL)
PARAMETERS = {"lam": [0.1, 0.2], "mu": [1, 2], "nu": [0.2, 0.3], "rho": [2, 3]}
GRADES = {"good": [0.5, 0.8, 1, 1]}


def _chain(failure: str = "lam", repair: str = "mu", **keys) -> ac.Markov:
    transitions = [(0, 1, failure), (1, 0, repair), (1, 2, failure), (2, 1, repair)]
    return ac.Markov(transitions=transitions, up=[0, 1], initial=0, rewards={"cost": ac.Reward(states={2: 1})}, **keys)


def _plant(groups: int) -> ac.Repairable:
    units = {
        f"pair{number}": ac.Unit(failure=f"lam / {number}", repair="mu", count=2, capacity="60%", repair_cost=1)
        for number in range(1, groups + 1)
    }
    return ac.Repairable(units=units, downtime_cost=1)


def _in_series(component: ac.Component) -> ac.Blocks:
    return ac.Blocks(
        structure="series(a, b)", components={"a": component, "b": component}, grades=GRADES, downtime_cost=1
    )


# The columns. Each model has all the keys that a measure can need, such as rewards, capacities and grades.
EXAMPLES = {
    "Chain": _chain(),
    "Inspected": _chain(inspections=[ac.Inspection(every=1, moves=[(1, 0)])]),
    "Ageing": _chain(failure="lam * t"),
    "Plant": _plant(1),
    "Split": _plant(7),
    "Tested": ac.Repairable(
        units={
            "a": ac.Unit(failure="lam", repair="mu", count=2, test_interval=1),
            "b": ac.Unit(failure="nu", repair="rho", test_interval=0.7),
        }
    ),
    "Laws": _in_series(ac.Component("weibull", scale="mu", shape=2)),
    "Chains": ac.Blocks(structure="series(Chain, other)", grades=GRADES, downtime_cost=1),
    "Renewed": _in_series(ac.Component("weibull", scale="mu", shape=2, mttr="lam", repair_cost=1)),
    "Tree": ac.FaultTree(
        gates={"top": "or(a, b)"},
        events={"a": ac.Event(failure="lam", repair="mu"), "b": ac.Event(failure="nu", repair="rho", downtime_cost=1)},
    ),
    "Levels": ac.Multistate(components={"a": ac.Levels(capacity=1, failure="lam", repair="mu", count=3)}, demand=2),
    "Formula": ac.Formula(value="lam * Chain.mttf"),
    "ODE": ac.LinearODE(coefficients=["lam", 1], initial=[1]),
}


def scenario(**run) -> ac.Scenario:
    """It computes nothing, until a model is given measures."""
    specs = EXAMPLES | {"other": _chain("nu", "rho")}
    models = {name: dataclasses.replace(spec, measures=[]) for name, spec in specs.items()}
    models["Chain"] = EXAMPLES["Chain"]
    return ac.Scenario(parameters=PARAMETERS, models=models, run=ac.Run(times=[1.5], alphas=[0], **run))


def example_models() -> dict[str, Model]:
    models = Plan(scenario()).models
    return {name: models[name] for name in EXAMPLES}


def _proof(evaluator: Evaluator) -> str:
    if isinstance(evaluator, Derived):
        return _proof(evaluator.source)
    if isinstance(evaluator, Provable) and np.isfinite(evaluator.seconds(Purpose.PROOF, 1)).all():
        return "P"
    if isinstance(evaluator, Guided) and all(_proof(guide) != "n" for guide in evaluator.guides):
        return "B"
    if isinstance(evaluator, Bracketed) and RestsOn.QUADRATURE not in evaluator.prepare(1.0).rests_on:
        return "D"
    return "n"


def cell(model: Model, measure: str) -> str:
    """One of the letters that the page explains, or nothing where the measure is refused."""
    try:
        evaluator = model.evaluator(measure)
    except ac.InputError:
        return ""
    return _proof(evaluator)


def table(models: dict[str, Model]) -> str:
    rows = [["Measure", *models], ["---", *[":-:"] * len(models)]]
    for measure in MEASURES:
        rows.append([f"`{measure}`", *(cell(model, measure) for model in models.values())])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) + "\n"


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(table(example_models()), PAGE.read_text("utf-8")), "utf-8")
