"""Seeded systems on which guaranteed bounds are set against the truth. `scripts/soundness` runs thousands."""

import contextlib
import dataclasses
import math
import warnings

import numpy as np
from scipy import stats

import jaxstandby as js
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model.mission import unnamed
from jaxstandby.solvers.continuous import solve
from jaxstandby.solvers.guaranteed.backward import Effort, prove
from jaxstandby.stages.rule import Goal
from tests import systems, truth

_QUADRATURE_ERROR = 1e-7


def _weibull(t, scale, shape):
    return np.exp(-((t / scale) ** shape))


def _envelope(t, lo, hi):
    curves = [_weibull(t, scale, shape) for scale in (lo[0], hi[0]) for shape in (lo[1], hi[1])]
    return np.min(curves, axis=0), np.max(curves, axis=0)


OWN = js.Family("own", ("scale", "shape"), _weibull, envelope=_envelope)


def case(seed):
    """A system, its mission time, and a closed form for (cost, unreliability) at a point, if there is one."""
    rng = np.random.default_rng([seed, 2])
    kind = ("any", "exponential", "pair", "gamma", "any", "hot")[seed % 6]
    size, box = 2 if kind == "pair" else int(rng.integers(1, 6)), rng.choice([0, 0.02, 0.1, 0.3, 0.6])
    families = (kind,) if kind in ("exponential", "gamma") else systems.ALL_FAMILIES
    locations = kind != "exponential" and rng.random() < 0.4
    system = systems.generate(seed, size, box=box, shapes=(0.3, 40), families=families, locations=locations)
    tau = 90 * size * 10 ** rng.uniform(-1.3, 0.3)
    if kind == "gamma":  # with one scale, the sum is a gamma too
        scale = 90 / np.mean([c.nominal["shape"] for c in system])
        kept = [{k: v for k, v in c.parameters.items() if k in ("shape", "location")} for c in system]
        parts = [
            dataclasses.replace(c, parameters=p | {"scale": scale}, nominal={})
            for c, p in zip(system, kept, strict=True)
        ]
        return js.System(parts), tau, _sum_of_gammas
    if kind == "hot":
        return js.System([dataclasses.replace(c, dormancy=1) for c in system]), tau, _product_of_cdfs
    if seed % 12 != 4:
        system = systems.with_spares(system, seed, box)
    return system, tau, {"exponential": truth.markov, "pair": truth.warm_pair}.get(kind)


def _sum_of_gammas(system, tau):
    shape, location = (sum(c.nominal.get(name, 0) for c in system) for name in ("shape", "location"))
    return None, stats.gamma.cdf(tau, shape, location, system.components[0].nominal["scale"])


def _product_of_cdfs(system, tau):
    return None, math.prod(truth.distribution(c, c.nominal).cdf(tau) for c in system)


@contextlib.contextmanager
def quietly():
    """Extreme systems get notices, and overflow in the references."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", js.Notice)
        yield


@quietly()
def check(seed):
    """The violations, how many values were compared, and the width ratios of the default bounds."""
    (system, tau, closed_form), rng = case(seed), np.random.default_rng([seed, 3])
    mission = systems.mission_of(system, tau)
    reached = Analysis(mission).attained
    values = []  # (goal, value, its error)
    for point in (*reached.witness.values(), systems.random_point(system, rng)):
        outcome, _, errors = solve(mission, unnamed(mission, point))
        values += [(Goal.COST, outcome.cost, errors[0]), (Goal.FAILURE, outcome.unreliability, errors[1])]
        exact = closed_form(systems.fixed_at(system, point), tau) if closed_form else ()
        for goal, value in zip(Goal, exact, strict=False):
            if value is not None:
                absolute = {truth.warm_pair: _QUADRATURE_ERROR, truth.markov: 1e-15}.get(closed_form, 0)
                values.append((goal, value, absolute * max(1, value) + 1e-11 * value))

    if seed % 5 == 0:  # the same lives, as a family of the user's
        system = [
            dataclasses.replace(c, distribution=OWN) if c.distribution == "weibull" else c for c in system
        ]
        mission = systems.mission_of(system, tau)
    analysis = Analysis(mission)
    analysis.attained = reached
    default = analysis.bounds("guaranteed")
    claims = {("default", Goal.COST): default.cost, ("default", Goal.FAILURE): default.unreliability}
    for steps in (int(rng.integers(1, 6)), int(rng.integers(6, 40))):
        effort = Effort(steps, int(rng.integers(1, 5)), int(rng.integers(1, 30)), 0.01, bool(rng.integers(2)))
        weights = rng.random((len(mission), 9)) / 9
        for goal in Goal:
            claims[effort, goal] = [
                prove(mission.spares, tau, goal, sign, effort, None, weights).bound for sign in (-1, 1)
            ]
    compared = [
        (name, ends, value, error)
        for name, ends in claims.items()
        for goal, value, error in values
        if goal is name[1]
    ]
    violations = [
        f"seed {seed}, {name}: {value} ± {error:.2g} is outside {tuple(ends)}"
        for name, ends, value, error in compared
        if not ends[0] - error <= value <= ends[1] + error
    ]
    return violations, len(compared), list(default.width_ratio.values())
