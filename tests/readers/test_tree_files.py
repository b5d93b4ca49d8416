"""Open-PSA and Galileo files: small ones of our own, and those of SCRAM where they are at hand."""

import csv
import dataclasses
import math
import re
import warnings

import numpy as np
import pytest
from scipy import stats

import alphacut as ac
from alphacut.api.scenario_file import read_scenario
from alphacut.readers.trees.definitions import Definitions
from helpers import OUTSIDE, cli, close, crisp, cut, relative, solve

PSA = OUTSIDE / "open-psa"
TIME = "<system-mission-time/>"
needs_outside = pytest.mark.skipif(not PSA.is_dir(), reason="SCRAM's files are not at hand")
pytestmark = pytest.mark.usefixtures("here")


def tag(name, *arguments):
    inner = "".join(own if isinstance(own, str) else f'<float value="{own}"/>' for own in arguments)
    return f"<{name}>{inner}</{name}>"


def define(kind, name, *inner, more=""):
    return f'<define-{kind} name="{name}" {more}>{"".join(inner)}</define-{kind}>'


def ref(name, kind="parameter"):
    return f'<{kind} name="{name}"/>'


def number(value):
    return f'<float value="{value}"/>'


def written(*definitions, name="tree.xml", before="", **keys):
    with open(name, "w", encoding="utf-8") as file:
        file.write(f"{before}<opsa-mef>{''.join(definitions)}</opsa-mef>")
    return ac.FaultTree(file=name, **keys)


def one_event(expression, *definitions, **keys):
    top = define("fault-tree", "T", define("gate", "top", ref("e", "event")))
    return written(top, tag("model-data", define("basic-event", "e", expression), *definitions), **keys)


X = ref("x")
HALF = define("parameter", "x", number(0.5))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (tag("exponential", X, TIME), 1 - math.exp(-1)),
        (tag("exponential", X, tag("div", tag("mul", 3, TIME), 2)), 1 - math.exp(-1.5)),
        (tag("exponential", tag("mul", X, 1e-20), 4), 2e-20),
        (tag("mul", 0.5, tag("exponential", 1e-20, TIME)), 1e-20),
        (tag("Weibull", 3, 2, X, TIME), 1 - math.exp(-0.25)),
        (tag("Weibull", 3, 2, X, tag("add", TIME, 1.5)), 1 - math.exp(-1)),
        (tag("GLM", 0.1, X, 1.5, TIME), 0.25 - 0.15 * math.exp(-4)),
        (tag("GLM", 0.1, X, 1.5, 1), 0.25 - 0.15 * math.exp(-2)),
        (tag("periodic-test", X, 0.75, 0.5, TIME), 1 - math.exp(-0.375)),
        (tag("periodic-test", X, 0.75, 0.5, 1), 1 - math.exp(-0.25)),
        (tag("periodic-test", 0, 0, 1, 1, 1, 0, 0.1, '<bool value="false"/>', 1, 0, TIME), 1),
        (tag("sub", 1, X, tag("neg", -0.25)), 0.25),
        (tag("mean", X, 0.1, tag("pow", X, 2), tag("log10", tag("mul", X, 2))), 0.2125),
        (tag("mul", *(tag(name, X) for name in ("tan", "sinh", "cosh", "tanh"))), math.tan(0.5) * math.sinh(0.5) ** 2),
        (tag("ite", tag("and", tag("lt", TIME, 3), X, tag("not", tag("eq", X, 1))), 0.1, 0.2), 0.1),
        (tag("switch", tag("case", tag("gt", TIME, 2), 0.1), tag("case", tag("geq", TIME, 2), 0.2), 0.3), 0.2),
        (tag("div", tag("mod", 7, 4), tag("ceil", 9.5)), 0.3),
        (tag("lognormal-deviate", 0.01, 3, 0.95), 0.01),
        (tag("lognormal-deviate", -3, X), math.exp(-2.875)),
        (tag("histogram", 0, tag("bin", 0.2, 3), tag("bin", 0.6, 1)), 0.175),
        (tag("add", tag("beta-deviate", 1, 9), tag("gamma-deviate", X, 0.2), tag("uniform-deviate", 0, 0.1)), 0.25),
    ],
)
def test_expressions(expression, expected):
    relative(crisp(one_event(expression, HALF), "probability", times=[2]), expected, 1e-13)


