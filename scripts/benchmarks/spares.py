"""Warm spares: beside RePyability, beside the same system when it is cold, and as the system grows."""

import dataclasses
import itertools
from typing import Any

import numpy as np

import jaxstandby as js
from benchmarks.clock import isolated, once, peak_megabytes, warm
from benchmarks.startup import timed
from tests.systems import generate, mission_of, random_orders

FIVE = (100, 2), (120, 1.5), (80, 3), (150, 1.2), (90, 2.5)


def measure() -> dict[str, Any]:
    commands = [
        f"{verb} paper --tau 500{flag}"
        for verb in ("evaluate", "optimize")
        for flag in ("", " --dormancy 0.1")
    ]
    return {
        "repyability": isolated(beside_repyability),
        "in_a_warm_process": isolated(beside_cold),
        "commands": {command: timed(command) for command in commands},
        "hundred": {verb: isolated(hundred, verb) for verb in ("evaluate", "optimize")},
        "twelve_proven": isolated(twelve),
        "six_units": isolated(six_units),
    }


def beside_repyability() -> dict[str, float]:
    """From five Weibulls' parameters to the reliability at 250 with a dormancy of 0.3, in a warm process."""
    from repyability import StandbyModel
    from surpyval import Weibull

    def ours() -> float:
        system = [js.Component(str(i), {"scale": a, "shape": b}) for i, (a, b) in enumerate(FIVE)]
        return js.evaluate(system, 250, dormancy=0.3, bounds=()).nominal.reliability

    def theirs() -> float:
        units = [Weibull.from_params(list(pair)) for pair in FIVE]
        return float(np.ravel(StandbyModel(units, dormancy_factor=0.3).sf(250))[0])

    fast, slow = np.median([(warm(ours, 21), once(theirs)[0]) for _ in range(7)], axis=0)
    return {
        "seconds": fast,
        "their_seconds": slow,
        "speedup": slow / fast,
        "difference": abs(ours() - theirs()),
    }


def beside_cold() -> dict[str, Any]:
    """Table 1 at τ = 500."""
    paper, orders = js.load("paper"), random_orders(0, 4096, 10)
    points = [dataclasses.replace(c, parameters=c.nominal) for c in paper]
    figures: dict[str, Any] = {}
    for verb in (js.evaluate, js.optimize):
        cold, aged = (warm(lambda d=d, verb=verb: verb(paper, 500, dormancy=d)) for d in (0, 0.1))
        figures[verb.__name__] = {"cold_seconds": cold, "seconds": aged, "ratio": aged / cold}
    for name, system in (("intervals", paper), ("points", points)):
        score = js.scorer(system, 500, dormancy=0.1)
        figures[f"microseconds_an_order_{name}"] = (
            1e6 * warm(lambda score=score: score(orders), 3) / len(orders)
        )
    return figures


def hundred(verb: str) -> dict[str, Any]:
    """Generated Weibulls with a dormancy of 0.01, on a mission that most of them are needed for."""
    seconds, result = once(lambda: getattr(js, verb)(generate(0, 100), 5000, dormancy=0.01))
    ratios = dict(result.bounds["guaranteed"].width_ratio)
    return {"seconds": seconds, "peak_megabytes": peak_megabytes(), "width_ratio": ratios}


def twelve() -> dict[str, Any]:
    seconds, result = once(lambda: js.optimize(generate(0, 12, box=0), 600, dormancy=0.1))
    return {"seconds": seconds, "peak_megabytes": peak_megabytes(), "proven": result.proven_optimal}


def six_units(systems: int = 8) -> dict[str, float]:
    """Percent above the best true key, with boxes up to ±25 %, cold and warm in turn.

    An order's true key takes a search of its own, so only orders within 0.5 % of the best score get one.
    """
    from jaxstandby.orders.final_round import evaluated_costs
    from jaxstandby.orders.scorer_choice import scorer_for
    from jaxstandby.runtime.progress import Deadline

    orders, gaps, errors = np.array(list(itertools.permutations(range(6)))), [], []
    for seed in range(systems):
        system, tau, dormancy, rho0 = (
            generate(seed, 6, box=0.25),
            250 + 30 * seed,
            seed % 2 * 0.15,
            (1, 0, 3)[seed % 3],
        )
        mission, weights = mission_of(system, tau, dormancy=dormancy), (rho0, 1)
        scores = scorer_for(mission, "attained")(orders) @ weights
        near = scores <= 1.005 * scores.min()
        keys = evaluated_costs(mission, orders[near], Deadline())[:, :2] @ weights
        found = (
            js.optimize(system, tau, rho0=rho0, bounds="attained", dormancy=dormancy).bounds["attained"].cost
        )
        gaps.append(100 * (np.dot(found, weights) / keys.min() - 1))
        errors.append(100 * np.abs(scores[near] / keys - 1).max())
    return {"systems": systems, "worst_percent": max(gaps), "worst_score_error_percent": max(errors)}
