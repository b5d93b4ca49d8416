"""Records what users see of the zoo and the bundled scenarios, and compares two such records.

    python benchmarks/baseline.py record before.pickle     # on the commit before a change that should alter nothing
    python benchmarks/baseline.py record after.pickle
    python benchmarks/baseline.py compare before.pickle after.pickle

It uses the public functions alone: each result's cuts, proven intervals, warnings or refusal, summary and time.
"""

import dataclasses
import difflib
import pickle
import sys
import time
import warnings
from pathlib import Path

import common

common.one_core()
ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))

import numpy as np

import alphacut as ac
import zoo
from alphacut.models.core.measures import MEASURES

METHODS = ["extension", "enclosure", "lower-upper", "jmd", "jmd-componentwise", "lambda-tau"]
QUICK = {"budget": 0.02}
MOST_LEVELS = 11
TOLERANCE = 1e-8
NOTICED_SECONDS = 0.3
SLOWER = 1.15


def scenarios():
    for path in sorted((ROOT / "scenarios").glob("*.toml")):
        scenario = ac.load(path)
        if isinstance(scenario.run.alphas, int) and scenario.run.alphas > MOST_LEVELS:
            scenario = dataclasses.replace(scenario, run=dataclasses.replace(scenario.run, alphas=MOST_LEVELS))
        yield path.stem, scenario
    for name in zoo.MODELS:
        for measure in MEASURES:
            for method in METHODS:
                yield (
                    f"{name} {measure} {method}",
                    zoo.scenario(name, [method], [measure], alphas=[0, 1], extension=QUICK),
                )


def observed(scenario):
    start = time.process_time()
    try:
        results = ac.run(scenario, jobs=1)
    except ac.InputError as error:
        return {"text": str(error)}
    seen = {"seconds": time.process_time() - start, "cuts": {}, "gaps": {}}
    seen["text"] = "\n".join([*results.warnings, results.summary()])
    for key in results.outputs:
        seen["cuts"][tuple(key)] = results.cuts(**key._asdict())
        if key.method == "extension":
            seen["gaps"][tuple(key)] = np.asarray(results.proof_gap(**key._asdict()))
    return seen


def record(path):
    """What takes a noticeable time is run again, since the first run may have loaded or compiled kernels."""
    found = {}
    for name, scenario in scenarios():
        found[name] = observed(scenario)
        if found[name].get("seconds", 0) > NOTICED_SECONDS:
            found[name]["seconds"] = min(found[name]["seconds"], observed(scenario)["seconds"])
    Path(path).write_bytes(pickle.dumps(found))


def differences(before, after):
    if ("cuts" in before) != ("cuts" in after):
        yield "no longer runs: " + after["text"] if "cuts" in before else "now runs"
        return
    for key, cuts in before.get("cuts", {}).items():
        if not np.allclose(after["cuts"][key], cuts, rtol=TOLERANCE, atol=1e-300, equal_nan=True):
            yield f"the cuts of {key} differ"
    for key, gaps in before.get("gaps", {}).items():
        if (~np.isnan(gaps) & ~(after["gaps"][key] <= gaps * (1 + 1e-6))).any():
            yield f"a gap of {key} is wider"
    if before["text"] != after["text"]:
        changed = difflib.unified_diff(before["text"].splitlines(), after["text"].splitlines(), n=0, lineterm="")
        yield "the text differs:\n    " + "\n    ".join(list(changed)[2:10])
    if after.get("seconds", 0) > max(SLOWER * before.get("seconds", 0), NOTICED_SECONDS):
        yield f"{after['seconds']:.2f} s against {before['seconds']:.2f} s"


def compare(*paths):
    before, after = (pickle.loads(Path(path).read_bytes()) for path in paths)
    found = [f"{name}: {text}" for name in before for text in differences(before[name], after[name])]
    totals = [sum(run[name].get("seconds", 0) for name in before if "cuts" in before[name]) for run in (before, after)]
    print(
        *found,
        f"{len(found)} differences in {len(before):,} runs; {totals[1]:.0f} s against {totals[0]:.0f} s",
        sep="\n",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ac.ScenarioWarning)
    {"record": record, "compare": compare}[sys.argv[1]](*sys.argv[2:])
