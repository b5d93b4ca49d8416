"""Each form of export gives the chain that was written into it, and what cannot be read is refused with advice."""

import gzip
import io
import lzma
import tarfile
import warnings
from fractions import Fraction

import numpy as np
import pytest

import alphacut as ac
from alphacut.api.scenario_file import read_scenario
from alphacut.checking import limits
from alphacut.readers.exports import scanning
from helpers import ROOT, close, crisp

OUTSIDE = ROOT.parent / "shared" / "outside"
outside = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="the other tools' own files are not here")
PAIR = "2 2\n0 1 0.5\n1 0 2\n"
LAB = '0="init" 1="ok"\n0: 0 1\n'
STA = "(x,b)\n0:(0,true)\n1:(1,false)\n"
STORM_LAB = "#DECLARATION\ninit ok\n#END\n0 init ok\n"
DRN = "@type: CTMC\n@nr_states\n2\n@model\nstate 0 !0.5 init ok\naction 0\n1 : 0.5\nstate 1 !2\naction 0\n0 : 2\n"


def model(folder, files, **keys):
    """The first of the files is the one that is named."""
    for name, text in files.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return ac.Markov(**{"file": folder / next(iter(files)), "up": "ok"} | keys)


def read(folder, files, **keys):
    return read_scenario(ac.Scenario(models={"m": model(folder, files, **keys)})).models["m"]


def random_chain(seed, states=120):
    """Rows of source, target and the rate's text, by source and with self-loops; and the states that are ok."""
    rng = np.random.default_rng(seed)
    spellings = ["2", "0.5", ".25", "3.", "1e-05", "2.5E+3", "0", "0.000125"]
    if seed % 2:
        spellings += ["1/3", repr(rng.random()), f"{10**70}/{3 * 10**70 + 1}"]
    sources = np.sort(np.append(np.arange(states), rng.integers(states, size=3 * states)))
    rows = [(int(source), int(rng.integers(states)), str(rng.choice(spellings))) for source in sources]
    return states, rows, sorted({7, *rng.integers(states, size=40).tolist()})


def exports(states, rows, ok):
    """The chain in each format. It starts in state 7."""
    header = f"# Transitions (CTMC)\n{states} {len(rows)}\n"
    listed = "".join(f"{source} {target} {rate}\n" for source, target, rate in rows)
    acting = "".join(f"{source}\t{target}  {rate}{' go' * (target % 2)}\n\n# 1 2 3\n" for source, target, rate in rows)
    lab = '# Labels\n0="init" 1="deadlock" 12="ok"\n' + "".join(f"{k}:{' 0' * (k == 7)} 12\n" for k in ok)
    sta = "# States\n(n)\n" + "".join(f"{k}:({k})\n" for k in range(states))
    storm_lab = "#DECLARATION\ninit\nok other\n#END\n" + "".join(f"{k}{' init' * (k == 7)} ok\n" for k in ok)
    by_rows = ""
    drn = f"// x\n@type: CTMC\n@parameters\n\n@reward_models\na b\n@nr_states\n{states}\n@model\n"
    for k in range(states):
        own = [(target, rate) for source, target, rate in rows if source == k]
        by_rows += f"{k} " + " ".join(f"{rate}:{target}{':go' * (target % 2)}" for target, rate in own) + "\n"
        total = float(sum(Fraction(rate) for _, rate in own))
        drn += f"state {k} !{total:g} [{k}, 1]{' init' * (k == 7)}{' ok' * (k in ok)}\n//[x=1]\n\taction 0 [0, 0]\n"
        drn += "".join(f"\t\t{target} : {rate}\n" for target, rate in own)
    rewards = f'# Reward structure "r"\n# Transition rewards\n{states} 1\n0 1 5\n'
    return {
        "list": {"m.tra": header + listed, "m.lab": lab},
        "actions": {"m.tra": header + acting, "m.lab": lab},
        "rows": {"m.tra": header + by_rows, "m.lab": lab},
        "pexp": {"m.pexp": f"{header}{listed}\n{sta}\n{lab}\n{rewards}"},
        "storm": {"m.tra": "ctmc\n" + listed, "m.lab": storm_lab},
        "drn": {"m.drn": drn},
    }


