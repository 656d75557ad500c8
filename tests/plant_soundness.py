"""Guaranteed bounds of random diagrams with common causes and ages, against the truth at some points."""

import dataclasses
import itertools
import math

import numpy as np
from scipy import integrate, stats

import jaxstandby as js
from tests import systems, truth
from tests.soundness import quietly

SHARED = "ccf_beta", "ccf_rate"


def random_structure(rng, names, repeats=2):
    """Its text, and a function that says whether it works if those in a set do."""
    blocks = [*names, *rng.choice(names, repeats)]
    blocks = [(str(name), lambda up, name=name: name in up) for name in rng.permutation(blocks)]
    while len(blocks) > 1:
        size = int(rng.integers(2, min(len(blocks), 4) + 1))
        texts, tests = zip(*(blocks.pop(rng.integers(len(blocks))) for _ in range(size)), strict=True)
        needed = int(rng.integers(1, size + 1))
        text = f"{needed} of ({', '.join(texts)})"
        if needed in (1, size) and rng.random() < 0.8:
            text = "(" + (" or " if needed == 1 else " and ").join(texts) + ")"
        blocks.append((text, lambda up, k=needed, tests=tests: sum(test(up) for test in tests) >= k))
    return blocks[0]


def by_listing(works, failures):
    """The unreliability as a sum over all states. `failures` is by subsystem."""
    total = 0.0
    for states in itertools.product((True, False), repeat=len(failures)):
        if not works({name for name, is_up in zip(failures, states, strict=True) if is_up}):
            total += math.prod(1 - q if up else q for q, up in zip(failures.values(), states, strict=True))
    return total


def with_common_causes(units, tau):
    """For exponential units at a point: Markov chains with and without the stall, and then the shock."""
    beta, required = units[0].ccf_beta, units[0].required
    rates = np.array([c.nominal.get("rate") or 1 / c.nominal["scale"] for c in units])
    misses = np.array([1 - c.start_probability for c in units])
    is_split = np.count_nonzero(misses) > 1
    stall = beta * stats.gmean(misses[misses > 0]) if is_split else 0

    def failure(starts):
        own = [
            dataclasses.replace(
                c, parameters={"rate": (1 - beta) * x + 1e-300}, nominal={}, start_probability=q
            )
            for c, x, q in zip(units, rates, starts, strict=True)
        ]
        return truth.markov_failure(own, required)(tau)

    alone = (1 - stall) * failure(1 - misses * (1 - beta * is_split)) + (
        stall and stall * failure(1.0 * (misses == 0))
    )
    return _shocked(alone, beta * stats.gmean(rates) + units[0].ccf_rate, tau)


def aged_survivors(units, tau):
    counts = np.ones(1)
    for c in units:
        counts = np.convolve(counts, [lost := _lost(c)(tau), 1 - lost])
    return _shocked(counts[: units[0].required].sum(), units[0].ccf_rate, tau)


def aged_pair(units, tau):
    """The first unit's life is the variable, by its chance, so that no density is needed."""
    first, spare = units
    life, lost = truth.distribution(first, first.nominal), _lost(first)(tau)
    spare_lost, left = _lost(spare), life.sf(first.age)

    def then_spare(share):
        ends = life.isf(left * (1 - share * lost)) - first.age
        return spare_lost(tau - (1 - spare.dormancy) * ends)

    return _shocked(
        lost * integrate.quad(then_spare, 0, 1, epsabs=0, epsrel=1e-8, limit=200)[0], first.ccf_rate, tau
    )


def _lost(unit):
    life = truth.distribution(unit, unit.nominal)
    before = life.logsf(unit.age)
    return lambda t: -np.expm1(life.logsf(unit.age + t) - before)


def _shocked(failure, rate, tau):
    return -np.expm1(-rate * tau) + np.exp(-rate * tau) * failure


