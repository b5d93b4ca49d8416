"""Each part of a tree's file or of an export is used, or is a note, or is named. So is each mistake."""

import random
import re
import warnings
from xml.etree import ElementTree

import pytest

import alphacut as ac
from alphacut.api.scenario_file import read_scenario
from alphacut.checking import limits
from helpers import cli, crisp, relative

pytestmark = pytest.mark.usefixtures("here")
EVENT = '<event name="a"/>'
FLOAT = '<float value="0.003"/>'
TIME = "<system-mission-time/>"
GALILEO = 'toplevel "T";\n"T" and "A" "B";\n"A" prob=0.1;\n"B" prob=0.2;\n'
DRN = "@type: CTMC\n@nr_states\n2\n@model\nstate 0 !0.5 init\naction 0\n1 : 0.5\nstate 1 !2\naction 0\n0 : 2\n"
PAIR = "2 2\n0 1 0.5\n1 0 2\n"


def xml(formula=EVENT, expression=FLOAT, more=""):
    return (
        f'<opsa-mef><define-fault-tree name="F">\n<define-gate name="top">{formula}</define-gate>\n'
        f'<define-basic-event name="a">{expression}</define-basic-event>\n{more}</define-fault-tree></opsa-mef>'
    )


def write(files):
    """Returns the first one's name."""
    for name, text in files.items():
        with open(name, "w", encoding="utf-8") as file:
            file.write(text)
    return next(iter(files))


def source(files):
    name = write(files)
    if name.startswith("m."):
        return ac.Scenario(models={"m": ac.Markov(file=name, up=[0], initial=0)}, run=ac.Run(measures=["mttf"]))
    return name


def mistakes(files):
    with pytest.raises(ac.InputError) as refusal:
        ac.load(source(files))
    return [line for line in str(refusal.value).split("\n  ") if not line.endswith(" mistakes:")]


def value(name):
    return ac.run(name).cuts().max()


def in_years(rate):
    return f'<exponential>{rate}<system-mission-time unit="years"/></exponential>'


def parameter(unit):
    return f'<define-parameter name="lam" unit="{unit}"><float value="0.1"/></define-parameter>'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (xml(f'<atleast min="1" total="40">{EVENT}</atleast>'), "gate 'top': line 2: <atleast> has total='40'"),
        (xml(f'<or min="2">{EVENT}{EVENT}</or>'), "<or> has min='2'"),
        (xml('<event name="a" negated="true"/>'), "has negated='true'.*<not>"),
        (xml(expression='<float value="3" scale="1e-3"/>'), "basic-event 'a': line 3: <float> has scale"),
        (xml(expression='<float value="0.3" unit="%"/>'), "<float> has unit='%'"),
        (xml(expression=in_years(FLOAT)), "<system-mission-time> has unit='years', but the time_unit is h"),
        (
            xml(expression=f'<exponential><parameter name="lam"/>{TIME}</exponential>', more=parameter("years-1")),
            "'lam' is in years-1, and <exponential> takes it unconverted",
        ),
    ],
)
def test_what_would_plainly_change_the_result_is_refused_by_name(text, words):
    (message,) = mistakes({"t.xml": text})
    assert re.search(words, message)


