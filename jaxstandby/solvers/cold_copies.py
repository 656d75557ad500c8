"""Copies of one cold unit, for any k: each position is a renewal process, and their calls add up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.boxes import Spare, service_of
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.attained.common_point import common_extremes
from jaxstandby.solvers.base import CopiesSolver
from jaxstandby.solvers.on_lattice import SEARCH_WORK, LatticeSolver
from jaxstandby.solvers.prefixes import LEVELS, NEVER, Estimates, estimates_of, rough_goals, scenarios
from jaxstandby.solvers.walks import Walk
from jaxstandby.stages import lattice, renewal, rule
from jaxstandby.stages.layouts import masses
from jaxstandby.stages.rule import Goal

_FIRST_SPARES = 32
_STEPS, _STEPS_A_LIFE, _MOST_STEPS = 256, 16, 8192
"""Of the lattice on which the sizes of a stock are compared."""


class _Stock(NamedTuple):
    walk: Walk
    by_size: Floats
    """(units, goals): the results with the first unit alone, with the first two, and so on."""
    runs_out: float
    """The chance that one more unit is called."""


class ColdCopiesSolver(LatticeSolver, CopiesSolver):
    @staticmethod
    def applies(part: Mission) -> bool:
        return len(set(part.spares)) == 1 and not rule.ages(part.spares)

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        steps = self._affordable(10 * SEARCH_WORK, max(solved_on // 2, 4 * self._coarsest))
        return common_extremes(
            self.part, goal, lambda unit: self._walk([unit] * len(self.part), steps).totals[goal.row]
        )

    def by_size(self) -> Estimates:
        spare, required, tau = self.part.spares[0], self.part.required, self.part.tau
        units = [spare.fixed_at(point) for (point,) in scenarios([spare], tau)]
        count = min(required + _FIRST_SPARES, len(self.part))
        while True:
            steps = int(np.clip(1 << (_STEPS_A_LIFE * count // required).bit_length(), _STEPS, _MOST_STEPS))
            coarse = [self._stock(unit, count, steps >> LEVELS - 1) for unit in units]
            if count == len(self.part) or max(stock.runs_out for stock in coarse) < NEVER:
                break
            count = min(2 * count - required, len(self.part))
        finer = [[self._stock(unit, count, steps >> level) for unit in units] for level in range(LEVELS - 1)]
        values = np.array([[stock.by_size[required - 1 :] for stock in level] for level in (*finer, coarse)])
        return estimates_of(values, rough_goals(spare, tau, steps))

    def _walk(self, units: Sequence[Spare], steps: int) -> Walk:
        return self._stock(units[0], len(units), steps).walk

    def _load(self, steps: int) -> tuple[float, float]:
        count, required = len(self.part), self.part.required
        stock = count - required + 1
        return stock * steps * (2 * steps + 10 * stock * required.bit_length()), count * steps

    def _stock(self, unit: Spare, count: int, steps: int) -> _Stock:
        required, service = self.part.required, service_of(unit.lo)
        stages = lattice.tabulate(
            [unit.family] * 2, [unit.lo] * 2, np.array([True, False]), self.part.tau, steps
        )
        alive, by_position = lattice.at_start(steps), np.zeros((count - required + 1, steps + 1))
        for made in range(len(by_position)):
            alive = stages.advance(0, alive)  # as a first unit, since switches are counted afterward
            by_position[made] = lattice.by_node(alive, (1 - service.start_probability) ** (made + 1))
        unstranded = service.switch_probability ** np.arange(-required, len(by_position)).clip(min=0)
        history = masses(renewal.called([(by_position, required)]).T * unstranded).T
        calls, unmet = history[:-1], history[1:].sum(axis=1)
        rows = (np.arange(count) >= required).astype(int)
        rewards = np.array([stages.rewards(goal)[rows] for goal in Goal])
        added = np.vecdot(rewards, calls) + [stages.idle(goal)[rows] for goal in Goal]
        walk = Walk.empty(count, steps)
        walk.totals, walk.at_tau[:, :-1] = added.sum(axis=1), rewards[..., -1]
        walk.failing = np.sum(rewards[Goal.FAILURE.row] * calls, axis=0)
        walk.undecided = stages.straddling(calls, 1) * rows
        walk.close(history[-1])
        return _Stock(
            walk, np.cumsum(added, axis=1).T + np.outer(unmet, [goal.value for goal in Goal]), unmet[-1]
        )
