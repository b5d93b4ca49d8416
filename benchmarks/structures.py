"""Large window systems, long gates, and k-of-n and bridge networks beside RePyability."""

import functools
import itertools

import common

common.one_core()

import numpy as np

import alphacut as ac
from alphacut.api.running import checked

TIMES = np.linspace(0.5, 50, 100)


def weibulls(count):
    random = np.random.default_rng(0)
    return {
        f"c{k}": pair
        for k, pair in enumerate(zip(random.uniform(150, 400, count), random.uniform(1.2, 2.5, count), strict=True))
    }


def scenario(structure, laws, times, fuzzy):
    spread = np.array([0.9, 1, 1.1]) if fuzzy else 1
    components = {
        name: ac.Component("weibull", scale=scale * spread, shape=shape * spread)
        for name, (scale, shape) in laws.items()
    }
    run = ac.Run(measures=["reliability"], times=times, alphas=101 if fuzzy else [1])
    return ac.Scenario(models={"m": ac.Blocks(structure=structure, components=components)}, run=run)


def windows():
    scenarios = {
        n: scenario(f"window(3, 10, {', '.join(weibulls(n))})", weibulls(n), TIMES, True)
        for n in (250, 500, 1000, 2000)
    }
    times = common.best_times({n: lambda own=own: ac.run(own, jobs=1) for n, own in scenarios.items()}, 2)
    common.table(
        [
            ["3-out-of-10-from-n, fuzzy scales and shapes, 101 α × 100 times", "seconds", "ms a component"],
            *([f"n = {n:,}", f"{time:.2f}", f"{1e3 * time / n:.2f}"] for n, time in times.items()),
        ]
    )
    names = weibulls(200)
    hopeless = scenario(f"window(20, 60, {', '.join(names)})", names, TIMES, False)

    def refuse():
        try:
            checked(hopeless)
        except ac.InputError as error:
            print(f"\n{error}")

    print(f"Refused in {common.seconds(refuse):.2f} s.")


def bounded_integrals():
    """Five pairs in series, with and without the proof."""
    structure = f"series({', '.join(f'parallel(c{k}, c{k + 1})' for k in range(0, 10, 2))})"
    lives = {f"c{k}": ac.Component("weibull", scale=[9_000, 10_000, 12_000], shape=1.5 + k / 5) for k in range(10)}
    tested = {f"c{k}": ac.Component(failure=[1e-6, 2e-6, 4e-6], test_interval=730 * (1 + k % 3)) for k in range(10)}
    rows = [["ten members, 101 α, seconds", "values alone", "with the proof"]]
    for title, components, measure, time in [
        ("Weibull lives, `mttf`", lives, "mttf", 8_760),
        ("Weibull lives, the mean over a year", lives, "interval_unavailability", 8_760),
        ("tests every one to three months, the mean over ten years", tested, "interval_unavailability", 87_600),
    ]:
        models, runs = {"m": ac.Blocks(structure=structure, components=components)}, {}
        for prove in (False, True):
            run = ac.Run(measures=[measure], times=[time], alphas=101, extension={"prove": prove})
            runs[prove] = functools.partial(ac.run, ac.Scenario(models=models, run=run), jobs=1)
        rows.append([title, *(f"{seconds:.2f}" for seconds in common.best_times(runs, 2).values())])
    common.table(rows)


def long_gates():
    rates = np.random.default_rng(0).uniform(0.5, 1.5, 10_000)
    components = {
        f"c{k}": ac.Component("exponential", rate=rate * np.array([0.95, 1, 1.05])) for k, rate in enumerate(rates)
    }
    gates = {  # with a time at which failure is neither certain nor negligible
        "consecutive(900, ...)": 5,
        "circular(900, ...)": 5,
        "k_of_n(900, ...)": 2.6,
    }
    rows = [["10,000 fuzzy members, 11 α × 3 times", "seconds"]]
    for gate, time in gates.items():
        model = ac.Blocks(structure=gate.replace("...", ", ".join(components)), components=components)
        run = ac.Run(measures=["unreliability"], times=time * np.array([0.8, 0.9, 1]), alphas=11)
        own = ac.Scenario(models={"m": model}, run=run)
        rows.append([f"`{gate}`", f"{common.seconds(lambda own=own: ac.run(own, jobs=1)):.1f}"])
    common.table(rows)


def voting(k, n):
    names = list(weibulls(n))
    return (
        f"{k}-of-{n}",
        f"k_of_n({k}, {', '.join(names)})",
        n,
        [edge for name in names for edge in (("in", name), (name, "out"))],
        {"out": k},
    )


def bridges(count):
    """In series. RePyability's edges have a direction, so the middle component is drawn twice."""
    texts, edges, ends = [], [], ["in"]
    for a, b, c, d, e in np.reshape(list(weibulls(5 * count)), (count, 5)).tolist():
        texts.append(f"paths([{a}, {d}], [{b}, {e}], [{a}, {c}, {e}], [{b}, {c}, {d}])")
        edges += [*itertools.product(ends, (a, b)), (a, d), (b, e), (a, c), (c, e), (b, f"{c}'"), (f"{c}'", d)]
        ends = [d, e]
    return (
        f"{count} bridge{'s' * (count > 1)}",
        f"series({', '.join(texts)})",
        5 * count,
        edges + [(end, "out") for end in ends],
        None,
    )


def beside_repyability():
    import surpyval
    from repyability import NonRepairableRBD

    rows = [
        [
            "crisp, 1,000 times, ms",
            "alphacut run",
            "RePyability build and sf",
            "alphacut evaluation",
            "RePyability sf",
            "difference",
        ]
    ]
    times = np.linspace(0.5, 300, 1000)
    for title, structure, count, edges, k in (voting(2, 3), voting(8, 15), voting(50, 100), bridges(1), bridges(10)):
        laws = weibulls(count)
        ours = scenario(structure, laws, times, False)
        nodes = {name: surpyval.Weibull.from_params(list(law)) for name, law in laws.items()}
        nodes |= {node: node[:-1] for edge in edges for node in edge if node.endswith("'")}

        def build(edges=edges, nodes=nodes, k=k):
            return NonRepairableRBD(edges, nodes, k)

        model, theirs = checked(ours)[0].models["m"], build()
        x = model.inputs.at(np.empty((0, 1)))
        runs = [
            lambda s=ours: ac.run(s, jobs=1),
            lambda b=build: b().sf(times),
            lambda m=model, x=x: m.evaluator("reliability").evaluate(x),
            lambda t=theirs: t.sf(times),
        ]
        difference = np.abs(ac.run(ours).cuts()[0, 0, :, 0] - theirs.sf(times)).max()
        rows.append(
            [
                title,
                *(f"{1e3 * time:.2f}" for time in common.best_times(dict(enumerate(runs)), 5).values()),
                f"{difference:.0e}",
            ]
        )
    common.table(rows)


if __name__ == "__main__":
    common.heading("Structures, one core")
    windows()
    bounded_integrals()
    long_gates()
    try:
        beside_repyability()
    except ImportError:
        print("RePyability is not installed")
