"""Continuous-time results: beside RePyability, tightness, the simulator beside NumPy, and large systems."""

import math
from typing import Any

import numpy as np

import jaxstandby as js
from benchmarks.clock import isolated, once, warm
from tests.systems import FAMILIES, generate, with_spares

BEST = {400: "9,7,5,8,6,2,1,10,3,4", 500: "9,7,3,5,8,6,2,1,10,4", 600: "3,9,7,5,8,10,1,6,2,4"}


def measure() -> dict[str, Any]:
    return {
        "repyability": isolated(beside_repyability),
        "tightness": isolated(tightness),
        "large": {str(size): isolated(large_systems, size) for size in (40, 100, 1000)},
    }


def beside_repyability() -> dict[str, float]:
    """From the ten midpoint Weibulls' parameters to the reliability at 500, in a warm process."""
    from repyability import StandbyModel
    from surpyval import Weibull

    parameters = [dict(component.nominal) for component in js.load("paper")]

    def ours() -> float:
        system = js.System([js.Component(str(i), point) for i, point in enumerate(parameters)])
        return js.evaluate(system, 500, bounds=()).nominal.reliability

    def theirs() -> float:
        units = [Weibull.from_params([point["scale"], point["shape"]]) for point in parameters]
        return float(np.ravel(StandbyModel(units).sf(500))[0])

    fast, slow = np.median([(warm(ours, 51), warm(theirs, 1)) for _ in range(15)], axis=0)
    return {
        "seconds": fast,
        "their_seconds": slow,
        "speedup": slow / fast,
        "difference": abs(ours() - theirs()),
    }


def tightness() -> dict[str, Any]:
    """Guaranteed width over attained width."""

    def ratios(system: Any, tau: float, **options: Any) -> list[float]:
        return list(
            js.evaluate(system, tau, **options).to_dict()["bounds"]["guaranteed"]["width_ratio"].values()
        )

    paper = [ratios("paper", tau, order=order) for tau, best in BEST.items() for order in (best, None)]
    generated = [
        ratios(generate(seed, 10, families=FAMILIES if seed % 2 else ("weibull",)), 400 + 25 * seed)
        for seed in range(20)
    ]
    aged = [ratios("paper", tau, dormancy=0.1) for tau in (300, 400, 500)]
    aged += [
        ratios(
            with_spares(generate(seed, 10, families=FAMILIES, locations=seed % 2), seed, 0.08),
            250 + 30 * seed,
        )
        for seed in range(10)
    ]
    seconds, refined = once(lambda: ratios("paper", 500, order=BEST[500], tolerance=0.01, time_limit=60))
    rows = [
        once(lambda tau=tau, order=order: ratios("paper", tau, order=order, tolerance=0.03))
        for tau, best in BEST.items()
        for order in (best, None)
    ]
    points = [generate(seed, 10, box=0, families=FAMILIES, locations=seed % 4 == 3) for seed in range(12)]
    ends = [
        js.evaluate(system, 300 + 50 * seed, dormancy=seed % 2 / 10).bounds["guaranteed"]
        for seed, system in enumerate(points)
    ]
    return {
        "paper": [np.min(paper), np.max(paper)],
        "generated": [np.min(generated), np.median(generated), np.max(generated)],
        "warm": [np.min(aged), np.max(aged)],
        "tolerance_0.01": {"ratios": refined, "seconds": seconds},
        "tolerance_0.03": {
            "largest_ratio": max(max(row) for _, row in rows),
            "longest_seconds": max(row[0] for row in rows),
        },
        "points": {
            "relative_cost_width": max(end.cost.width / end.cost.lo for end in ends),
            "reliability_width": max(end.reliability.width for end in ends),
        },
    }


def large_systems(size: int) -> dict[str, list[float]]:
    """Width ratios of cost and reliability for generated Weibulls, by τ over their total mean life."""
    system = generate(0, size)
    life = sum(c.nominal["scale"] * math.gamma(1 + 1 / c.nominal["shape"]) for c in system)
    shares = (0.5, 0.625, 0.75, 0.875, 1.0) if size < 1000 else (1.0,)
    ends = {
        share: js.evaluate(system, share * life, bounds="guaranteed").bounds["guaranteed"] for share in shares
    }
    return {str(share): list(end.width_ratio.values()) for share, end in ends.items()}
