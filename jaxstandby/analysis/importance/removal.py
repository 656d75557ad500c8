"""A subsystem's nominal unreliability without each of its units."""

import functools

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission
from jaxstandby.numerics.extrapolation import extrapolate
from jaxstandby.runtime import progress
from jaxstandby.stages.layout_stages import LatticeStages, tabulate
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.passes import Objective, backward, forward
from jaxstandby.stages.rule import Goal
from jaxstandby.structure.series import hazard

_MOST_OF_CHAIN, _MOST_OF_K_OUT_OF_N = 128, 16
"""So many different removals are solved one by one. More come from two lattices, which serve them all."""


def without_each(analysis: Analysis) -> Floats:
    """Return the unreliability of one subsystem's `analysis` without each unit. Later ones move up."""
    part = analysis.mission
    if len(part) == part.required:
        return np.ones(len(part))
    units = part.spares_at(part.nominal_points)
    firsts = [row for row in range(len(part)) if not row or units[row] != units[row - 1]]

    @functools.cache
    def solved(row: int) -> float:
        with progress.within("leaving out components", row, len(part)):
            rest = part.ordered(other for other in range(len(part)) if other != row)
            return Analysis(rest).nominal.outcome.unreliability

    layout = analysis.solver.search_layout(analysis.nominal.steps)
    is_few = len(firsts) <= (_MOST_OF_CHAIN if part.required == 1 else _MOST_OF_K_OUT_OF_N)
    found = np.full(len(part), np.nan) if is_few or not layout else _on_lattices(analysis, layout)
    for row in np.flatnonzero(~np.isfinite(found)).tolist():
        found[row] = solved(firsts[int(np.searchsorted(firsts, row, "right")) - 1])
    return found


def _on_lattices(analysis: Analysis, layout: Layout) -> Floats:
    """Each removal multiplies the hazard by a factor, which is extrapolated. NaN where that fails."""
    part = analysis.mission
    with np.errstate(all="ignore"):
        factors = [_hazard_factors(part, one) for one in (layout.on(2 * layout.steps), layout)]
        hazards = hazard(analysis.nominal.outcome.unreliability) * extrapolate(factors, in_logs=True).value
    return np.where(np.arange(len(part)) < part.required, np.nan, -np.expm1(-hazards))


def _hazard_factors(part: Mission, layout: Layout) -> Floats:
    """Joins what comes before each unit with what comes after it."""
    order, rows = range(len(part)), [0] * len(part)
    at = functools.cache(lambda unit, first: tabulate(layout, [unit.family], [unit.lo], first, part.tau))
    by_unit = [at(unit, j < part.required) for j, unit in enumerate(part.spares_at(part.nominal_points))]
    stages = LatticeStages(layout, by_unit, Objective(Goal.FAILURE))
    (whole, later), states = backward(stages, order, rows), forward(stages, order, rows)
    strands = [stages.prices(j, states[j], np.zeros(layout.size))[0] for j in order]
    return hazard(np.cumsum([0, *strands[:-1]]) + np.vecdot(states, later)) / hazard(whole)