SAVINGS = {
    "plain": ("", str.encode),
    "gzip": (".gz", lambda text: gzip.compress(text.encode())),
    "xz": (".xz", lambda text: lzma.compress(text.encode(), preset=0)),
    "unpacked by a browser": (".gz", str.encode),
    "Windows": ("", lambda text: text.strip().replace("\n", "\r\n").encode()),
    "UTF-16": ("", lambda text: text.encode("utf-16")),
}


@pytest.mark.parametrize("form", ["list", "actions", "rows", "pexp", "storm", "drn"])
@pytest.mark.parametrize(("seed", "saving"), list(enumerate(SAVINGS)))
def test_every_form_gives_the_rows_that_were_written(tmp_path, monkeypatch, form, seed, saving):
    monkeypatch.setattr(scanning, "_BLOCK_BYTES", [1 << 18, 700, 150][seed % 3])
    states, rows, ok = random_chain(seed)
    suffix, save = SAVINGS[saving]
    spec = read(tmp_path, {name + suffix: save(text) for name, text in exports(states, rows, ok)[form].items()})
    assert spec.transitions == [(a, b, float(Fraction(rate))) for a, b, rate in rows if a != b]
    assert (spec.states, spec.up, spec.initial) == (range(states), ok, {7: 1})


@pytest.mark.parametrize("form", ["list", "actions", "rows", "pexp", "storm", "drn"])
def test_a_fault_is_named_by_its_line_in_any_block(tmp_path, monkeypatch, form):
    monkeypatch.setattr(scanning, "_BLOCK_BYTES", 500)
    files = exports(*random_chain(0))[form]
    name, text = next(iter(files.items()))
    before, _, after = text.rpartition("2.5E+3")
    with pytest.raises(ac.InputError, match=f"{name}: line {before.count(chr(10)) + 1}: 'lam' is not a rate"):
        read(tmp_path, files | {name: f"{before}lam{after}"})


def test_storms_own_files_with_and_without_labels(tmp_path):
    files = {"m.tra": "ctmc\n0 1 0.5\n1 0 2\n"}
    close(crisp(model(tmp_path, files, up=[0], initial=0), "steady_availability"), 0.8)
    with pytest.raises(ac.InputError, match=r"there is no \.lab file.*give the states by number"):
        read(tmp_path, files)
    with pytest.raises(ac.InputError, match=r"no labels.*initial = 0"):
        read(tmp_path, files, up=[0])
    close(crisp(model(tmp_path, files | {"m.lab": STORM_LAB}), "steady_availability"), 0.8)


def test_files_beside_may_be_packed_otherwise(tmp_path):
    files = {"m.sm.tra.xz": lzma.compress(PAIR.encode()), "m.sm.lab": LAB, "m.sm.sta.gz": gzip.compress(STA.encode())}
    assert read(tmp_path, files, up='x = 1 & !"ok"').up == [1]


