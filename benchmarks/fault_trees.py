"""Fault trees beside SCRAM and relibmss, and the diagram kernel beside OxiDD and CUDD.

Usage: fault_trees.py FOLDER [crisp] [samples] [kernels], where FOLDER holds the Aralia trees in Open-PSA's format. They
come with SCRAM's sources, and the program `scram` is Debian's package of that name.
"""

import gc
import multiprocessing
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

import common

common.one_core()

import numpy as np

import alphacut as ac
from alphacut.api.running import checked
from alphacut.models.structures.compiling import racing
from alphacut.models.structures.compiling.logic import graph_of
from alphacut.models.structures.compiling.modules import modules
from alphacut.models.structures.compiling.programs import program_of
from alphacut.models.structures.compiling.simplifying import simplified

SCRAM_SECONDS, RELIBMSS_SECONDS = 60, 10
SAMPLED = ["chinese", "baobab1", "das9207", "edf9205", "edfpa15p", "isp9602"]
BUILT = ["edfpa15r", "edf9203", "edfpa14q", "edf9204", "cea9601"]


def scenario(path, alphas=(1,), **keys):
    return ac.Scenario(models={"tree": ac.FaultTree(file=path, **keys)}, run=ac.Run(alphas=alphas))


def ours(path, alphas=(1,), **keys):
    """(seconds, probability), with nothing kept from an earlier run."""
    gc.collect()
    start = time.perf_counter()
    try:
        value = float(ac.run(scenario(path, alphas, **keys), jobs=1).cuts(case=0, alpha=1)[0])
    except ac.InputError:
        value = None
    return time.perf_counter() - start, value


def scram(path, *options):
    """With cut sets of order 1 only, which is its quickest way to the exact probability."""
    command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", "--no-indent", *options, str(path)]
    start = time.perf_counter()
    try:
        report = subprocess.run(command, capture_output=True, text=True, check=True, timeout=SCRAM_SECONDS).stdout
    except subprocess.TimeoutExpired:
        return SCRAM_SECONDS, None
    return time.perf_counter() - start, float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)[1])


def relibmss_diagram(path):
    """The diagram, in the order in which the file names the events, and their probabilities."""
    import relibmss

    root, system = ElementTree.parse(path).getroot(), relibmss.BSS()
    gates = {gate.get("name"): gate[-1] for gate in root.iter("define-gate")}
    chances = {event.get("name"): float(event[-1].get("value")) for event in root.iter("define-basic-event")}
    built = {name: system.defvar(name) for name in chances}

    def build(formula):
        if name := formula.get("name"):
            if name not in built:
                built[name] = build(gates[name])
            return built[name]
        children = [build(child) for child in formula]
        if formula.tag == "atleast":
            return system.kofn(int(formula.get("min")), children)
        if formula.tag == "xor":
            return children[0] ^ children[1]
        return {"and": system.And, "or": system.Or, "not": lambda own: system.Not(*own)}[formula.tag](children)

    used = {part.get("name") for formula in gates.values() for part in formula.iter()}
    return system.getbdd(build(gates[next(name for name in gates if name not in used)])), chances


def _relibmss(path):
    start = time.perf_counter()
    diagram, chances = relibmss_diagram(path)
    value = diagram.prob(chances)
    return time.perf_counter() - start, value


def relibmss_in_time(path):
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(_relibmss, [path]).get(RELIBMSS_SECONDS)
        except multiprocessing.TimeoutError:
            return RELIBMSS_SECONDS, None


def crisp(folder):
    common.heading("From the file to the probability")
    smallest = folder / "chinese.xml"
    ours(smallest), ours(folder / "das9601.xml", 101, spread="20%")
    rows = [["tree", "alphacut", "SCRAM", "relibmss", "101 levels ÷ crisp"]]
    found, ratios = {}, {}
    for path in sorted(folder.glob("*.xml")):
        first = ours(path)
        found[path.stem] = own = [
            min(first, ours(path)) if first[0] < 1 else first,
            scram(path),
            relibmss_in_time(path),
        ]
        values = [value for _, value in own if value is not None]
        assert np.allclose(values, values[:1], rtol=1e-5, atol=0), path
        if own[0][1] is not None and not re.search("<not>|<xor>", path.read_text()):
            ratios[path.stem] = min(ours(path, 101, spread="20%")[0] for _ in range(2)) / own[0][0]
        cells = [f"{time:.2f}" if value is not None else f"none in {time:.0f}" for time, value in own]
        rows.append([path.stem, *cells, f"{ratios[path.stem]:.2f}" if path.stem in ratios else ""])
    common.table(rows)

    rows = [["beside", "trees that it solves", "that both solve", "its seconds", "alphacut's", "ratio"]]
    for column, peer in enumerate(["SCRAM", "relibmss"], 1):
        solved = [own for own in found.values() if own[column][1] is not None]
        both = [own for own in solved if own[0][1] is not None]
        theirs, mine = (sum(own[k][0] for own in both) for k in (column, 0))
        rows.append([peer, len(solved), len(both), f"{theirs:.1f}", f"{mine:.1f}", f"{theirs / mine:.1f}"])
    common.table(rows)
    print(f"\nalphacut solves {sum(own[0][1] is not None for own in found.values())} of {len(found)}.")
    print(f"101 levels ÷ crisp: median {np.median(list(ratios.values())):.2f}, greatest {max(ratios.values()):.2f}")
    script = "import alphacut as ac, sys; ac.run(ac.Scenario(models={'t': ac.FaultTree(file=sys.argv[1])}), jobs=1)"
    start_up = min(common.measured_process(sys.executable, "-c", script, smallest)[0] for _ in range(3))
    print(f"A whole process on the smallest tree: alphacut {start_up:.2f} s, SCRAM {scram(smallest)[0]:.3f} s")
    for name in (name for name, own in found.items() if own[0][1] is None):
        quiet = f"import contextlib\nwith contextlib.suppress(ValueError): {script}"
        _, megabytes = common.measured_process(sys.executable, "-c", quiet, folder / f"{name}.xml")
        print(f"Refusing {name} takes {megabytes:.0f} MB at most")


