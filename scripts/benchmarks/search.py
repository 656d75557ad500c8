"""Exact search, the heuristic's gap, and large systems beside two GAs at equal wall time."""

import math
from typing import Any

import numpy as np

import jaxstandby as js
from benchmarks.baseline import numpy_scorer
from benchmarks.clock import isolated, once, peak_megabytes, warm
from jaxstandby.model.mission import Mission, plan_mission
from jaxstandby.runtime.progress import Deadline
from tests.systems import FAMILIES, generate, random_orders


def measure() -> dict[str, Any]:
    return {
        "every_order": isolated(every_order),
        "intervals": {str(size): isolated(exact, size, 0.08) for size in (11, 13, 15)},
        "points": {str(size): isolated(exact, size, 0.0) for size in (20, 24)},
        "heuristic": isolated(heuristic_gaps),
        "equal_time": {
            str(size): [isolated(equal_time, size, seconds, seed) for seed in range(3)]
            for size, seconds in ((50, 10), (200, 20))
        },
    }


def _key(
    mission: Mission, method: str, settings: js.GASettings | None = None, seconds: float | None = None
) -> float:
    """The best key at ρ₀ = 1, from the search alone: tables included, the winner's bounds not."""
    from jaxstandby.orders.running import run_search
    from jaxstandby.orders.search_request import SearchRequest

    hull = run_search(mission, SearchRequest((1.0,), method, ga=settings), Deadline(seconds)).hull
    return hull.costs[hull.index(1.0)].sum()


def every_order() -> dict[str, float]:
    import jax

    jax.devices()
    mission, loop = plan_mission(js.load("paper"), 500), numpy_scorer(js.load("paper"), 500)
    first = once(lambda: _key(mission, "exact"))[0]
    numpy_seconds = (
        warm(lambda: [loop(order) for order in random_orders(0, 32, 10)]) / 32 * math.factorial(10)
    )
    return {
        "first_seconds": first,
        "warm_seconds": warm(lambda: _key(mission, "exact")),
        "numpy_seconds": numpy_seconds,
        "first_speedup": numpy_seconds / first,
    }


def exact(size: int, box: float) -> dict[str, float]:
    """Compilation included."""
    import jax

    jax.devices()
    seconds = once(lambda: _key(plan_mission(generate(size, size, box=box), 55 * size), "exact"))[0]
    return {"seconds": seconds, "peak_megabytes": peak_megabytes()}


def heuristic_gaps() -> dict[str, Any]:
    """Percent above the subset optimum on 20 generated systems of 20 to 24 point components."""
    from jaxstandby.orders.by_stagewise import StagewiseFinder
    from jaxstandby.orders.search_request import SearchRequest

    gaps = []
    for seed in range(20):
        size = 20 + seed % 5
        system = generate(seed, size, box=0, families=FAMILIES if seed % 2 else ("weibull",))
        mission = plan_mission(system, size * (30 + 3 * seed))
        finder = StagewiseFinder(mission, SearchRequest(), Deadline())
        finder.prepare()
        hull, _ = finder.run("heuristic")
        gaps.append(100 * (np.array([hull.costs[0].sum(), _key(mission, "ga")]) / _key(mission, "exact") - 1))
    ours, ga = np.array(gaps).T
    return {"worst_percent": ours.max(), "ga_percent": [ga.min(), np.median(ga), ga.max()]}


def equal_time(size: int, seconds: float, seed: int) -> dict[str, float]:
    """Compilation is inside our time and the paper's GA's, and outside pymoo's."""
    import jax

    jax.devices()
    mission = plan_mission(generate(seed, size), (55, 35, 75)[seed] * size)
    used, ours = once(lambda: _key(mission, "auto", seconds=seconds))
    rivals = {
        "ga": _key(mission, "ga", js.GASettings(generations=1_000_000), seconds),
        "pymoo": _pymoo(mission, seconds),
    }
    gaps = {f"{name}_percent_above": 100 * (key / ours - 1) for name, key in rivals.items()}
    return {"seconds": seconds, "our_seconds": used, "our_key": ours} | gaps


def _pymoo(mission: Mission, seconds: float) -> float:
    """pymoo's GA with its permutation operators, and our scorer on each whole generation."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    score = js.scorer(mission.system, mission.tau)

    class Sequencing(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = score(x.astype(int)).sum(axis=1)

    problem = Sequencing(n_var=len(mission), n_obj=1, xl=0, xu=len(mission) - 1, vtype=int)
    algorithm = GA(100, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation())
    return float(minimize(problem, algorithm, TimeBasedTermination(seconds)).F[0])
