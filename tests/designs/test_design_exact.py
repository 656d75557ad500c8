"""Exact design against a brute force that shares no code with it."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.designs.problem import Aim, DesignProblem
from jaxstandby.designs.stagewise import probes, table_search
from jaxstandby.designs.stagewise.path_tables import tabulate
from jaxstandby.designs.stagewise.paths import Selections
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.rule import Goal
from tests import truth
from tests.systems import FAMILIES, generate, mission_of

TAU, STEPS = 150.0, 200


def catalogue(seed, size, *, copies=0, **options):
    """A generated system whose first component is in stock `copies` more times."""
    parts = generate(seed, size - copies, families=FAMILIES, **options).components
    return js.System([*parts, *(dataclasses.replace(parts[0], name=f"copy{i}") for i in range(copies))])


def selections(size):
    return [rows for count in range(1, size + 1) for rows in itertools.permutations(range(size), count)]


def problem_of(system, switch=1.0, caps_cost=False, tau=TAU):
    mission = mission_of(system, tau, STEPS, switch_probability=switch)
    aim, capped = (Aim.FAILURE, Goal.COST) if caps_cost else (Aim.COST, Goal.FAILURE)
    return DesignProblem(mission, aim, capped, 1.0, np.zeros((len(system), 0)), np.zeros(0))


def worst_cases(system, switch, steps=300):
    """Each design's largest cost and unreliability over all corners, with lifetimes rounded to nearest."""
    step = TAU / (steps - 0.5)
    edges = step * (np.arange(steps) + 0.5)
    cdfs = [[truth.distribution(c, point).cdf(edges) for point in truth.corners(c)] for c in system]
    left = TAU - step * np.arange(steps)
    worst = {}

    def grow(rows, alive, cost, lost):
        for row in set(range(len(system))) - set(rows):
            part, longer = system.components[row], (*rows, row)
            for cdf in cdfs[row]:
                failing = np.convolve(alive, np.diff(cdf, prepend=0))[:steps]
                total = cost + part.startup_cost * alive.sum() + part.running_cost * (alive - failing) @ left
                worst[longer] = np.maximum(worst.get(longer, 0), [total, lost + failing.sum()])
                grow(longer, switch * failing, total, lost + (1 - switch) * failing.sum())

    grow((), np.eye(1, steps)[0], 0.0, 0.0)
    return worst


