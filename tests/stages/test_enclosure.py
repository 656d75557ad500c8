"""Each step of docs/guarantee.md on its own, on lattices so coarse that every term of the error counts."""

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model.component import lifetime_of
from jaxstandby.model.service import OF_REPAIR, Service
from jaxstandby.numerics import banded
from jaxstandby.solvers.guaranteed.backward import Effort, prove
from jaxstandby.stages.enclosure import upper_bounds
from jaxstandby.stages.enclosure.chord_errors import Reading
from jaxstandby.stages.enclosure.cover import Cover, Cuts, cover
from jaxstandby.stages.rule import Goal
from tests import systems, truth
from tests.repeats import quick

STEP, STEPS = 10.0, 30


def ages_and_bands(rows, rng):
    """Random ages, in and beyond the table; and each row's cdf and radius at them."""
    t = STEP * STEPS * rng.random(3000) ** rng.choice([1, 4], 3000)
    cells = t / STEP * rows.cells
    cdf = np.array([np.interp(cells, np.arange(len(row)), row) for row in rows.cdf.T])
    return t, cdf, rows.radius[np.minimum(cells.astype(int), len(rows.radius) - 1)].T


@pytest.mark.parametrize("seed", range(40))
def test_a_cover_holds_every_cdf_of_its_box(seed):
    rng = np.random.default_rng(seed)
    (component,) = systems.generate(
        seed, 1, box=(0, 0.05, 0.5)[seed % 3], shapes=(0.3, 40), families=systems.ALL_FAMILIES
    )
    life = lifetime_of(component)
    counts = tuple(int(rng.integers(1, 4)) * bool(free) for free in life.free[:-1])
    for by_nodes, side in ((True, 0), (False, 0), (False, -1), (False, 1)):
        rows = cover(life, Cuts(counts, by_nodes), side, STEP, STEPS, 0, 1e-3, relative=bool(seed % 2))
        t, cdf, radius = ages_and_bands(rows, rng)
        for fractions in rng.uniform(-0.2, 1.2, (6, len(life.lo))).clip(0, 1):
            real = truth.distribution(component, dict(zip(life.names, life.at(fractions), strict=True))).cdf(
                t
            )
            if by_nodes:  # the mixture is that of multilinear interpolation
                mixed = cdf.reshape(*(n + 1 for n in counts), -1)
                for n, x in zip(counts, fractions, strict=False):
                    mixed = np.tensordot(np.maximum(1 - np.abs(x * n - np.arange(n + 1)), 0), mixed, 1)
                assert np.all(np.abs(real - mixed) <= radius[0] + 1e-15)
            else:
                beyond = side * (real - cdf) if side else np.abs(real - cdf)
                assert np.all(beyond <= radius + 1e-15, axis=1).any()


@pytest.mark.parametrize("side", [-1, 0, 1])
def test_a_cover_allows_for_jumps(side):
    family = js.Family("steps", ("gap",), lambda t, gap: np.clip(1 - np.floor(t / gap) / 40, 0, 1))
    rows = cover(
        lifetime_of(js.Component("x", {"gap": 7.3}, distribution=family)),
        Cuts((0,), False),
        side,
        STEP,
        STEPS,
        0,
        1e-9,
        True,
    )
    t, cdf, radius = ages_and_bands(rows, np.random.default_rng(0))
    real = 1 - family.survival(t, 7.3)
    assert np.all((side * (real - cdf) if side else np.abs(real - cdf)) <= radius)


@pytest.mark.parametrize("seed", range(10))
def test_a_mixture_of_readings_stands_for_any_age_between_them(seed):
    rng, slip = np.random.default_rng(seed), 19.5
    row = np.append(0, np.cumsum(np.repeat(rng.random(5) * (seed % 2) + 1, 40))) / 400
    radius = np.zeros(len(row))
    radius[rng.integers(len(row) - 1)] = 0.3 * (1 - seed % 2)
    reading = Reading(Cover(row[:, None], radius[:, None], 4), 50, slip)
    first, share = rng.uniform(-slip, len(row), 5000), rng.random(5000)
    real = first + share * slip
    before, after, exact = (np.interp(age, np.arange(len(row)), row) for age in (first, first + slip, real))
    error = (
        np.abs(exact - (1 - share) * before - share * after)
        + np.pad(radius, 60)[60 + np.floor(real).astype(int)]
    )
    for age in (first, first + slip):
        assert np.all(error <= banded.cells(reading.window(0).radius[:, 0], age + reading.origin))


