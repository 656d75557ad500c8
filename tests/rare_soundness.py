"""Simulated ranges against unreliabilities from 1e-15 to 1e-5 that are known exactly."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy import optimize

import jaxstandby as js
from jaxstandby.model.results import Trial
from jaxstandby.simulation.trials import trials_at
from tests import group_soundness, systems, truth

WIDEST = 1.5
"""The factor between the ends of a range."""


class Run(NamedTuple):
    seed: int
    kind: str
    truth: float
    trial: Trial

    @property
    def holds(self):
        return self.truth in self.trial.unreliability_range

    @property
    def factor(self):
        lo, hi = self.trial.unreliability_range
        return hi / lo if lo else np.inf


def _markov(rng, aim, name, required):
    """Unlike exponential units, warm or not. Their switches and starts can matter as much as their lives."""
    units = systems.random_group(int(rng.integers(1 << 30)), "any", required, int(rng.integers(1, 5)))
    spares = len(units) - required

    def varied(unit):
        return dataclasses.replace(
            unit,
            parameters={"rate": 10 ** rng.uniform(-3, -1)},
            nominal={},
            switch_probability=1 - rng.choice([0, 1]) * min(aim * 10 ** rng.uniform(-1, 6), 0.1) * switches,
            start_probability=1 - rng.choice([0, 1]) * aim ** (1 / (spares + 1)) * rng.random() / 8 * starts,
        )

    switches, starts = rng.permutation([rng.random() < 0.5, False]) if rng.random() < 0.7 else (True, True)
    units = systems.group(map(varied, units), required, name)
    return units, truth.markov_failure(units, required)


def _gamma_copies(rng, aim, name):
    required, shape = int(rng.integers(1, 9)), 0.3 * (40 / 0.3) ** rng.random()
    units = systems.copies(required + int(rng.integers(30)), {"shape": shape, "scale": 90 / shape}, "gamma")
    units = systems.group(units, required, name)
    return units, lambda tau: group_soundness.renewals(js.System(units), tau, required)[1]


def _hot(rng, aim, name):
    required, lives = int(rng.integers(1, 7)), {"shapes": (0.5, 12), "locations": True}
    families = systems.FAMILIES  # SciPy's truncated normal loses its digits near 0
    units = systems.random_group(
        int(rng.integers(1 << 30)), "hot", required, int(rng.integers(1, 6)), families=families, **lives
    )
    units = systems.group([dataclasses.replace(c, start_probability=1) for c in units], required, name)
    return units, lambda tau: group_soundness.survivors(units, tau, required)[1]


def _chain(rng, aim, name):
    return _markov(rng, aim, name, 1)


def _group(rng, aim, name):
    return _markov(rng, aim, name, int(rng.integers(2, 6)))


def _plant(rng, aim, name):
    parts = [make(rng, aim / 3, make.__name__) for make in (_chain, _group, _gamma_copies)]
    units = [unit for own, _ in parts for unit in own]
    return units, lambda tau: -np.expm1(sum(np.log1p(-min(failure(tau), 0.5)) for _, failure in parts))


KINDS = {
    "exponential chains": _chain,
    "exponential groups": _group,
    "cold gamma copies": _gamma_copies,
    "hot units of any family": _hot,
    "three subsystems": _plant,
}


def run(seed, aim=None, samples=200_000):
    rng, kind = np.random.default_rng([seed, 6]), list(KINDS)[seed % len(KINDS)]
    aim = aim or 10 ** rng.uniform(-15, -5)
    while True:  # until its starts and switches alone fail less often than that
        units, failure = KINDS[kind](rng, aim, None)
        if failure(1e-40) < aim / 2:
            break
    tau = np.exp(optimize.brentq(lambda x: np.log(failure(np.exp(x)) / aim + 1e-300), -93, 12, xtol=1e-9))
    mission = systems.mission_of(units, tau)
    return Run(seed, kind, failure(tau), *trials_at(mission, {mission.nominal_points: ""}, samples, seed))