def clear_cap(values):
    """The middle of the widest gap among the central values, so that no design is borderline."""
    central = np.sort(values)[len(values) // 8 : -len(values) // 4]
    widest = np.argmax(central[1:] / central[:-1])
    return math.sqrt(central[widest] * central[widest + 1])


@pytest.mark.parametrize(("seed", "switch", "locations"), [(0, 1.0, False), (1, 0.9, False), (2, 0.8, True)])
def test_the_tables_hold_the_stagewise_bounds_of_every_design(seed, switch, locations):
    system = catalogue(seed, 5, copies=1, box=0.25, shapes=(0.7, 4), locations=locations)
    problem, reference = problem_of(system, switch), truth.Lattice(system, TAU, STEPS, switch)
    ranking = tabulate(problem, Selections(problem), Deadline())
    for rows in selections(5):
        sequence = problem.groups_in(rows)
        costs = sorted(paths.value(sequence) for paths in ranking.cost)
        reliabilities = sorted(1 - paths.value(sequence) for paths in ranking.unreliability)
        assert costs == pytest.approx(reference.cost(rows), rel=1e-11)
        assert reliabilities == pytest.approx(reference.reliability(rows), abs=1e-11)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("caps_cost", [True, False])
def test_a_probe_lies_just_below_the_truth(seed, caps_cost):
    system = catalogue(seed, 2, box=0, shapes=(0.6, 6), locations=seed % 2)
    problem = problem_of(system, 0.9, caps_cost)
    paths = probes.probe(problem, Selections(problem), problem.mission.nominal_points, Deadline())
    value = truth.pair(system, TAU, 0.9)[0 if caps_cost else 1]
    assert value * (1 - 1e-3) < paths.value((0, 1)) < value


@pytest.mark.parametrize("tau", [99.99, 100.0, 100.01])
def test_a_probe_allows_for_lifetimes_sharper_than_its_lattice(tau):
    system = js.System([js.Component("clock", {"scale": 100, "shape": 1e5})])
    problem = problem_of(system, tau=tau)
    paths = probes.probe(problem, Selections(problem), problem.mission.nominal_points, Deadline())
    assert paths.value((0,)) <= -math.expm1(-((tau / 100) ** 1e5))


POINT_CASES = [(seed, 0.0, 5) for seed in range(12)]
INTERVAL_CASES = [(seed, 0.05, 4) for seed in range(20, 24)]


@pytest.mark.parametrize("caps_cost", [False, True])
@pytest.mark.parametrize(("seed", "box", "size"), POINT_CASES + INTERVAL_CASES)
def test_it_agrees_with_brute_force(seed, box, size, caps_cost):
    system = catalogue(seed, size, copies=seed % 3, box=box)
    switch, rho0 = (1.0, 0.9)[seed % 2], (1.0, 0.2, 5.0)[seed // 2 % 3]
    weights = np.array([part.resources["weight"] for part in system])
    limit = weights.sum() * (0.7, 0.7, 1, 1)[seed % 4]
    worst = {
        rows: pair[0 if caps_cost else 1]
        for rows, pair in worst_cases(system, switch).items()
        if weights[list(rows)].sum() <= limit
    }
    cap = clear_cap(list(worst.values()))
    reference = truth.Lattice(system, TAU, STEPS, switch)

    def keys(rows):
        lo, hi = reference.cost(rows)
        if not caps_cost:
            return (rho0 * lo + hi,)
        least, most = reference.reliability(sorted(rows) if switch == 1 else rows)
        return (-(least + rho0 * most), rho0 * lo + hi)[: 2 if switch == 1 else 1]

    # Copies are interchangeable, and are taken in file order.
    copies = [0, *range(size - seed % 3, size)]
    designs = [
        rows for rows in worst if [r for r in rows if r in copies] == copies[: len({*rows} & {*copies})]
    ]
    best = min(keys(rows) for rows in designs if worst[rows] <= cap)

    requirement = {"max_cost": cap} if caps_cost else {"min_reliability": 1 - cap}
    options = {"limits": {"weight": limit}, "rho0": rho0, "steps": STEPS, "switch_probability": switch}
    result = js.design(system, TAU, **requirement, **options)
    rows = tuple(map(system.names.index, result.order))
    assert (result.feasible, result.proven_optimal, result.method) == (True, True, "exact")
    assert worst[rows] <= cap
    assert keys(rows) == pytest.approx(best, rel=1e-9)
    assert result.resources == {"weight": weights[list(rows)].sum()}


def test_the_front_is_unbeaten_and_within_the_limits():
    system = catalogue(3, 5, box=0)
    result = js.design(system, TAU, min_reliability=0.5, limits={"weight": 18}, steps=STEPS)
    reference = truth.Lattice(system, TAU, STEPS)
    within = {
        rows: (reference.cost(rows)[0], reference.reliability(rows)[0])
        for rows in selections(5)
        if sum(system.components[row].resources["weight"] for row in rows) <= 18
    }
    assert len(result.front) > 3
    assert result.order in [option.order for option in result.front]
    for option in result.front:
        cost, reliability = within[tuple(map(system.names.index, option.order))]
        assert (option.cost.lo, option.reliability.lo) == pytest.approx((cost, reliability))
        assert not any(c < cost - 1e-9 and r > reliability - 1e-12 for c, r in within.values())


def test_a_search_that_runs_out_of_effort_proves_nothing(monkeypatch):
    best = js.design(catalogue(0, 5, box=0), TAU, min_reliability=0.5, steps=STEPS)
    monkeypatch.setattr(table_search, "EFFORT", 1)
    result = js.design(catalogue(0, 5, box=0), TAU, min_reliability=0.5, steps=STEPS)
    assert result.order == best.order
    assert (result.feasible, result.proven_optimal, result.method) == (True, False, "heuristic")