def exact_stage(ages, cdf, point, later, goal, sign, s, tau):
    """The rule at one time of call, for a cdf and a curve that are both linear between their nodes."""
    nodes, never = np.linspace(0, tau, len(later) - 2), later[-1]
    location, (start, running, waiting, d, q, p) = point[0], point[1:7]
    start, running, waiting = (sign * price * (goal is Goal.COST) for price in (start, running, waiting))

    def ended(t):
        return np.interp(t - location, ages, cdf)

    def waited(until):
        t = np.unique(np.clip([0, until, *((ages + location) / d if d else ())], 0, until))
        return np.trapezoid(1 - ended(d * t), t)

    if s is None:
        return never + waiting * waited(tau)
    t = np.unique(np.clip([*(nodes - (1 - d) * s), *(ages + location), d * s], d * s, tau - (1 - d) * s))
    ends = (1 - d) * s + (t[1:] + t[:-1]) / 2
    runs = np.diff(ended(t)) @ (np.interp(ends, nodes, later[:-2]) + running * (ends - s))
    runs += (1 - ended(t[-1])) * (never + running * (tau - s))
    alive, passed = 1 - ended(d * s), np.interp(s, nodes, later[:-2]) if s else later[-2]
    live = p * (start + (1 - q) * passed) + (1 - p) * (never + sign * goal.value)
    return waiting * waited(s) + (1 - alive) * passed + alive * live + p * q * runs


def sparse(rng, size=None):
    """Mostly 0, so that few terms are at work at once and none hides behind another."""
    return rng.normal(size=size) * (rng.random(size) < 0.35)


@pytest.mark.parametrize("seed", quick(range(12), 0, 1, 2, 3, 4, 5))
def test_a_stage_bounds_the_rule_at_every_time(seed):
    for rng in np.random.default_rng(seed).spawn(120):
        steps, cells, tau = int(rng.integers(1, 7)), int(rng.choice([1, 4, 8, 70])), 10.0
        size = cells * (3 * steps + 3) if rng.random() < 0.7 else int(rng.integers(2, cells + 3))
        rises = rng.choice(
            [
                rng.random(size) ** 8,
                np.ones(size),
                np.arange(size)[:: rng.choice([-1, 1])],
                np.eye(size)[rng.integers(size) // 3],
            ]
        )
        cdf, ages = np.append(0, np.cumsum(rises) / rises.sum()), np.arange(size + 1) * tau / (steps * cells)
        real = cdf * rng.choice([1, 1, 0.7])
        row, real = (real, cdf) if size > cells * steps and rng.random() < 0.5 else (cdf, real)
        radius = np.abs(real - row)[np.minimum(np.arange(size + 1) + 1, size), None]

        def ends(*choices, rng=rng):
            value = rng.choice(choices)
            return sorted([value, rng.choice(choices) if rng.random() < 0.2 else value])

        location = ends(0, 0, 0, *rng.uniform(0, 4, 2))
        service = Service(
            *np.abs(sparse(rng, 3)),
            ends(0, 1, rng.random()),
            ends(1, 1, rng.random()),
            ends(1, 1, rng.random()),
        )
        stated = {name: value for name, value in service._asdict().items() if name not in OF_REPAIR}
        component = js.Component("x", {"scale": 1, "shape": 1, "location": location}, **stated)
        (spare,) = systems.mission_of([component], tau).spares
        shifts = upper_bounds.Shifts(
            *(int(rng.integers(1, 4)) * (lo < hi) for lo, hi in (location, service.dormancy))
        )
        reading = Reading(
            Cover(row[:, None], radius, cells), steps, cells * upper_bounds.slip(spare, shifts, tau, steps)
        )
        goal, sign = list(Goal)[rng.integers(2)], int(rng.choice([-1, 1]))
        curve = (
            sparse(rng)
            + np.cumsum(sparse(rng) + sparse(rng, steps + 1) * rng.integers(2))[:: rng.choice([-1, 1])]
        )
        curve -= curve[-1] * rng.integers(2)
        later = np.append(curve, [curve[0] + sparse(rng), sparse(rng) * (goal is Goal.COST)])
        bounds = upper_bounds.candidates(spare, reading, shifts, later[:, None], goal, sign, False, tau)
        point = spare.at(rng.random(len(spare.lo)))[2:]
        for s in (0, None, *rng.uniform(0, tau, 12), tau):
            if s:
                bound = max(np.interp(s, np.linspace(0, tau, steps + 1), one) for one in bounds[:-2].T)
            else:
                bound = bounds[upper_bounds.NEVER if s is None else upper_bounds.AT_START].max()
            assert exact_stage(ages, real, point, later, goal, sign, s, tau) <= bound + 1e-13


def test_a_cap_is_taken_by_all_curves_or_by_none():
    """The mixture of these two is 1 at the middle node, so neither alone may be cut down to it."""
    curves = np.array([[1.4, 0.4], [1.5, 0.5], [1.4, 0.4], [0, 0], [0, 0]])
    assert np.array_equal(upper_bounds.capped(curves.copy(), 1, 1), curves)
    assert np.all(upper_bounds.capped(curves + 2, 1, 1)[:3] == 1)


def test_the_enclosure_is_second_order():
    spares = systems.mission_of(systems.copies(3, {"scale": 50, "shape": 2}), 120, dormancy=0.2).spares

    def width(steps):
        return sum(sign * prove(spares, 120, Goal.COST, sign, Effort(steps)).bound for sign in (-1, 1))

    assert np.log2(width(64) / width(128)) == pytest.approx(2, abs=0.1)