def _with_deviates(path, copy):
    def deviate(match):
        ends = 0.8 * float(match[1]), min(1.0, 1.2 * float(match[1]))
        return "<uniform-deviate>" + "".join(f'<float value="{end!r}"/>' for end in ends) + "</uniform-deviate>"

    copy.write_text(re.sub(r'<float value="([^"]+)"/>', deviate, path.read_text()))
    return copy


def _scram_sample(path):
    """Seconds for one more trial, from so many that its start-up does not hide them."""

    def seconds(trials):
        return scram(path, "--uncertainty", "true", "--num-trials", str(trials))[0]

    few, trials = min(seconds(100), seconds(100)), 2_000
    while (many := seconds(100 + trials)) < few + 0.5:
        trials *= 4
    return (many - few) / trials


def samples(folder):
    """One more α-level is two more samples, and so is one `prob_interval`."""
    common.heading("One more sample, in µs")
    rows = [["tree", "alphacut", "SCRAM", "relibmss", "the better ÷ alphacut"]]
    for name in SAMPLED:
        path = folder / f"{name}.xml"
        runs = {levels: lambda levels=levels, path=path: ours(path, levels, spread="20%") for levels in (101, 20_101)}
        times = common.best_times(runs, 3)
        mine = (times[20_101] - times[101]) / 40_000
        with tempfile.TemporaryDirectory() as temporary:
            copy = _with_deviates(path, Path(temporary) / path.name)
            theirs = [_scram_sample(copy)]
        diagram, chances = relibmss_diagram(path)
        intervals = {event: (0.8 * p, min(1.0, 1.2 * p)) for event, p in chances.items()}
        call = {"call": lambda diagram=diagram, intervals=intervals: diagram.prob_interval(intervals)}
        theirs.append(common.best_times(call, 3)["call"] / 2)
        rows.append([name, *(f"{1e6 * time:.3g}" for time in (mine, *theirs)), f"{min(theirs) / mine:.1f}"])
    common.table(rows)


def _by_oxidd(variables, instructions):
    from oxidd.bcdd import BCDDManager

    manager = BCDDManager(1 << 25, 1 << 22, 1)
    results = [manager.false(), *map(manager.var, manager.add_vars(variables))]
    for operands in instructions:
        test, low, high = (~results[own >> 1] if own & 1 else results[own >> 1] for own in operands)
        results.append(test.ite(high, low))
    return results[-1], lambda node: node.cofactors() or ()


def _by_cudd(variables, instructions):
    from dd import cudd

    manager = cudd.BDD(memory_estimate=4 << 30)
    manager.configure(reordering=False)
    manager.declare(*map(str, range(variables)))
    results = [manager.false, *(manager.var(str(level)) for level in range(variables))]
    for operands in instructions:
        test, low, high = (~results[own >> 1] if own & 1 else results[own >> 1] for own in operands)
        results.append(manager.ite(test, high, low))
    return results[-1], lambda node: () if node.var is None else (node.low, node.high)


def _visit_all(root, children_of):
    """The least that it takes to get a library's nodes into arrays, where the kernels for probabilities need them."""
    seen, pending = {root}, [root]
    while pending:
        new = set(children_of(pending.pop())) - seen
        seen |= new
        pending += new


def kernels(folder):
    """All three get the same instructions and the same order, for each tree's largest module."""
    common.heading("Building one diagram, and reading its nodes, in seconds")
    rows = [["tree", "nodes", "alphacut", "OxiDD", "CUDD"]]
    for name in BUILT:
        model = checked(scenario(folder / f"{name}.xml"))[0].models["tree"]
        found = modules(simplified(graph_of(model.root, model.members)))
        module = max((module for _, _, module in found), key=lambda module: len(module.gates))
        built = racing.built(module)
        own = common.seconds(lambda module=module, built=built: racing.built_in_order(module, built.order, 10**9))
        row = [name, f"{len(built.rows):,}", f"{own:.2f}"]
        for library in (_by_oxidd, _by_cudd):
            instructions = program_of(module, built.order).instructions.tolist()
            start = time.perf_counter()
            root, children_of = library(module.leaves, instructions)
            building = time.perf_counter() - start
            reading = common.seconds(lambda root=root, children_of=children_of: _visit_all(root, children_of))
            row.append(f"{building:.2f} + {reading:.2f}")
        rows.append(row)
    common.table(rows)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not shutil.which("scram"):
        sys.exit(__doc__)
    sys.setrecursionlimit(100_000)
    common.compile_sources()
    parts = {"crisp": crisp, "samples": samples, "kernels": kernels}
    for part in sys.argv[2:] or parts:
        parts[part](Path(sys.argv[1]))
