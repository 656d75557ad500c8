"""The same as `soundness`, for one subsystem with several running units."""

import dataclasses

import numpy as np
from scipy import stats

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model.mission import named
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.attained.extremes import find_extremes
from jaxstandby.solvers.guaranteed.early_late import enclose
from jaxstandby.solvers.markov_chain import MarkovSolver
from jaxstandby.stages.layouts import Positions
from jaxstandby.stages.rule import Goal
from tests import systems, truth
from tests.soundness import OWN, quietly

_SAMPLES, _SIGMAS, _RISK = 40_000, 6, 1e-9
_SEARCH_STEPS = 16
# (the kind of group, the least and the most running units, whether its lives are exponential)
_KINDS = (
    ("any", 2, 3, True),
    ("any", 2, 2, False),
    ("copies", 2, 6, True),
    ("hot", 2, 6, False),
    ("cold", 2, 6, False),
    ("any", 2, 3, False),
    ("cold", 2, 5, True),
    ("gamma", 2, 8, False),
    ("any", 4, 5, True),
    ("any", 4, 7, False),
)


def case(seed):
    """Units, their mission time, and a closed form for (cost, unreliability) at a point, if there is one."""
    rng = np.random.default_rng([seed, 4])
    kind, least, most, is_markov = _KINDS[seed % len(_KINDS)]
    required, spares = int(rng.integers(least, most + 1)), int(rng.integers(4))
    box = rng.choice([0, 0.02, 0.1, 0.3, 0.6])
    tau = 90 * (1 + spares / required) * 10 ** rng.uniform(-1.5, 0.2)
    if kind == "gamma":
        parameters = {"shape": 0.3 * (40 / 0.3) ** rng.random()}
        parameters["scale"] = tuple(90 / parameters["shape"] * np.array([1 - box, 1 + box]))
        return systems.group(systems.copies(required + spares, parameters, "gamma"), required), tau, renewals
    lives = {"families": systems.ALL_FAMILIES, "shapes": (0.3, 40), "locations": rng.random() < 0.4}
    units = systems.random_group(seed, kind, required, spares, box=box, **({} if is_markov else lives))
    if kind in ("any", "copies") and rng.random() < 0.3:  # then longer lives need not be safer
        poor = {"dormancy": (0.9 - box, 0.9), "switch_probability": (0.7 - box, 0.7), "nominal": {}}
        units = [dataclasses.replace(c, **poor) for c in units]
    return units, tau, truth.markov_group if is_markov else survivors if kind == "hot" else None


def survivors(units, tau, required):
    counts = np.ones(1)
    for c in units:
        life, starts = truth.distribution(c, c.nominal), c.start_probability
        counts = np.convolve(counts, [1 - starts + starts * life.cdf(tau), starts * life.sf(tau)])
    return None, counts[:required].sum()


def renewals(units, tau, required):
    """For gamma copies at one point: m lives in a row are a gamma too."""
    first, spares = units.components[0].nominal, len(units) - required
    if any(c.nominal != first for c in units):
        return None, None
    at_least = stats.gamma.cdf(tau, first["shape"] * np.arange(1, spares + 2), scale=first["scale"])
    one, counts = np.append(-np.diff(at_least, prepend=1), at_least[-1]), np.ones(1)
    for _ in range(required):
        counts = np.convolve(counts, one)
    return None, counts[spares + 1 :].sum()


@quietly()
def check(seed):
    """The violations, and how many values were compared."""
    (units, tau, closed_form), rng = case(seed), np.random.default_rng([seed, 5])
    mission = systems.mission_of(units, tau)
    reached = Analysis(mission).attained
    points = [*reached.witness.values(), *_pushed(mission)]
    points += [systems.random_point(units, rng, corner) for corner in (False, True)]
    values = [  # (goal, the least and the most that the truth can be)
        value
        for point in {repr(point): point for point in points[: 1 if mission.is_point else None]}.values()
        for value in _truths(units, point, tau, closed_form, seed)
    ]

    if seed // len(_KINDS) % 3 == 0:  # the same lives, as a family of the user's
        units = [
            dataclasses.replace(c, distribution=OWN) if c.distribution == "weibull" else c for c in units
        ]
        mission = systems.mission_of(units, tau)
    analysis = Analysis(mission)
    analysis.attained = reached
    claims = {"default": (analysis.guaranteed.cost, analysis.guaranteed.unreliability)}
    is_markov = isinstance(analysis.prover, MarkovSolver)
    if not (is_markov and mission.spares[0].service.dormancy.hi):
        layout = None if is_markov else analysis.prover.layout_type  # cold ones are renewal processes too
        for steps in (int(rng.integers(1, 6)), int(rng.integers(6, 40))):
            cost, curves = enclose(mission, layout, steps, Deadline())
            claims[f"{steps} steps"] = cost, curves[:, -1]
    cost, curves = enclose(mission, None, int(rng.integers(1, 200)), Deadline())
    claims["envelope spares"] = cost, curves[:, -1]
    violations = [
        f"seed {seed}, {name}, {goal}: [{lo}, {hi}] is outside {tuple(ends)}"
        for name, pair in claims.items()
        for goal, lo, hi in values
        if not ((ends := pair[goal.row])[0] <= hi and lo <= ends[1])
    ]
    return violations, len(claims) * len(values)


def _pushed(mission):
    """Points toward each end, where copies may differ. Attained bounds keep copies at one point."""
    if mission.required > 3 or len(set(mission.spares)) > 1:
        return []
    layout = Positions(mission.required, _SEARCH_STEPS)
    return [named(mission, points) for goal in Goal for points in find_extremes(mission, goal, layout)]


def _truths(units, point, tau, closed_form, seed):
    """By a closed form, or else by a simulation that shares no code with the package."""
    required = units[0].required
    exact = closed_form(systems.fixed_at(units, point), tau, required) if closed_form else (None, None)
    if None in exact:
        cost, error, reliability = truth.simulate_group(units, point, tau, required, _SAMPLES, seed)
        failures = stats.binomtest(round(_SAMPLES * (1 - reliability)), _SAMPLES)
        error = _SIGMAS * error + 20 / _SAMPLES * cost  # events too rare to be seen add no variance
        sampled = (cost - error, cost + error), failures.proportion_ci(1 - _RISK)
    for row, (goal, value) in enumerate(zip(Goal, exact, strict=True)):
        if value is None:
            yield goal, *sampled[row]
        else:
            error = 1e-11 * value + 1e-15 * (closed_form is truth.markov_group)
            yield goal, value - error, value + error