@pytest.mark.parametrize(
    ("deviate", "law"),
    [
        (tag("lognormal-deviate", -5, 0.7), stats.lognorm(0.7, scale=math.exp(-5))),
        (
            tag("lognormal-deviate", 0.01, math.exp(stats.norm.ppf(0.9)), 0.9),
            stats.lognorm(1, scale=0.01 / math.e**0.5),
        ),
        (tag("lognormal-deviate", -1, 1), stats.lognorm(1, scale=math.exp(-1))),
        (tag("normal-deviate", 0.1, 0.1), stats.norm(0.1, 0.1)),
        (tag("gamma-deviate", 2, 0.01), stats.gamma(2, scale=0.01)),
        (tag("beta-deviate", 2, 30), stats.beta(2, 30)),
        (tag("histogram", 0, tag("bin", 0.25, 1), tag("bin", 0.5, 1)), stats.uniform(0, 0.5)),
    ],
)
def test_a_fuzzy_deviate_has_its_median_and_percentiles(deviate, law):
    cuts = solve(one_event(deviate, deviates="fuzzy"), alphas=2).cuts()[0]
    close(cuts, np.clip(law.ppf([[0.05, 0.95], [0.5, 0.5]]), 0, 1), atol=1e-12)


def test_named_parameters_can_be_swept_and_replaced():
    model = one_event(ref("twice"), HALF, define("parameter", "twice", tag("mul", X, X)))
    close(solve(model, sweep=[ac.Scale("x", [1, 0.2])]).cuts()[:, 0, 0], [0.25, 0.01])
    close(cut(model, "probability", {"x": [0.1, 0.3]}), [0.01, 0.09])
    close(cut(model, "probability", {"twice": [0.1, 0.3]}), [0.1, 0.3])
    other = one_event(X, define("parameter", "x", number(0.7)), name="other.xml")
    close(crisp({"a": model, "b": other}, "probability"), 0.7)
    close(crisp(one_event(ref("t"), define("parameter", "t", number(0.7))), "probability"), 0.7)


def test_what_cannot_follow_a_parameter_says_so():
    model = one_event(tag("asin", X), HALF)
    with pytest.warns(ac.ScenarioWarning, match="takes 'x' at the file's value"):
        close(crisp(model, "probability"), math.pi / 6)
    with pytest.raises(ac.InputError, match="cannot follow the scenario's 'x'"):
        solve(model, {"x": 0.1})
    with pytest.warns(ac.ScenarioWarning, match="is in years-1"):
        solve(one_event(X, define("parameter", "x", number(0.5), more='unit="years-1"')))


def trains(**keys):
    def train(name, value):
        gate = define("gate", "lost", tag("or", ref("pump", "basic-event"), ref("off", "event")))
        return define("component", name, gate, define("basic-event", "pump", number(value)), more='role="private"')

    top = define("gate", "top", tag("and", ref("A.lost", "gate"), ref("T.B.lost", "gate")))
    return written(
        define("fault-tree", "T", top, train("A", 0.1), train("B", 0.2), define("house-event", "off")), **keys
    )


def test_private_names_and_the_scenarios_own_events_and_groups():
    close(crisp(trains(), "probability"), 0.02)
    close(crisp(trains(top="T.B.lost"), "probability"), 0.2)
    close(crisp(trains(events={"off": ac.Event(house=True)}), "probability"), 1)
    group = ac.CommonCauseGroup(members=["T.A.pump", "T.B.pump"], probability=0.1, beta=0.5)
    close(crisp(trains(common_causes={"pumps": group}), "probability"), 0.05 + 0.95 * 0.05**2)
    close(cut(trains(spread=0.5), "probability"), [0.005, 0.045])
    with pytest.raises(ac.InputError, match="unknown event of the file 'of'"):
        solve(trains(events={"of": ac.Event(house=True)}))


def test_a_result_file_holds_the_whole_tree(here):
    members = tag("members", ref("a", "basic-event"), ref("b-1", "basic-event"))
    factors = f'<factors><factor level="2">{number(0.1)}</factor><factor level="1">{number(0.9)}</factor></factors>'
    total = tag("distribution", tag("exponential", X, TIME))
    group = define("CCF-group", "g", members, total, factors, more='model="alpha-factor"')
    top = define("gate", "top", tag("and", ref("a", "event"), ref("b-1", "event")))
    written(define("fault-tree", "T", top), group, define("parameter", "x", number(1e-5)))
    assert "8,760 h is taken" in cli("run", "tree.xml").stderr
    (here / "tree.xml").unlink()
    single, both = np.array([0.9, 0.2]) / 1.1 * -math.expm1(-0.0876)
    with ac.open_results("tree.h5") as results:
        relative([results.cuts(), ac.run(results.scenario).cuts()], both + (1 - both) * single**2)