def test_a_file_in_years_is_read_by_a_scenario_in_years():
    write({"t.xml": xml(expression=in_years('<parameter name="lam"/>'), more=parameter("years-1"))})
    scenario = ac.Scenario(models={"m": ac.FaultTree(file="t.xml")}, time_unit="yr", run=ac.Run(times=[1]))
    with warnings.catch_warnings(action="error"):
        relative(value(scenario), 0.0951625820)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"t.xml": xml(f'<or id="7">{EVENT}</or>')}, r"'id' of <or> is not used \(gate 'top' in line 2\)"),
        ({"t.xml": xml(f'<atleast min="1" total="1">{EVENT}</atleast>')}, "'total' of <atleast>"),
        ({"t.xml": xml(f"<or>b {EVENT}</or>")}, r"text in <or> is not used \('b'"),
        ({"t.xml": xml(f'<event name="a">{FLOAT}</event>')}, "the element <float>"),
        ({"t.xml": xml(more='<define-event-tree name="E"><x/></define-event-tree>')}, "<define-event-tree>.*line 4"),
        ({"t.xml": xml(more='<define-house-event name="b"/>')}, r"an event is not used \('b' in line 4\)"),
        ({"t.xml": xml(more=parameter("hours"))}, r"a parameter is not used \('lam'"),
        ({"t.xml": xml(expression='<parameter name="lam"/>', more=parameter("percent"))}, "is in percent"),
        ({"t.dft": GALILEO + '"C" prob=0.5;'}, r"an event is not used \('C' in line 5\)"),
        ({"t.dft": GALILEO + "param x = 2;"}, "'= 2' in line 5"),
        ({"t.dft": GALILEO + '/* old\n"T" or "A";'}, "comment in line 5 is not closed"),
        ({"m.drn": "@time_unit: years\n" + DRN}, r"a line of the header is not used \(line 1\)"),
        ({"m.drn": DRN.replace("action 0\n0", "action 0 1 : 3\n0")}, "action's name .*line 9"),
        ({"m.pexp": "0 1 7\n# Transitions\n" + PAIR}, r"outside the sections is not used \(line 1\)"),
        ({"m.tra": PAIR, "m.lab": '0="init" 1=ok\n0: 0\n'}, "m.lab: '1=ok' in line 1"),
        ({"m.tra": PAIR, "m.lab": "1 ok\n#DECLARATION\nok\n#END\n0 ok\n"}, "above #DECLARATION"),
    ],
)
def test_what_is_not_used_is_reported(files, words):
    with pytest.warns(ac.ScenarioWarning, match=words):
        (left_out,) = read_scenario(source(files))._left_out
    assert re.search(words, left_out)


def test_what_lies_outside_a_named_top_stands_in_the_summary_and_is_no_warning():
    write({"t.xml": xml(more='<define-gate name="other"><or min="2"><event name="a"/></or></define-gate>')})
    outcome = cli("run", write({"s.toml": '[models.m]\nkind = "fault-tree"\nfile = "t.xml"\ntop = "top"'}))
    assert "a gate is not used ('other' in line 4)" in outcome.stdout
    assert "warning" not in outcome.stderr


def test_the_two_readings_of_a_histogram_are_told_apart():
    bins = '<bin><float value="0.5"/><float value="1e-3"/></bin><bin><float value="1"/><float value="3e-3"/></bin>'
    with pytest.warns(ac.ScenarioWarning, match="readings of <histogram> differ.* 0.625;.* 0.002"):
        relative(value(write({"t.xml": xml(expression=f'<histogram><float value="0"/>{bins}</histogram>')})), 0.625)


@pytest.mark.parametrize("name", ["t.gal", "t.mef", "t.xml", "t.DFT", "t.txt", "t"])
def test_a_tree_is_known_by_its_contents(name):
    relative(value(write({name: "// one\n" + GALILEO})), 0.02)
    relative(crisp(ac.FaultTree(file=name), "probability"), 0.02)
    relative(value(write({name: "\ufeff\n" + xml()})), 0.003)


@pytest.mark.parametrize("keys", [{}, {"reward_files": ["m.trew", "m.srew"]}])
def test_a_reward_file_without_a_name_takes_that_of_its_twin(keys):
    states = '# Reward structure "cost"\n# State rewards\n2 1\n1 100\n'
    write({"m.tra": "2 2\n0 0.01:1\n1 0.5:0\n", "m.srew": states, "m.trew": "2 1\n0\n1 1000:0\n"})
    relative(crisp(ac.Markov(file="m.tra", up=[0], initial=0, **keys), "steady_reward"), [600 / 51])


