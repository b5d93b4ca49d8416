"""The table of models and measures in the docs is current, and the refusal of each hole names something that works."""

import re
import runpy

import pytest

import alphacut as ac
from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.registry import KINDS
from helpers import ROOT, crisp

SCRIPT = runpy.run_path(str(ROOT / "docs" / "measure_table.py"))
EXAMPLES, cell = SCRIPT["EXAMPLES"], SCRIPT["cell"]


@pytest.fixture(scope="module")
def models():
    return SCRIPT["example_models"]()


def test_the_table_is_current(models):
    written = SCRIPT["TABLE"].search(SCRIPT["PAGE"].read_text("utf-8"))[0]
    assert written == SCRIPT["table"](models), "run python docs/measure_table.py"


def test_the_table_has_every_kind_and_no_empty_row(models):
    assert {spec.kind for spec in EXAMPLES.values()} == set(KINDS)
    assert all(any(cell(model, measure) for model in models.values()) for measure in MEASURES)


@pytest.mark.parametrize("column", EXAMPLES)
def test_each_refusal_names_something_that_works(column, models):
    model = models[column]
    for measure in (measure for measure in MEASURES if not cell(model, measure)):
        with pytest.raises(ac.InputError) as refusal:
            model.evaluator(measure)
        message = str(refusal.value)
        listed = " ".join(re.findall(r"(?:from: |ask for )([^;]*?)(?:, since|, or describe|$)", message))
        others = [word for word in re.findall(r"\w+", listed) if word in MEASURES]
        kinds = re.findall(r'kind = "(\S+)"', message)
        assert others or kinds, message
        assert all(cell(model, other) for other in others), message
        for kind in kinds:
            assert any(cell(models[name], measure) for name, spec in EXAMPLES.items() if spec.kind == kind), message


@pytest.mark.parametrize("repair", [{}, {"repair": 2}, {"repair": 2, "detection": 0.9}], ids=str)
def test_a_tree_with_a_tested_event_is_sent_to_its_mean(repair):
    tree = ac.FaultTree(gates={"top": "or(a)"}, events={"a": ac.Event(failure=0.1, test_interval=1, **repair)})
    with pytest.raises(ac.InputError, match="ask for 'interval_unavailability'"):
        crisp(tree, "steady_unavailability")
    assert 0 < crisp(tree, "interval_unavailability", times=[3]) < 1