def include(name):
    return f'<xi:include href="{name}" xpointer="xpointer(/opsa-mef/*)"/>'


def test_several_files_and_includes(here):
    (here / "data").mkdir()
    written(define("basic-event", "e", number(0.25)), name="data/events.xml")
    top = define("gate", "top", ref("e", "event"))
    written(top, name="gates.xml")
    assert crisp(ac.FaultTree(file=["gates.xml", "data/events.xml"]), "probability") == 0.25
    assert crisp(written(top, include("data/events.xml")), "probability") == 0.25
    (here / "data" / "link.xml").symlink_to(here / "gates.xml")
    for outside in ("../gates.xml", "link.xml", here / "gates.xml", (here / "gates.xml").as_uri()):
        with pytest.raises(ac.InputError, match="outside the model's folder"):
            solve(written(include(outside), name="data/inner.xml"))
    with pytest.raises(ac.InputError, match="in a circle"):
        solve(written(define("component", "c", include("tree.xml"))))


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY a "aa"><!ENTITY b "&a;&a;">]', '[<!ENTITY b SYSTEM "other.xml">]', 'SYSTEM "other.dtd"']
)
def test_entities_are_refused(doctype):
    with pytest.raises(ac.InputError, match="DOCTYPE can define entities"):
        solve(written("<label>&b;</label>", before=f"<!DOCTYPE opsa-mef {doctype}>"))


DOUBLING = [define("parameter", f"p{k}", tag("add", ref(f"p{k + 1}"), ref(f"p{k + 1}"))) for k in range(40)]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([number("0,5")], r"tree.xml: basic-event 'e': <float> has the value '0,5'"),
        ([number(2)], r"events.e.probability: 2.0 must lie in"),
        ([""], "events.e: it is empty"),
        (["<float"], "line 1 is not valid XML"),
        ([X], "no parameter called 'x'"),
        ([X, define("parameter", "x", tag("neg", X))], "by way of itself"),
        ([X, HALF, HALF], "'x' is defined again"),
        ([tag("div", 1, 0)], "infinite or undefined"),
        ([tag("floor", TIME)], "cannot depend on the mission time"),
        ([tag("neg", tag("periodic-test", 1, 1, 1, TIME))], "inside another expression"),
        ([tag("periodic-test", 1, TIME)], "give it 4 or 5 or 11"),
        ([tag("extern-function")], "no expression that can be read"),
        (["<neg>" * 5000 + X + "</neg>" * 5000, HALF], "nested too deeply"),
        ([ref("p0"), *DOUBLING, define("parameter", "p40", number(0))], "characters of one expression"),
        ([number(0.1), define("gate", "other", ref("e", "event"))], "name the top: top, other"),
    ],
)
def test_bad_files_are_named(parts, message):
    with pytest.raises(ac.InputError, match=message):
        solve(one_event(*parts), times=[1])


GALILEO = """// two of three, or the supply
toplevel "Lost";
"Lost" or "Vote" Supply; /* a comment; over
two lines */
"Vote" 2of3 "A 1" "B" "C";
"A 1" lambda=0.5 dorm=0.3; "B" lambda = lam repair=1.5;
"C" prob=0.25;
Supply lambda=1e-1 cov=1;
"""


def galileo(here, text):
    (here / "tree.dft").write_text(text, "utf-8")
    return ac.FaultTree(file="tree.dft")


def test_a_static_galileo_tree(here):
    a, b, c = 1 - math.exp(-0.5), 0.25 * (1 - math.exp(-2)), 0.25
    vote = a * b + a * c + b * c - 2 * a * b * c
    relative(crisp(galileo(here, GALILEO), "probability", {"lam": 0.5}, times=[1]), 1 - (1 - vote) * math.exp(-0.1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2of3", "pand", r"line 5: 'Vote' is a pand gate, which is dynamic.*Storm.*\.drn"),
        ("2of3", "wsp", "is a wsp gate"),
        ("Supply lambda", '"D" fdep "B" "C"; Supply lambda', "'D' is a fdep gate"),
        ("2of3", "pdep=0.2", "is a pdep gate"),
        ("2of3", "2of4", "has 3 inputs"),
        ("cov=1", "cov=0.5", "cov=0.5 cannot be read"),
        ("cov=1;", "cov=1", "may be cut short"),
        ('"C" prob=0.25;', "", "names 'C', which is not defined"),
        ("prob=0.25", "prob=0.25 lambda=1", "either lambda"),
    ],
)
def test_what_a_static_tree_cannot_hold_is_refused(here, old, new, message):
    with pytest.raises(ac.InputError, match=message):
        solve(galileo(here, GALILEO.replace(old, new)), {"lam": 0.5}, times=[1])


