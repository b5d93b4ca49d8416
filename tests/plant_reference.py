"""Seeded plants, and every measure from their full chain, written out plainly. Nothing here imports the product."""

import itertools

import numpy as np

RATES = ("failure", "standby_failure", "repair", "common_cause")


def seeded_plant(seed, *, coupled, load=1.0):
    """The keys of a repairable model with crisp rates. Unless `coupled`, no crew is shared and nothing is suspended."""
    random = np.random.default_rng([seed, 13])
    units = {}
    for name in "abcdef":
        unit = {"failure": load * 10 ** random.uniform(-2.7, -1.7), "repair": 10 ** random.uniform(-0.4, 0.4)}
        if name in "ab" and random.random() < 0.6:
            unit |= {"count": 2, "need": int(random.integers(1, 3))}
            if unit["need"] == 1 and random.random() < 0.5:
                unit |= {"standby": "warm", "standby_failure": unit["failure"] / 4}
            if random.random() < 0.3:
                unit["common_cause"] = unit["failure"] / 9
        units[name] = unit
    if not coupled and random.random() < 0.25:
        units["f"]["repair"] = 0
    parts = [*random.permutation(list(units)), *random.choice(list(units), int(random.random() < 0.4))]
    while len(parts) > 1:
        taken = int(random.integers(2, min(3, len(parts)) + 1))
        gate = random.choice(["series(", "parallel(", "parallel(", "k_of_n(2, "])
        if taken == len(parts) and random.random() < 0.7:
            gate = "series("
        parts = [*parts[taken:], f"{gate}{', '.join(parts[:taken])})"]
    keys = {"structure": str(parts[0]), "units": units, "common_causes": []}
    for _ in range(random.integers(3)):
        struck = [str(name) for name in random.choice(list(units), 2, replace=False)]
        keys["common_causes"].append({"units": struck, "rate": load * 10 ** random.uniform(-3.5, -2.7)})
    if coupled:
        keys["crews"] = [1, 1, 2, None][seed % 4]
        keys["suspend_when_down"] = keys["crews"] is None or bool(random.random() < 0.25)
        keys["priority"] = [str(name) for name in random.permutation(list(units))]
    return keys


def with_rates(keys, change):
    """The same plant with change(rate) for each rate above 0, always in the same order."""
    units = {
        name: {key: change(value) if key in RATES and value else value for key, value in unit.items()}
        for name, unit in keys["units"].items()
    }
    causes = [cause | {"rate": change(cause["rate"])} for cause in keys["common_causes"]]
    return keys | {"units": units, "common_causes": causes}


def _works(keys, failed):
    names = {name: unit.get("count", 1) - failed[name] >= unit.get("need", 1) for name, unit in keys["units"].items()}
    gates = {"series": lambda *x: all(x), "parallel": lambda *x: any(x), "k_of_n": lambda k, *x: sum(x) >= k}
    return eval(keys["structure"], gates | names)


def _moves(keys, failed):
    units = keys["units"]
    idle = keys.get("crews") or 99
    for name in keys.get("priority", units):
        if units[name]["repair"]:
            served = min(failed[name], idle)
            idle -= served
            yield {name: failed[name] - 1}, served * units[name]["repair"]
    if keys.get("suspend_when_down") and not _works(keys, failed):
        return
    for name, unit in units.items():
        working = unit.get("count", 1) - failed[name]
        active = min(working, unit.get("need", 1))
        spare_rate = unit.get("standby_failure", unit["failure"])
        yield {name: failed[name] + 1}, active * unit["failure"] + (working - active) * spare_rate
        yield {name: unit.get("count", 1)}, unit.get("common_cause", 0)
    for cause in keys["common_causes"]:
        yield {name: units[name].get("count", 1) for name in cause["units"]}, cause["rate"]


def full_chain(keys):
    """The generator, and which states are up. State 0 has nothing failed."""
    counts = itertools.product(*(range(unit.get("count", 1) + 1) for unit in keys["units"].values()))
    states = [dict(zip(keys["units"], own, strict=True)) for own in counts]
    number = {tuple(state.values()): k for k, state in enumerate(states)}
    q = np.zeros((len(states), len(states)))
    for k, state in enumerate(states):
        for change, rate in _moves(keys, state):
            if rate:
                q[k, number[tuple((state | change).values())]] += rate
    np.fill_diagonal(q, 0)
    return q - np.diag(q.sum(axis=1)), np.array([_works(keys, state) for state in states])


def _limit(q):
    """By squaring a matrix of probabilities, in which nothing cancels."""
    steps = np.eye(len(q)) + q / (2 * -q.diagonal().min())
    for _ in range(40):
        steps = steps @ steps
        steps /= steps.sum(axis=1, keepdims=True)
    return steps[0]


def expm(q):
    """For a matrix whose entries off the diagonal are not negative. Again nothing cancels."""
    shift = -q.diagonal().min()
    halvings = int(np.log2(1 + shift)) + 2
    small = (q + shift * np.eye(len(q))) / 2**halvings
    total = term = np.eye(len(q))
    for order in range(1, 24):
        term = term @ small / order
        total = total + term
    return np.linalg.matrix_power(total * np.exp(-shift / 2**halvings), 2**halvings)


def _mean_times(rates, exits):
    """Until the exit from each state, by removing the states one at a time, without subtraction."""
    rates, exits, times = rates * (1 - np.eye(len(rates))), exits.copy(), np.ones(len(rates))
    outflows = np.empty(len(rates))
    for k in reversed(range(len(rates))):
        outflows[k] = rates[k, :k].sum() + exits[k]
        share = rates[:k, k] / outflows[k]
        rates[:k, :k] += share[:, None] * rates[k, :k]
        exits[:k] += share * exits[k]
        times[:k] += share * times[k]
    for k in range(len(rates)):
        times[k] = (times[k] + rates[k, :k] @ times[:k]) / outflows[k]
    return times


def mean_life(keys):
    """Failure must be possible from every state."""
    q, up = full_chain(keys)
    return _mean_times(q[up][:, up], q[up][:, ~up].sum(axis=1))[0]


def all_measures(keys, time):
    q, up = full_chain(keys)
    failing = q[:, ~up].sum(axis=1) * up
    with_clock = np.block([[q, up[:, None]], [np.zeros(len(q) + 1)]])
    *p, time_up = expm(with_clock * time)[0]
    p, limit = np.array(p), _limit(q)
    alive = expm(q[up][:, up] * time)[0]
    lives = _mean_times(q[up][:, up], failing[up])
    values = {
        "availability": p[up].sum(),
        "unavailability": p[~up].sum(),
        "interval_availability": time_up / time,
        "failure_frequency": p @ failing,
        "steady_availability": limit[up].sum(),
        "steady_unavailability": limit[~up].sum(),
        "reliability": alive.sum(),
        "unreliability": expm(q * up[:, None] * time)[0, ~up].sum(),
        "sofr": -alive @ failing[up],
        "hazard": alive @ failing[up] / alive.sum(),
        "mttf": lives[0],
        "mean_residual_life": alive @ lives / alive.sum(),
    }
    frequency = limit @ failing
    if frequency > 1e-100:
        starts = (limit * up) @ q[:, ~up] / frequency
        values["mtbf"], values["mttr"] = 1 / frequency, limit[~up].sum() / frequency
        values["maintainability"] = 1 - (starts @ expm(q[~up][:, ~up] * time)).sum()
        values["performance_index"] = (values["reliability"] + values["availability"] + values["maintainability"]) / 3
    return values