GRID = [(x, y, b) for x in range(-2, 3) for y in range(4) for b in (False, True)]
GRID_FILES = {
    "m.tra": f"# Transitions (CTMC)\n{len(GRID)} 1\n0 1 2\n",
    "m.sta": "(x,y,b)\n" + "".join(f"{k}:({x},{y},{str(b).lower()})\n" for k, (x, y, b) in enumerate(GRID)),
    "m.lab": '0="init" 1="top" 2="x & y"\n0: 0\n' + "".join(f"{k}: 1 2\n" for k in range(len(GRID)) if GRID[k][1] == 3),
}


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("b", lambda x, y, b: b),
        ("true", lambda x, y, b: True),
        ("x=1 | y>=2 & b", lambda x, y, b: x == 1 or (y >= 2 and b)),
        ("(x==1 || y>2) && b != false", lambda x, y, b: (x == 1 or y > 2) and b),
        ("!x=1 & !b", lambda x, y, b: x != 1 and not b),
        ("!top | b", lambda x, y, b: y != 3 or b),
        ("!!b", lambda x, y, b: b),
        ('"top" & x < -1', lambda x, y, b: y == 3 and x < -1),
        ("x & y", lambda x, y, b: y == 3),
        ("y - x - 1 <= 2 * -x + 1", lambda x, y, b: y - x - 1 <= 2 * -x + 1),
        ("y / 2 / 2 > 0.3", lambda x, y, b: y >= 2),
        ("x != 0 & y / x > 1", lambda x, y, b: x != 0 and y / x > 1),
        ("b = x > 0", lambda x, y, b: b == (x > 0)),
        ("b => x > 0 | top", lambda x, y, b: not b or x > 0 or y == 3),
        ("b <=> x > 0 | top", lambda x, y, b: b == (x > 0 or y == 3)),
        ("(b ? 1 : 0) + (x > 0 ? 1 : y > 1 ? 2 : 0) >= 2", lambda x, y, b: b + (1 if x > 0 else 2 * (y > 1)) >= 2),
        ("min(x, y, 1) = max(x, 0)", lambda x, y, b: min(x, y, 1) == max(x, 0)),
        ("mod(x, 3) = floor(y / 2) + ceil(0.5)", lambda x, y, b: x % 3 == y // 2 + 1),
        ("pow(X, 2) > Y", lambda x, y, b: x**2 > y),
    ],
)
def test_conditions(tmp_path, condition, holds):
    assert read(tmp_path, GRID_FILES, up=condition).up == [k for k, values in enumerate(GRID) if holds(*values)]


def test_a_list_of_conditions_and_a_start_by_condition(tmp_path):
    spec = read(tmp_path, GRID_FILES, up=["x = -2 & top", 1], initial="x = -2 & y = 1 & b")
    assert (spec.up, spec.initial) == ([1, 6, 7], {3: 1})
    with pytest.raises(ac.InputError, match="initial: 'top' holds in 10 states"):
        read(tmp_path, GRID_FILES, up="b", initial="top")


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("x", "needs true or false"),
        ("x & b", "needs true or false"),
        ("b + 1 > 0", "needs a number"),
        ("b = 1", "needs true or false"),
        ("0 < x < 2", "write a range as"),
        ("x > 9", "holds in no state"),
        ("x > N", "constants and formulas"),
        ('"tip"', "did you mean 'top'"),
        ("x > 0 and b", "'and' where an operator"),
        ("(x > 0", "it ends where '\\)'"),
        ("", "it ends where"),
        ("b => b => b", "add parentheses"),
        ("mod(x) = 0", "give it 2"),
        ("__import__('os')", "unknown function"),
        ("(" * 500 + "b" + ")" * 500, "levels of nesting"),
    ],
)
def test_bad_conditions(tmp_path, condition, words):
    with pytest.raises(ac.InputError, match=f"models.m.up: .*{words}"):
        read(tmp_path, GRID_FILES, up=condition)


def tar_of(*texts, packing="gz"):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=f"w:{packing}", format=tarfile.PAX_FORMAT) as archive:
        for number, text in enumerate(texts):
            member = tarfile.TarInfo(f"../m{number}")
            member.size, member.mtime = len(text), 0.5
            archive.addfile(member, io.BytesIO(text.encode()))
    return stream.getvalue()


@pytest.mark.parametrize("packing", ["gz", "xz"])
def test_storms_packed_export_is_a_tar_of_one_file(tmp_path, packing):
    close(crisp(model(tmp_path, {f"m.drn.{packing}": tar_of(DRN, packing=packing)}), "steady_availability"), 0.8)


