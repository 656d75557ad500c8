"""The designs worth having: what more of a resource, or of cost, buys in reliability."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs.problem import COST, FAILURE, Aim, DesignProblem, Rows
from jaxstandby.designs.verification import Verification
from jaxstandby.model.design_result import Alternative
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Bounds
from jaxstandby.numerics.pareto import staircase
from jaxstandby.runtime import progress

_MOST, _FEWEST = 24, 3
"""Designs that a front shows."""
_EFFORT = 5e6
"""Components × steps of all the designs that are evaluated."""
_SLOWER_AT_A_POINT, _SLOWER_OVER_A_BOX = 10, 100
"""Attained bounds, beside stagewise ones."""
_TIE = 1e-9
"""A dearer design must take this share off the unreliability to be worth having."""
_LEAST_SHOWN, _MOST_SHOWN = 1e-3, 1e2
"""Unreliabilities, over that of the chosen design. Up to 0.1 is always shown, and over 0.99 seldom."""


class Candidates(NamedTuple):
    keys: Floats
    """(designs, 2): estimates of what is spent, and of the unreliability."""
    rows: Callable[[int], Rows]
    ends: Floats | None = None
    """(designs, goals, 2), if there are estimates that are close enough to show."""


def spending(problem: DesignProblem, costs: Floats, used: Floats, sizes: np.ndarray) -> Floats:
    """Return what reliability is traded against, (designs, columns), given designs' cost ends and so on."""
    if problem.aim is Aim.RESOURCE:
        return used[:, -1:]
    if problem.weighs_cost:
        return problem.key(*costs.T)[:, None]
    return used if used.shape[1] else sizes[:, None].astype(float)


def front_of(
    problem: DesignProblem, candidates: Candidates, chosen: Verification, is_hurried: bool
) -> tuple[Alternative, ...]:
    """Return the `chosen` design and a spread of the unbeaten `candidates`, least reliable first."""
    found = {chosen.rows: chosen.analysis.bounds(problem.ranked_by)}
    spread = _spread(problem, candidates, problem.key(*found[chosen.rows].unreliability), is_hurried)
    for done, design in enumerate(spread):
        if (rows := candidates.rows(design)) in found:
            continue
        if candidates.ends is None:
            with progress.within("other designs", done, len(spread)):
                found[rows] = Analysis(problem.mission.ordered(rows)).bounds(problem.ranked_by)
        else:
            cost, failure = (Interval(*candidates.ends[design, goal].tolist()) for goal in (COST, FAILURE))
            found[rows] = Bounds(cost, 1 - failure, failure)
    names = problem.mission.system.names
    return tuple(
        Alternative(one.cost, one.reliability, one.unreliability, tuple(names[row] for row in rows))
        for rows, one in _unbeaten(problem, found)
    )


def _spread(problem: DesignProblem, candidates: Candidates, risk: float, is_hurried: bool) -> list[int]:
    """As many of the unbeaten candidates around this `risk` as there is time to evaluate."""
    spent, risks = candidates.keys.T
    most = np.clip(_MOST_SHOWN * risk, 0.1, max(0.99, risk))
    if not len(shown := np.flatnonzero((risks >= _LEAST_SHOWN * risk) & (risks <= most))):
        return []
    best, count = shown[staircase(spent[shown], risks[shown])], _MOST
    best = best[np.argsort(spent[best])]
    best = best[np.append(True, risks[best[1:]] < risks[best[:-1]] * (1 - _TIE))]
    if candidates.ends is None:
        size = np.mean([len(candidates.rows(design)) for design in best[:: 1 + len(best) // _MOST]])
        effort = _EFFORT / 10 if is_hurried else _EFFORT
        if problem.ranked_by == "attained":
            effort /= _SLOWER_AT_A_POINT if problem.mission.is_point else _SLOWER_OVER_A_BOX
        count = int(np.clip(effort / (size * problem.mission.steps), _FEWEST, _MOST))
    return best[np.unique(np.linspace(0, len(best) - 1, count - 1).round().astype(int))].tolist()


def _unbeaten(problem: DesignProblem, found: dict[Rows, Bounds]) -> list[tuple[Rows, Bounds]]:
    """The first design, and the others that none beats by the figures shown; least reliable first."""
    costs, failures = np.array([(one.cost, one.unreliability) for one in found.values()]).swapaxes(0, 1)
    used, sizes = np.array(list(map(problem.used_by, found))), np.array(list(map(len, found)))
    spent, risks = spending(problem, costs, used, sizes), problem.key(*failures.T)
    traits, kept = np.column_stack([spent, risks]), [0]
    for design in np.lexsort(traits.T[::-1]):
        if not np.all(traits[kept] <= traits[design] * (1 + _TIE), axis=1).any():
            kept.append(design)
    designs = list(found.items())
    return [designs[design] for design in sorted(kept, key=lambda design: -risks[design])]
