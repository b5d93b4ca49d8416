"""A plant with proof tests names its states by what is asked of it, whatever has been computed before."""

import alphacut as ac
from alphacut.running.plan import Plan

VALVE = ac.Unit(failure=1e-5, mttr=8, test_interval=1000)


def plan_for(*measures):
    models = {"m": ac.Repairable(units={"a": VALVE, "b": VALVE}, measures=measures)}
    return Plan(ac.Scenario(models=models, run=ac.Run(times=[500])))


def test_only_a_measure_of_the_whole_chain_brings_its_states():
    by_parts = plan_for("availability")
    states = list(by_parts.models["m"].whole.states)
    assert len(states) == 9
    assert by_parts.labels() == {"m": {}}
    assert list(plan_for("availability", "reliability").labels()["m"]["state"]) == states
