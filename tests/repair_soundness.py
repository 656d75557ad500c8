"""Results with repair against a Markov chain that tells every unit apart, by SciPy's dense algebra."""

import dataclasses

import numpy as np
from scipy import linalg

import jaxstandby as js
from tests import systems
from tests.soundness import quietly

_GONE = "gone"


def _chain(units, goes_on):
    """The states, the rates between them, the opening chances, the opening cost, and each rate of cost."""
    required, crews = units[0].required or 1, units[0].crews or 1
    rates = [c.nominal["rate"] if "rate" in c.nominal else 1 / c.nominal["scale"] for c in units]
    repairs = [1 / c.mttr if c.mttr else c.repair_rate for c in units]
    prices = [c.repair_cost * bool(x) for c, x in zip(units, repairs, strict=True)]

    def filled(running, failed, firsts=()):
        """(state, chance, cost) for each way in which the calls can end."""
        waiting = [j for j in range(len(units)) if j not in running | failed]
        if len(running) == required or not waiting:
            return [((running, failed) if goes_on or len(running) == required else _GONE, 1.0, 0.0)]
        j = waiting[0]
        p, q = 1 if j in firsts else units[j].switch_probability, units[j].start_probability
        ways = [] if goes_on else [(_GONE, 1 - p, 0.0)]
        for after, chance, cost in (
            ((running | {j}, failed), p * q, 0),
            ((running, failed | {j}), 1 - p * q if goes_on else p * (1 - q), prices[j]),
        ):
            later = filled(*after, firsts) if chance else ()
            ways += [(state, chance * x, units[j].startup_cost + cost + v) for state, x, v in later]
        return ways

    def jumps(running, failed):
        served = sorted(j for j in failed if repairs[j])[:crews]
        for j, unit in enumerate(units):
            rate, after, cost = rates[j] * (1 if j in running else unit.dormancy), failed | {j}, prices[j]
            if j in failed:
                rate, after, cost = repairs[j] * (j in served), failed - {j}, 0
            yield from ((state, rate * x, cost + v) for state, x, v in filled(running - {j}, after) if rate)
        if goes_on and units[0].ccf_rate:
            yield (frozenset(), frozenset(range(len(units)))), units[0].ccf_rate, 0

    opening = filled(frozenset(), frozenset(), range(required))
    states = list(dict.fromkeys([_GONE, *(state for state, _, _ in opening)]))
    by_state = {}
    for state in states:
        by_state[state] = [] if state == _GONE else list(jumps(*state))
        states += [new for new in dict.fromkeys(s for s, _, _ in by_state[state]) if new not in states]
    flow, start, costs = np.zeros((len(states),) * 2), np.zeros(len(states)), np.zeros(len(states))
    for state, chance, _ in opening:
        start[states.index(state)] += chance
    for i, (running, failed) in enumerate(states[1:], 1):
        by_unit = (
            c.running_cost if j in running else c.standby_cost for j, c in enumerate(units) if j not in failed
        )
        costs[i] = sum(by_unit) + sum(rate * cost for _, rate, cost in by_state[running, failed])
        for target, rate, _ in by_state[running, failed]:
            flow[i, states.index(target)] += rate
            flow[i, i] -= rate
    return states, flow, start, sum(chance * cost for _, chance, cost in opening), costs


def true_values(units, tau):
    """Cost, unreliability, unavailability and the MTTF of one subsystem at a point."""
    units = list(units)
    _, flow, start, *_ = _chain(units, goes_on=False)
    failure, mttf = (
        (start @ linalg.expm(flow * tau))[0],
        start[1:] @ linalg.solve(-flow[1:, 1:], np.ones(len(flow) - 1)),
    )
    states, flow, start, at_once, costs = _chain(units, goes_on=True)
    cost = (
        at_once
        + start @ linalg.expm(np.block([[flow, costs[:, None]], [np.zeros(len(flow) + 1)]]) * tau)[:-1, -1]
    )
    is_down = [len(running) < (units[0].required or 1) for running, _ in states[1:]]
    steady = linalg.null_space(flow[1:, 1:].T)[:, 0]
    return cost, failure, steady @ is_down / steady.sum(), mttf


def case(seed):
    """Units, τ, and whether they have the usual ±10 % on lives and repair times alone."""
    rng, is_usual = np.random.default_rng([seed, 9]), seed % 2 == 0
    required, spares = int(rng.integers(1, 4)), int(rng.integers(3))
    box = 0.1 if is_usual else rng.choice([0, 0.05, 0.5])
    kind = "copies" if rng.random() < 0.3 else "any"
    units = systems.random_group(seed, kind, required, spares, box=0 if is_usual else box)

    def repaired(unit, rng):
        life, time = 10 ** rng.uniform(1.5, 3), 10 ** rng.uniform(0, 2)
        repair = (
            {"mttr": (time * (1 - box), time * (1 + box))}
            if rng.random() < 0.7
            else {"repair_rate": ((1 - box) / time, (1 + box) / time)}
        )
        repair = {} if rng.random() < 0.15 and unit is not units[0] and kind == "any" else repair
        parameters = {"scale": (life * (1 - box), life * (1 + box))}
        perfect = {"switch_probability": 1} if seed % 3 else {}
        return dataclasses.replace(
            unit, parameters=parameters, nominal={}, repair_cost=rng.uniform(0, 99), **repair, **perfect
        )

    crews = int(rng.integers(1, 3))
    units = [repaired(c, np.random.default_rng([seed, i * (kind == "any")])) for i, c in enumerate(units)]
    return (
        js.System([dataclasses.replace(c, crews=crews) for c in units]),
        10 ** rng.uniform(1, 3.3),
        is_usual,
    )


@quietly()
def check(seed):
    """The violations, how many values were compared, and the width ratio if the intervals are the usual."""
    (system, tau, is_usual), rng = case(seed), np.random.default_rng([seed, 10])
    result, life = js.evaluate(system, tau, repair=True), seed % 5 == 0 and js.life(system, repair=True).mttf
    reached, guaranteed = result.bounds["attained"], result.bounds["guaranteed"]
    points = [{c.name: c.nominal for c in system}, *reached.witness.values()]
    points += [systems.random_point(system, rng, corner=place % 2) for place in range(4)]
    truths = [true_values(systems.fixed_at(system, point), tau) for point in points]
    claims = [
        guaranteed.cost,
        guaranteed.unreliability,
        result.unavailability.guaranteed,
        life and life.guaranteed,
    ]
    nominal = [
        result.nominal.cost,
        result.nominal.unreliability,
        result.unavailability.nominal,
        life and life.nominal,
    ]
    violations = []
    for name, ends, found, values in zip(
        ("cost", "unreliability", "unavailability", "MTTF"),
        claims,
        nominal,
        zip(*truths, strict=True),
        strict=True,
    ):
        slack = 1e-9 * max(values) + 1e-13  # the error of the dense algebra
        if ends and not ends.lo - slack <= min(values) <= max(values) <= ends.hi + slack:
            violations.append(f"seed {seed}, {name}: {min(values)} to {max(values)} is outside {tuple(ends)}")
        if (
            found is not False
            and abs(found - values[0]) > (5e-6 if name == "MTTF" else 1e-6) * values[0] + slack
        ):
            violations.append(f"seed {seed}, {name}: the nominal value is {values[0]}, and not {found}")
    is_telling = is_usual and reached.unreliability.width > 1e-6 * reached.unreliability.hi
    return (
        violations,
        len(points) * sum(map(bool, claims)),
        is_telling and guaranteed.width_ratio["reliability"],
    )
