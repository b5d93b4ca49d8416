"""How long a large export takes from its file to a checked model, and what share of a whole run that is."""

from common import best_times, heading, one_core, table

one_core()

import gzip
import lzma
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import sparse

import alphacut as ac
from alphacut.api.scenario_file import read_scenario
from alphacut.presentation.summary import summary_text
from alphacut.results.destination import file_writer
from alphacut.running.contents import layout_of
from alphacut.running.plan import Plan
from alphacut.running.waves import execute

RISES = (0.1, 0.2, 0.05)


def queues(*places):
    """The rates of independent birth-death queues, each falling at 1. In state 0 all are empty."""
    matrix = sparse.csr_array((1, 1))
    for count, rise in zip(places, RISES, strict=False):
        queue = sparse.diags_array([np.full(count - 1, rise), np.ones(count - 1)], offsets=[1, -1])
        matrix = sparse.kronsum(queue, matrix, format="csr")
    matrix.eliminate_zeros()
    return matrix


def exact_availability(*places):
    """At t = 1, as the product over the queues."""
    from scipy.linalg import expm

    value = 1.0
    for count, rise in zip(places, RISES, strict=False):
        rates = np.diag(np.full(count - 1, rise), 1) + np.diag(np.ones(count - 1), -1)
        value *= expm(rates - np.diag(rates.sum(axis=1)))[0, 0]
    return value


def rows_of(matrix):
    """For each state, its pairs of target and rate."""
    pairs = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [pairs[start:stop] for start, stop in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)]


def list_form(rows):
    return "".join(f"{source} {target} {rate}\n" for source, row in enumerate(rows) for target, rate in row)


def row_form(rows):
    lines = [" ".join([str(source), *(f"{rate}:{target}" for target, rate in row)]) for source, row in enumerate(rows)]
    return "\n".join(lines) + "\n"


def drn_form(rows):
    lines = ["@type: CTMC", "@parameters", "", "@reward_models", "", "@nr_states", str(len(rows)), "@model"]
    for source, row in enumerate(rows):
        labels = " init ok" if source == 0 else ""
        lines += [f"state {source} !{sum(rate for _, rate in row):g}{labels}", "\taction 0"]
        lines += [f"\t\t{target} : {rate}" for target, rate in row]
    return "\n".join(lines) + "\n"


def prism_header(matrix):
    return f"# Transitions (CTMC)\n{matrix.shape[0]} {matrix.nnz}\n"


LABELS = '# Labels\n0="init" 1="ok"\n0: 0 1\n'


def written_models(folder, places):
    """A model for each format, by its title."""
    matrix = queues(places, places)
    rows = rows_of(matrix)
    listed = list_form(rows)
    tra = prism_header(matrix) + listed
    states = "# States\n(x,y)\n" + "".join(f"{k}:({k // places},{k % places})\n" for k in range(len(rows)))
    unequal = matrix.copy()
    unequal.data *= np.random.default_rng(0).uniform(0.5, 2, matrix.nnz)
    files = {
        "list.tra": tra,
        "list.sta": states,
        "unequal.tra": prism_header(matrix) + list_form(rows_of(unequal)),
        "exact.tra": tra.replace(" 0.1\n", " 1/10\n").replace(" 0.2\n", " 1/5\n"),
        "rows.tra": prism_header(matrix) + row_form(rows),
        "all.pexp": f"{tra}\n{states}\n{LABELS}",
        "storm.tra": "ctmc\n" + listed,
        "storm.lab": "#DECLARATION\ninit ok\n#END\n0 init ok\n",
        "storm.drn": drn_form(rows),
    }
    files |= {f"{stem}.lab": LABELS for stem in ("list", "unequal", "exact", "rows")}
    for name, text in files.items():
        (folder / name).write_text(text)
    (folder / "list.tra.gz").write_bytes(gzip.compress(tra.encode(), 6))
    (folder / "list.tra.xz").write_bytes(lzma.compress(tra.encode(), preset=1))

    def model(name, up="ok", **keys):
        return lambda: ac.Markov(file=folder / name, up=up, **keys)

    return {
        "PRISM `.tra`": model("list.tra"),
        "with `spread`": model("list.tra", spread="10%", independent=False),
        "with a condition on the `.sta`": model("list.tra", "x + y = 0"),
        "with no two rates alike, to 17 digits": model("unequal.tra"),
        "with fractions": model("exact.tra"),
        "in the row form": model("rows.tra"),
        "gzip": model("list.tra.gz"),
        "xz": model("list.tra.xz"),
        "`.pexp`, with a condition": model("all.pexp", "x = 0 & y = 0"),
        "Storm `.tra`": model("storm.tra"),
        "Storm `.drn`": model("storm.drn"),
        "`Markov.from_generator`": lambda: ac.Markov.from_generator(matrix, up=[0], initial=0),
    }


def scenario_of(model):
    return ac.Scenario(models={"m": model}, run=ac.Run(times=[1], alphas=[1]))


def import_and_store(model, out):
    """All that a run does before it computes."""
    layout = layout_of(Plan(read_scenario(scenario_of(model))))
    with file_writer(out, layout, resume=False, force=False):
        pass
    out.unlink()


def formats(folder):
    heading("Importing 998,000 transitions")
    models = written_models(folder, 500)
    out = folder / "out.h5"
    times = best_times({name: lambda make=make: import_and_store(make(), out) for name, make in models.items()}, 2)
    table([["from", "seconds"], *([name, f"{time:.2f}"] for name, time in times.items())])


def stages(path, out):
    """The seconds of each stage of a run, and its result."""
    marks = {"": time.perf_counter()}
    scenario = read_scenario(scenario_of(ac.Markov(file=path, up="ok")))
    marks["reading"] = time.perf_counter()
    plan = Plan(scenario)
    marks["building"] = time.perf_counter()
    with file_writer(out, layout_of(plan), resume=False, force=False) as writer:
        marks["storing"] = time.perf_counter()
        execute(plan, writer, 1, None, lambda _: None)
    marks["solving"] = time.perf_counter()
    with ac.open_results(out) as results:
        summary_text(results, {})
        marks["summary"] = time.perf_counter()
        value = results.cuts().ravel()[0]
    out.unlink()
    return dict(zip(list(marks)[1:], np.diff(list(marks.values())), strict=True)), value


def whole_runs(folder):
    heading("A whole run, by stage")
    lines = []
    for places in ((500, 500), (500, 600, 2)):
        matrix = queues(*places)
        (folder / "m.tra").write_text(prism_header(matrix) + list_form(rows_of(matrix)))
        (folder / "m.lab").write_text(LABELS)
        runs = [stages(folder / "m.tra", folder / "m.h5") for _ in range(3)]
        times, value = min(runs, key=lambda run: sum(run[0].values()))
        total = sum(times.values())
        shares = [f"{part / total:.0%}" for part in times.values()]
        error = abs(value - exact_availability(*places))
        lines.append([f"{matrix.shape[0]:,}", f"{matrix.nnz:,}", f"{total:.2f}", *shares, f"{error:.0e}"])
    table([["states", "transitions", "seconds", *times, "error"], *lines])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        formats(Path(name))
        whole_runs(Path(name))
