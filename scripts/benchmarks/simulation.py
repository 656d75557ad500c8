"""The simulator: beside NumPy, and with rare failures."""

from typing import Any

import numpy as np

import jaxstandby as js
from benchmarks.clock import isolated, once, warm


def measure() -> dict[str, Any]:
    return {
        "plain": {points: isolated(simulator, points) for points in (1, 32)},
        "validate": {tau: isolated(validate, tau) for tau in (500, 60)},
    }


def validate(tau: float) -> dict[str, Any]:
    """The paper's system, whose unreliability is 0.12 at τ = 500 and 1.7e-12 at 60."""
    first, later = (once(lambda: js.validate("paper", tau))[0] for _ in range(2))
    return {"first_seconds": first, "later_seconds": later}


def simulator(points: int, samples: int = 400_000) -> dict[str, float]:
    """Missions a second on the paper's system. NumPy shares its draws between points in the same way."""
    from jaxstandby.model.mission import plan_mission
    from jaxstandby.simulation.simulator import simulate

    mission, rng = plan_mission(js.load("paper"), 500), np.random.default_rng(0)
    values = np.array([spare.at(rng.random((points, len(spare.lo)))) for spare in mission.spares])
    chosen = [tuple(map(tuple, values[:, point])) for point in range(points)]
    block = 32_000 // points

    def with_numpy() -> None:
        for _ in range(samples // block):
            left, cost = np.full((points, block), mission.tau), np.zeros((points, block))
            for component, (scale, shape, *_) in zip(
                mission.system, values.swapaxes(1, 2)[..., None], strict=True
            ):
                life = scale * np.exp(np.log(rng.standard_exponential(block)) * (1 / shape))
                cost += (left >= 0) * (
                    component.startup_cost + component.running_cost * np.minimum(life, left)
                )
                left -= life
            cost.mean(axis=1), cost.var(axis=1), (left >= 0).sum(axis=1)

    ours, theirs = warm(lambda: simulate(mission, chosen, samples, 0), 3), warm(with_numpy, 3)
    missions = points * samples
    return {"a_second": missions / ours, "numpy_a_second": missions / theirs, "speedup": theirs / ours}