BAD_XML = xml(
    '<pand><event name="pmup"/><event name="b"/><event name="c"/><event name="d"/><event name="pump"/>'
    f'<atleast>{EVENT}</atleast><event name="e"/></pand>',
    '<mul><float value="0,5"/><parameter name="x"/></mul>',
    '<define-basic-evnet name="b"/>\n<define-basic-event name="c"><parameter name="x"/></define-basic-event>\n'
    '<define-basic-event name="d"><float value="2"/></define-basic-event>\n'
    f'<define-basic-event name="e"><float value="1" count="2"/></define-basic-event>\n'
    f'<define-basic-event name="pump">{FLOAT}</define-basic-event>\n'
    '<define-parameter name="x"><float value="?"/></define-parameter>',
)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"t.xml": BAD_XML},
            ["mean 'define-basic-event'", "<pand>", "mean 'pump'", "no min", "'0,5'", "'?'", "count='2'", "2.0 must"],
        ),
        ({"t.xml": xml('<event name="far"/>', more='<include href="absent.xml"/>')}, ["no such file"]),
        (
            {"t.dft": "toplevel T;\nT or G A B C D;\nG pand A B;\nA lamda=1;\nB prob=1 cov=0;\nC prob=7;"},
            ["line 3", "mean 'lambda'", "line 5", "names 'D'", "7.0 must"],
        ),
        ({"t.dft": "toplevel T;\nT or G\nG and A B;\nA prob=0;\nB prob=1;"}, ["end it with ';'"]),
        ({"t.gal": "\n"}, ["it is empty"]),
        ({"t.dft": "toplevel T;\nT or A\nA prob=0;"}, ["end the gate with ';'"]),
        (
            {"m.tra": "2 5\n0 1\n0 7 1\nx 1 1\n1 0 -2\n1 0 0,5\n", "m.lab": '0="init"\n0: 0 3\n9: 0\n1 0\n'},
            ["line 2", "line 3", "line 4", "line 5", "line 6", "m.lab: line 4", "m.lab: line 3", "m.lab: line 2"],
        ),
        ({"m.drn": DRN.replace("1 : 0.5", "4 : 0.5").replace("0 : 2", "0 : two")}, ["line 7", "line 10"]),
        ({"m.drn": DRN.replace("!0.5", "!1").replace("!2", "!3")}, ["line 5", "line 8"]),
        ({"m.drn": DRN.replace("state 0", "stat 0")}, ["line 5"]),
    ],
)
def test_each_mistake_of_a_file_is_reported_once(files, words):
    found = mistakes(files)
    assert len(found) == len(words), found
    assert [word for word in words if not any(word in line for line in found)] == []


@pytest.mark.parametrize(
    ("limit", "words"), [("TREE_BYTES", "bytes"), ("XML_ELEMENTS", "XML"), ("XML_DEPTH", "levels")]
)
def test_the_limits_are_named(monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 3)
    (message,) = mistakes({"t.xml": xml()})
    assert "limit of 3" in message and words in message


@pytest.mark.parametrize("text", [xml(f'<or id="7">{EVENT}</or>'), xml("<pand/>"), "not a file of any kind"])
def test_an_escape_sequence_in_a_name_does_not_reach_the_terminal(text):
    name = write({"\x1b]0;t\x07\x9b2J.opsa": text})
    result = name.replace(".opsa", ".h5")
    for arguments in (["run", name], ["check", name], ["show", result], ["export", result], ["check", name, name]):
        output = cli(*arguments).output
        assert not re.search("[\x1b\x07\x9b]", output)
        assert "\\x1b]0;t" in output