REFUSED = [
    ({"m.tra": "dtmc\n0 1 1\n1 0 1\n"}, "line 1: .*discrete steps have no rates"),
    ({"m.tra": "mdp\n0 0 1 1\n"}, "decision process"),
    ({"m.tra": "ma\n0 0 1 1\n"}, "Markov automaton"),
    ({"m.tra": "2 3\n0 0.5:0 0.5:1\n1 1:0\n"}, "looks like a discrete-time"),
    ({"m.pexp": "# Transitions (DTMC)\n" + PAIR}, "type DTMC"),
    ({"m.pexp": "# Transitions\n2 2\n0 1 1\n1 0 1\n"}, "looks like a discrete-time"),
    ({"m.pexp": PAIR}, "no line # Transitions"),
    ({"m.pexp": f"# Transitions (CTMC)\n{PAIR}" * 2}, "line 5: .*second time"),
    ({"m.tra": "# Transitions (IDTMC)\n" + PAIR}, "spread"),
    ({"m.tra": PAIR.replace("0.5", "[0.4,0.6]")}, "line 2: .*spread"),
    ({"m.tra": PAIR.replace("0.5", "[0.4, 0.6]")}, "line 2: .*spread"),
    ({"m.drn": DRN.replace(": 0.5", ": [0.4, 0.6]")}, "line 7: .*spread"),
    ({"m.drn": DRN.replace(": 0.5", ": (p)/(2)")}, "line 7: .*every parameter"),
    ({"m.drn": DRN.replace("CTMC", "Markov Automaton")}, "line 1: .*instant steps"),
    ({"m.drn": DRN.replace("state 1", "state 0")}, "line 8: state 0 is there twice"),
    ({"m.drn": DRN.replace("1 : 0.5", "1 0.5")}, "line 7: '1 0.5' is neither"),
    ({"m.drn": DRN.replace("1 : 0.5", "1 : 0 5")}, "line 7: '0 5' is not a rate"),
    ({"m.tra": PAIR.replace("0.5", "-0.5")}, "line 2: .*not negative"),
    ({"m.tra": PAIR.replace("0.5", "nan")}, "line 2: 'nan' is not a rate"),
    ({"m.tra": PAIR.replace("0.5", "1e999")}, "line 2: '1e999' is not a rate"),
    ({"m.tra": PAIR.replace("0.5", "1/")}, "line 2: '1/' is not a rate"),
    ({"m.tra": PAIR.replace("1 0 2", "1 -0 2")}, "line 3: '-0' is not a whole number"),
    ({"m.tra": PAIR.replace("1 0 2", f"1 {2**64} 2")}, "line 3: .* is not a whole number"),
    ({"m.tra": PAIR.replace("1 0 2", "1 0 2 0.5")}, "line 3: .* is not a transition"),
    ({"m.tra": "2 2\n0 0.5:1\n1 0 2\n"}, "line 3: .*rate:target"),
    ({"m.tra": "0 1 0.5\n1 0 2\n"}, "add the first line: ctmc"),
    ({"m.tra": "ctmc\n"}, "no transitions"),
    ({"m.tra": "ctmc\n0 99999999 1\n"}, "line 2: 100,000,000 states exceed"),
    ({"m.tra": "0 0\n"}, "no states"),
    ({"m.tra": "STATES 2\nTRANSITIONS 2\n1 2 0.5\n2 1 2\n"}, "MRMC"),
    ({"m.tra": "ctmc\nmodule pump\nendmodule\n"}, "PRISM language"),
    ({"m.tra": DRN}, r"end its name in \.drn"),
    ({"m.sm": "ctmc"}, "-exportmodel"),
    ({"m.pm": "dtmc"}, "discrete"),
    ({"m.jani.gz": ""}, "storm --jani"),
    ({"m.lab": LAB}, r"name the \.tra"),
    ({"m.csv": ""}, "`transitions`"),
    ({"m.tra.gz": gzip.compress(PAIR.encode())[:-6]}, "cut short"),
    ({"m.tra.xz": lzma.compress(PAIR.encode())[:-20]}, "cut short"),
    ({"m.tra.gz": tar_of(PAIR, PAIR)}, "tar archive"),
    ({"m.drn": tar_of(DRN, packing="")[:1560]}, "tar archive cannot be read"),
    ({"m.tra": "2 2\n0 1 5 e-3\n1 0 2\n"}, "line 2: .* is not a transition"),
    ({"m.tra": PAIR, "m.lab": '0="init" 0="ok"\n0: 0\n'}, "one number to two labels"),
    ({"m.tra": b"BZh91AY"}, "bzip2"),
    ({"m.tra": PAIR, "m.lab": LAB + "2: 1\n"}, "m.lab: line 3: there is no state 2"),
    ({"m.tra": PAIR, "m.lab": LAB + "1: 5\n"}, "m.lab: line 3: the label '5' is not declared"),
    ({"m.tra": PAIR, "m.lab": LAB + "1 1\n"}, "m.lab: line 3: '1 1' does not fit"),
    ({"m.tra": PAIR, "m.lab": STORM_LAB + "1 okay\n"}, "m.lab: line 5: the label 'okay'"),
    ({"m.tra": PAIR, "m.lab": STORM_LAB.replace("#END", "")}, "no #END"),
    ({"m.tra": PAIR, "m.sta": STA.replace("1:(1,false)\n", "")}, "m.sta: it lists 1 states"),
    ({"m.tra": PAIR, "m.sta": STA.replace("1:(", "0:(")}, "state 0 is there twice"),
    ({"m.tra": PAIR, "m.sta": STA.replace(",false", "")}, "m.sta: line 3"),
    ({"m.tra": PAIR, "m.sta": STA.replace("false", "0")}, "m.sta: line 3: '0' is neither true nor false"),
    ({"m.drn": DRN, "m.sta": STA}, "only labels"),
]