def expected_rows():
    if not PSA.is_dir():
        return []
    with (PSA / "expected.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def check_row(value, row):
    """To the digits that were printed. SCRAM's tests assert theirs to 1e-5, unless they are smaller than that."""
    expected = float(row["value"])
    if row["origin"].startswith("relibmss"):
        relative(value, expected, 1e-12)
    elif row["origin"].startswith("SCRAM"):
        relative(value, expected, 5e-6)
    else:
        close(value, expected, atol=min(1e-5, 1e-3 * expected) or 1e-15)


SLOW = re.compile("cea9601|das9701|nus9601", re.IGNORECASE)
PROBABILITIES = {}
for own_row in expected_rows():
    if own_row["quantity"] == "probability" and not SLOW.search(own_row["file"]):
        second_top = "TransTwo" if own_row["value"] == "0.0008" else None
        PROBABILITIES.setdefault((own_row["file"], second_top), []).append(own_row)


@needs_outside
@pytest.mark.parametrize(("files", "top"), PROBABILITIES)
def test_the_probabilities_of_other_tools(files, top):
    value = crisp(ac.FaultTree(file=[PSA / name for name in files.split(" + ")], top=top), "probability", times=[8760])
    for row in PROBABILITIES[files, top]:
        check_row(value, row)


CUT_SETS = {
    (row["file"], row["value"])
    for row in expected_rows()
    if row["quantity"] == "minimal cut sets" and not SLOW.search(row["file"])
}


@needs_outside
@pytest.mark.parametrize(("files", "count"), sorted(CUT_SETS))
def test_the_cut_set_counts_of_other_tools(files, count):
    tree = ac.FaultTree(file=[PSA / name for name in files.split(" + ")])
    scenario = ac.Scenario(models={"m": tree}, run=ac.Run(times=[8760]))
    assert ac.cutsets(scenario, limit=1).total == int(count)


@needs_outside
def test_the_published_expressions_and_times():
    rows = [row for row in expected_rows() if row["quantity"].startswith("periodic-test")]
    assert len(rows) == 3
    for row in rows:
        *figures, time = map(float, re.findall(r"=([\d.e-]+)", row["quantity"]))
        check_row(crisp(one_event(tag("periodic-test", *figures, TIME)), "probability", times=[time]), row)
    (row,) = (row for row in expected_rows() if row["quantity"] == "probability at t=120")
    check_row(crisp(ac.FaultTree(file=PSA / row["file"]), "probability", times=[120]), row)


@needs_outside
def test_the_published_mean_over_time():
    (row,) = (row for row in expected_rows() if row["quantity"].startswith("PFDavg"))
    check_row(crisp(ac.FaultTree(file=PSA / row["file"]), "interval_unavailability", times=[8760]), row)


@needs_outside
@pytest.mark.parametrize("file", ["small/BSCU.xml", "small/SmallTree.xml"])
def test_the_published_monte_carlo_moments(file):
    """Each lognormal deviate is drawn from the median and the error factor that were read, into a table of cases."""
    tree = ac.FaultTree(file=PSA / file, deviates="fuzzy")
    scenario = solve(tree, times=[8760]).scenario
    random, columns = np.random.default_rng(0), {}
    for name, number in scenario.parameters.items():
        if isinstance(number, dict):
            columns[name] = number["median"] * number["error_factor"] ** (random.normal(size=10_000) / 1.644854)
    values = ac.run(dataclasses.replace(scenario, sweep=[ac.Cases({"set": columns})])).cuts()[..., 0]
    rows = [row for row in expected_rows() if row["file"] == file and row["quantity"].startswith("Monte Carlo")]
    for row, moment in zip(rows, (values.mean(), values.std()), strict=True):
        close(moment, float(row["value"]), atol=float(re.search(r"\+-(.*)\)", row["quantity"])[1]))


@needs_outside
def test_every_file_without_a_value_is_read():
    with_rows = {name for row in expected_rows() for name in row["file"].split(" + ")}
    paths = [path for path in PSA.glob("*/*.xml") if path.relative_to(PSA).as_posix() not in with_rows]
    assert len(paths) > 5
    for path in paths:
        gates = [name for name, own in Definitions([path]).events.by_name.items() if own.kind == "gate"]
        if "multi-file" not in path.parts:
            with warnings.catch_warnings(action="error"):
                tree = read_scenario(ac.Scenario(models={"m": ac.FaultTree(file=path, top=gates[0])})).models["m"]
            assert tree.events and gates[0] in tree.gates
