"""A subsystem's nominal unreliability without each of its units."""

import functools

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model import progress
from jaxstandby.model.family import Floats
from jaxstandby.solvers.attained.extremes import Search
from jaxstandby.solvers.methods import layout_for, method_for
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.rule import Goal
from jaxstandby.structure import series

_MOST_OF_CHAIN, _MOST_OF_GROUP = 128, 16
"""So many different removals are solved one by one. More come from two lattices, which serve them all."""


def without_each(analysis: Analysis) -> Floats:
    """Later units move up, so the next spare opens the mission in place of one that did."""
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
    is_few = len(firsts) <= (_MOST_OF_CHAIN if part.required == 1 else _MOST_OF_GROUP)
    found = np.full(len(part), np.nan) if is_few or not layout else _on_lattices(analysis, layout)
    for row in np.flatnonzero(~np.isfinite(found)).tolist():
        found[row] = solved(firsts[int(np.searchsorted(firsts, row, "right")) - 1])
    return found


def _on_lattices(analysis: Analysis, layout: int | Layout) -> Floats:
    """Each removal multiplies the hazard by a factor, which is extrapolated. NaN where that fails."""
    part = analysis.mission
    finer = (
        2 * layout
        if isinstance(layout, int)
        else layout_for(method_for(part), part.required, 2 * layout.steps)
    )
    with np.errstate(all="ignore"):
        coarse, fine = (_Skipping(analysis, one).factors() for one in (layout, finer))
        hazard = series.hazard(analysis.nominal.outcome.unreliability) * fine * np.cbrt(fine / coarse)
    return np.where(np.arange(len(part)) < part.required, np.nan, -np.expm1(-hazard))


class _Skipping(Search):
    """Joins what comes before a unit with what comes after it."""

    def __init__(self, analysis: Analysis, layout: int | Layout) -> None:
        part = analysis.mission
        units = part.spares_at(part.nominal_points)
        super().__init__(units, part.required, part.tau, Goal.FAILURE, layout)
        self._chain, self._tau = units, part.tau  # a unit takes its failure-free time with it

    def factors(self) -> Floats:
        stages = [stages for _, stages in self._grids]
        whole, later = self._backward(stages, [0] * len(stages))
        alive, stranded, values = self._start, 0.0, []
        for one, to_come in zip(stages, later, strict=True):
            values.append(stranded + alive @ to_come)
            stranded += one.prices(alive, np.zeros_like(to_come), Goal.FAILURE)[0]
            alive = one.advance(0, alive)
        return series.hazard(np.array(values)) / series.hazard(whole)
