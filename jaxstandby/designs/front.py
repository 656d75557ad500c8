"""The designs worth having: those that no other one seen beats in both cost and reliability."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs.problem import Problem, Rows
from jaxstandby.model.design_result import Alternative
from jaxstandby.model.family import Floats
from jaxstandby.numerics.pareto import staircase
from jaxstandby.runtime import progress

MOST, _FEWEST = 24, 3
"""Designs that a front shows."""
_EFFORT = 5e6
"""Components × steps of all the designs that are evaluated."""
_SLOWER_AT_A_POINT, _SLOWER_OVER_A_BOX = 10, 100
"""Attained bounds, beside stagewise ones."""
_TIE = 1e-9
"""A dearer design must take this share off the unreliability to be worth having."""
_USEFUL = (1e-16, 0.99)
"""The unreliabilities that are shown, if there are any such."""


class Candidates(NamedTuple):
    keys: Floats
    """(designs, 2): estimates of the keys of cost and unreliability."""
    sequence: Callable[[int], Sequence[int]]
    """One design's groups."""


def front_of(
    problem: Problem, candidates: Candidates, chosen: Rows, hurried: bool
) -> tuple[Alternative, ...]:
    """A spread of the unbeaten candidates, cheapest first, with bounds of the kind that ranks them."""
    best = _unbeaten(candidates.keys)
    risks = candidates.keys[best, 1]
    if (useful := (risks >= _USEFUL[0]) & (risks <= _USEFUL[1])).any():
        best = best[useful]
    size = np.mean([len(candidates.sequence(index)) for index in best[:: 1 + len(best) // MOST]])
    effort = _EFFORT / 10 if hurried else _EFFORT
    if problem.ranked_by == "attained":
        effort /= _SLOWER_AT_A_POINT if problem.mission.is_point else _SLOWER_OVER_A_BOX
    count = int(np.clip(effort / (size * problem.mission.steps), _FEWEST, MOST)) - 1
    spread = best[np.unique(np.linspace(0, len(best) - 1, count).round().astype(int))]
    designs = dict.fromkeys([chosen, *(problem.rows_for(candidates.sequence(index)) for index in spread)])
    options = []
    for done, rows in enumerate(designs):
        progress.report("other designs", done, len(designs))
        mission = problem.mission.ordered(rows)
        with progress.listening(None):
            found = Analysis(mission).bounds(problem.ranked_by)
        options.append(Alternative(found.cost, found.reliability, found.unreliability, mission.system.names))
    keys = np.array([(problem.key(*one.cost), problem.key(*one.unreliability)) for one in options])
    return tuple(options[index] for index in _unbeaten(keys))


def _unbeaten(keys: Floats) -> NDArray[np.intp]:
    """The Pareto front's rows, cheapest first."""
    rows = staircase(keys[:, 0], keys[:, 1])
    rows = rows[np.argsort(keys[rows, 0])]
    risks = keys[rows, 1]
    return rows[np.append(True, risks[1:] < risks[:-1] * (1 - _TIE))]