def generated_tree(rng):
    """It has every kind of definition, and all of them lie under the top."""

    def expression():
        number = f'<float value="{rng.uniform(0.01, 0.1)}"/>'
        forms = [number, f"<exponential>{number}{TIME}</exponential>", f"<Weibull>{number * 3}{TIME}</Weibull>"]
        forms += [f"<uniform-deviate>{number * 2}</uniform-deviate>", f"<mul>{number}<pi/></mul>"]
        forms += [f'<switch><case><bool value="true"/>{number}</case>{number}</switch>']
        return rng.choice(forms)

    def formula(names):
        tag = rng.choice(["and", "or", "xor", 'atleast min="1"', 'cardinality min="1" max="2"'])
        inner = "".join(f'<event name="{name}"/>' for name in names)
        return f'<{tag}>{inner}<constant value="false"/></{tag.split()[0]}>'

    model, factors = rng.choice(
        [("beta-factor", "<factor>{}</factor>"), ("MGL", "<factors><factor>{}</factor></factors>")]
    )
    return ElementTree.fromstring(
        f'<opsa-mef><label>Plant</label><define-fault-tree name="F"><define-gate name="top">{formula("gah")}'
        f'</define-gate><define-component name="C"><define-gate name="g"><attributes><attribute name="x" value="y"/>'
        f'</attributes>{formula("bcd")}</define-gate></define-component><define-CCF-group name="G" model="{model}">'
        f'<members><basic-event name="c"/><basic-event name="d"/></members><distribution>{expression()}</distribution>'
        f'{factors.format(FLOAT)}</define-CCF-group></define-fault-tree><model-data><define-house-event name="h">'
        f'<constant value="true"/></define-house-event><define-basic-event name="a">{expression()}</define-basic-event>'
        '<define-basic-event name="b"><parameter name="p"/></define-basic-event>'
        f'<define-parameter name="p">{expression()}</define-parameter></model-data></opsa-mef>'
    )


def outcome(root):
    """The scenario, if there is one, and all the messages."""
    write({"t.xml": ElementTree.tostring(root, encoding="unicode").replace("><", ">\n<")})
    try:
        scenario = read_scenario(ac.Scenario(models={"m": ac.FaultTree(file="t.xml")}))
    except ac.InputError as error:
        return None, str(error)
    return scenario, "\n".join(scenario._left_out)


def test_whatever_is_added_to_a_tree_changes_it_or_is_named_or_is_a_note():
    ends = {"changed": 0, "named": 0, "note": 0}
    for seed in range(450):
        rng = random.Random(seed)
        root = generated_tree(rng)
        before, messages = outcome(root)
        assert before is not None and not messages
        notes = {inner for own in root.iter() if own.tag in ("label", "attributes") for inner in own.iter()}
        element = rng.choice(list(root.iter()))
        is_note = element in notes
        if seed % 3 == 0:
            keys = ["total", "unit", "id", "min", "max", "value", "name", "level", "role", "type", "model", "href"]
            added = rng.choice([key for key in keys if key not in element.attrib])
            element.set(added, rng.choice(["7", "years", "wide"]))
            is_note |= added == "name" and element.tag in ("opsa-mef", "model-data")
        elif seed % 3 == 1:
            others = [FLOAT, EVENT, "<note/>", f"<factor>{FLOAT}</factor>", f"<distribution>{FLOAT}</distribution>"]
            others += ['<define-house-event name="z"/>', '<define-parameter name="z"/>', '<define-rule name="z"/>']
            element.insert(rng.randint(0, len(element)), ElementTree.fromstring(rng.choice(others)))
        else:
            element.text = "stray"
        after, messages = outcome(root)
        if messages:
            assert re.search(r"t\.xml: .*(line \d+|(gate|event|group|parameter) '\w+')", messages), seed
            ends["named"] += 1
        elif after != before:
            ends["changed"] += 1
        else:
            assert is_note, (seed, ElementTree.tostring(element))
            ends["note"] += 1
    assert all(ends.values()), ends


@pytest.mark.parametrize(
    ("start", "unit"),
    [
        ('<define-gate name="top"', "north"),
        ('<define-basic-event name="a"', "Unit 2"),
        ('<define-basic-event name="a"', "demands"),
    ],
)
def test_a_unit_that_cannot_change_a_figure_is_only_reported(start, unit):
    write(
        {"t.xml": xml(expression='<float value="0.003" unit="probability"/>').replace(start, f'{start} unit="{unit}"')}
    )
    with pytest.warns(ac.ScenarioWarning, match="the attribute 'unit' of .* is not used"):
        relative(crisp(ac.FaultTree(file="t.xml"), "probability"), 0.003)