@pytest.mark.parametrize(("files", "words"), REFUSED, ids=range(len(REFUSED)))
def test_what_is_refused(tmp_path, files, words):
    with pytest.raises(ac.InputError, match=words):
        read(tmp_path, files, up="b & x = 0", initial=0)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2 1\n0 1 1\n", "sum to about 1"),
        ("3 5\n0 0 0.333\n0 1 0.333\n0 2 0.333\n1 0 1\n2 0 1\n", "sum to about 1"),
        ("ctmc\n0 1 0.5\n", "no line leaves state 1"),
    ],
)
def test_what_is_doubted(tmp_path, text, words):
    with pytest.warns(ac.ScenarioWarning, match=words):
        read(tmp_path, {"m.tra": text}, up=[0], initial=0)


@pytest.mark.parametrize("header", ["ctmc", "# Transitions (CTMC)\n2 2"])
def test_declared_rates_may_sum_to_one(tmp_path, header):
    with warnings.catch_warnings(action="error"):
        spec = read(tmp_path, {"m.tra": header + "\n0 1 1\n1 0 1\n"}, up=[0], initial=0)
    assert spec.transitions == [(0, 1, 1), (1, 0, 1)]


@pytest.mark.parametrize(
    ("limit", "files"),
    [
        ("EXPORT_BYTES", {"m.tra.gz": gzip.compress(PAIR.encode() + b"\n" * 5000)}),
        ("EXPORT_BYTES", {"m.tra": PAIR, "m.lab.xz": lzma.compress(LAB.encode() + b"\n" * 5000)}),
        ("LINE_BYTES", {"m.tra": PAIR + "0 " * 5000}),
        ("TRANSITIONS", {"m.tra": "ctmc\n" + "0 1 2\n" * 5000}),
        ("STATE_LABELS", {"m.tra": PAIR, "m.lab": LAB + "0: 1\n" * 5000}),
    ],
)
def test_the_limits_hold_whatever_a_file_claims(tmp_path, monkeypatch, limit, files):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(ac.InputError, match="the limit of 1,000"):
        read(tmp_path, files)


@outside
def test_the_cluster_in_every_form_and_its_labels_as_conditions():
    def cluster(name, up):
        return read_scenario(ac.Scenario(models={"m": ac.Markov(file=OUTSIDE / name, up=up)})).models["m"]

    premium = "(left_n>=2 & toleft_n) | (right_n>=2 & toright_n) | (left_n+right_n>=2 & toleft_n & line_n & toright_n)"
    expected = cluster("cluster.tra", "premium")
    assert cluster("cluster-rows.tra", "premium") == expected
    assert cluster("cluster.pexp", "premium") == expected
    assert cluster("cluster.pexp", premium) == expected
    assert cluster("rewards/prism-explicit/cluster.sm.tra", premium) == expected