def case(seed):
    """The system, τ, its truth at a point, and whether it has ±10 % intervals and k = 1 throughout."""
    rng, is_usual = np.random.default_rng([seed, 7]), seed % 2 == 0
    box = 0.1 if is_usual else rng.choice([0, 0.02, 0.3])
    tau, names = 60 * 10 ** rng.uniform(-1.5, 0.2), list("abcde"[: rng.integers(1, 6)])

    def around(value):
        return value * (1 - box), min(value * (1 + box), 1 if value < 1 else np.inf)

    units, truths = [], {}
    for name in names:
        truths[name] = (with_common_causes, aged_survivors, aged_pair)[rng.integers(3)]
        required = 1 if is_usual or truths[name] is aged_pair else int(rng.integers(1, 4))
        count = 2 if truths[name] is aged_pair else required + int(rng.integers(3))
        shared = {"ccf_rate": around(10 ** rng.uniform(-6, -3))} if rng.random() < 0.4 else {}
        if truths[name] is with_common_causes:
            shared["ccf_beta"] = around(rng.uniform(0.01, 0.3)) if is_usual else tuple(np.sort(rng.random(2)))
        lives = {"families": systems.ALL_FAMILIES, "shapes": (0.6, 4), "locations": not is_usual}
        lives = {"families": ("exponential",)} if "ccf_beta" in shared else lives
        for c in systems.generate(int(rng.integers(1 << 30)), count, box=0, **lives):
            widened = {
                x: tuple(np.log(around(np.exp(y))))
                if (c.distribution, x) == ("lognormal", "mu")
                else (y * (1 - box), y * (1 + box))
                for x, y in c.nominal.items()
            }
            own = {"dormancy": 1 if truths[name] is aged_survivors else rng.choice([0, rng.random()])}
            if "ccf_beta" in shared:
                miss = around(rng.uniform(0, 0.05)) if is_usual or rng.random() < 0.7 else (0, 0.1)
                own["start_probability"] = (1 - miss[1], 1 - miss[0]) if rng.random() < 0.6 else 1
                own["switch_probability"] = rng.choice([1, 1, 0.99])
            else:
                own["age"] = rng.choice([0, 1, 1, 1]) * rng.uniform(1, 90)
            unit = dataclasses.replace(c, parameters=widened, nominal={}, **own, **shared)
            units += systems.group([unit], required, name)
    text, works = random_structure(rng, names)
    system = js.System(units, structure=text)

    def true_at(point):
        fixed = systems.fixed_at(system, point)
        failures = {x: truths[x]([c for c in fixed if c.subsystem == x], tau) for x in names}
        return by_listing(works, failures), failures

    return system, tau, true_at, is_usual


def random_point(system, rng, corner):
    point, firsts = systems.random_point(system, rng, corner), {}
    for c in system:
        first = firsts.setdefault(c.subsystem, point[c.name])
        point[c.name] |= {name: first[name] for name in SHARED if name in first}
    return point


@quietly()
def check(seed):
    """The violations, how many values were compared, and the width ratio if the intervals are the usual."""
    (system, tau, true_at, is_usual), rng = case(seed), np.random.default_rng([seed, 8])
    result = js.evaluate(system, tau)
    reached, guaranteed = result.bounds["attained"], result.bounds["guaranteed"]
    points = {end: reached.witness[f"reliability_{end}"] for end in ("lo", "hi")}
    points |= {place: random_point(system, rng, corner=place % 2) for place in range(4)}
    violations, compared = [], 0
    for label, point in points.items():
        whole, by_part = true_at(point)
        claims = [("the system", whole, guaranteed)]
        claims += [(x, value, result.subsystems[x].bounds["guaranteed"]) for x, value in by_part.items()]
        for name, value, bounds in claims:
            lo, hi = bounds.unreliability
            if not lo * (1 - 1e-7) - 1e-15 <= value <= hi * (1 + 1e-7) + 1e-15:  # the truth's own error
                violations.append(f"seed {seed}, {name}, point {label}: {value} is outside [{lo}, {hi}]")
        end = {"lo": reached.unreliability.hi, "hi": reached.unreliability.lo}.get(label, whole)
        if abs(end - whole) > min(1e-5, 2e-3 * whole + 1e-15):
            violations.append(f"seed {seed}: the witness {label} gives {whole}, and not {end}")
        compared += len(claims)
    return violations, compared, (guaranteed.width_ratio["reliability"] or 0) * is_usual
