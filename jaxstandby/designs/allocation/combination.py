"""Picks a design for each subsystem, by the lower bounds as they stand.

Costs add over subsystems, and in series so do *hazards*, −ln(reliability). So each problem is a knapsack,
or a few. `modules` puts a diagram in series first.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from jaxstandby.designs.allocation.design_list import DesignList
from jaxstandby.designs.allocation.modules import Module, ModuleSearch
from jaxstandby.designs.pareto_front import Candidates, spending
from jaxstandby.designs.problem import COST, FAILURE, Aim, DesignProblem, Rows
from jaxstandby.designs.verification import Verification, attained_ends, total
from jaxstandby.model.family import Floats
from jaxstandby.numerics.knapsack import Choice, Knapsack
from jaxstandby.numerics.pareto import staircase
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.rule import Goal
from jaxstandby.structure.series import hazard

_CERTAIN_FAILURE = 40.0
"""The hazard of a design whose unreliability is 1 as a float."""
_QUICK_SHARE = 1e-3
"""Of the effort, for a first pass over a diagram."""
_TIE = 1e-9
_MOST_WEIGHTS = 40
"""Knapsacks that one search for the most reliable picks may solve."""
_PRICES = np.geomspace(1e-14, 1e2, 161)
"""For the front: in hazard, for as much as the chosen design spends."""
_LIMIT_WEIGHTS = 0, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3
"""Of the shares of the limits that a design uses, beside what it spends. They steer it within them."""
_LEAST_WEIGHT = 0.01


class Combinations:
    """The designs made of one from each of the `lists`. `picks` are their places in those."""

    def __init__(self, problem: DesignProblem, lists: Sequence[DesignList]) -> None:
        self._problem, self._lists = problem, lists
        self._prices: Floats = np.zeros(0)
        """What each whole limit was worth in the latest knapsack."""

    def rows(self, picks: Sequence[int]) -> Rows:
        """Return the design that these `picks` make."""
        return tuple(row for own, pick in zip(self._lists, picks, strict=True) for row in own.rows(pick))

    def lower_bounds(self, picks: Sequence[int]) -> Floats:
        """Return the least that the ends of the goals, (goals, 2), can be with these `picks`."""
        return self._joined(np.array([own.lower[pick] for own, pick in zip(self._lists, picks, strict=True)]))

    def best(self, cap: float, deadline: Deadline, effort: float) -> Choice:
        """Return the best picks whose lower bounds meet the `cap`, found within `deadline` and `effort`.

        A quick pass over a diagram finds good picks, which then rule out most designs in the full one.
        """
        subsystems = [Module.of(part, own, own.lower) for part, own in enumerate(self._lists)]
        best, to_beat = None, math.inf
        for share in (_QUICK_SHARE, 1):
            search = ModuleSearch(self._problem, subsystems, cap, to_beat, deadline, share * effort)
            modules = search.modules()
            picks, is_exact = self._in_series(modules, cap, deadline, effort)
            if picks:
                picks = _by_subsystem(modules, np.array(picks)).tolist()
                if (
                    objective := self._problem.objective(self.rows(picks), self.lower_bounds(picks))
                ) <= to_beat:
                    best, to_beat = picks, objective
            if search.is_exact:
                break
        return Choice(best, is_exact and search.is_exact)

    def candidates(self, chosen: Verification) -> Candidates:
        """Return designs that are each the best for some price on what is spent, around the `chosen` one."""
        problem, lists = self._problem, self._lists
        subsystems = [Module.of(part, own, own.estimates) for part, own in enumerate(lists)]
        modules = ModuleSearch(problem, subsystems, math.inf, math.inf, Deadline(), _QUICK_SHARE).modules()
        if not all(len(own.picks) for own in modules):
            modules = subsystems
        costs, used = attained_ends(chosen.analysis)[None, COST], problem.used_by(chosen.rows)[None]
        weights = 1 / np.maximum(spending(problem, costs, used, np.array([len(chosen.rows)]))[0], 1e-150)
        if not problem.capped and self._prices.any():  # so that the way leads to the chosen one
            weights *= np.maximum(self._prices / self._prices.max(), _LEAST_WEIGHT)

        def spent(own: Module) -> Floats:
            return spending(problem, own.ends[:, COST], own.used, own.sizes) @ weights

        if len(modules) == 1:
            picks = np.arange(len(modules[0].picks))[None]
        else:
            picks = np.unique([self._best_by_price(own, spent(own)) for own in modules], axis=1)
        picks = _by_subsystem(modules, picks)

        def picked(tables: Iterable[Floats]) -> Floats:
            return np.array([table[own] for table, own in zip(tables, picks, strict=True)])

        picks = picks[:, problem.fits(picked(own.used for own in lists).sum(axis=0))]
        ends = self._joined(picked(own.estimates for own in lists))
        keys = np.column_stack([picked(map(spent, subsystems)).sum(axis=0), problem.key(*ends[:, FAILURE].T)])
        shown = ends if all(own.has_close_estimates for own in lists) else None
        return Candidates(keys, lambda design: self.rows(picks[:, design].tolist()), shown)

    def _in_series(self, modules: list[Module], cap: float, deadline: Deadline, effort: float) -> Choice:
        """The best pick for each of the `modules`."""
        if not all(len(own.picks) for own in modules):
            return Choice(None, is_exact=True)
        problem, limited = self._problem, np.isfinite(self._problem.limits)
        usages, limits = [own.used[:, limited] for own in modules], problem.limits[limited]
        if goal := problem.capped:
            for place, own in enumerate(modules):
                upper = own.ends[:, goal.row, 1]
                usages[place] = np.column_stack(
                    [usages[place], upper if goal is Goal.COST else _hazard(upper)]
                )
            limits = np.append(limits, cap if goal is Goal.COST else min(hazard(cap), 1e100))

        def solve(values: list[Floats]) -> Choice:
            knapsack = Knapsack(values, usages, limits)
            self._prices = knapsack.prices
            return knapsack.solve(deadline, effort)

        if problem.aim is Aim.FAILURE:
            return self._most_reliable([_hazard(own.ends[:, FAILURE]) for own in modules], solve)
        if problem.aim is Aim.RESOURCE:
            return solve([own.used[:, -1] for own in modules])
        if problem.counts_units:
            return solve([own.sizes.astype(float) for own in modules])
        return solve([problem.key(*own.ends[:, COST].T) for own in modules])

    def _best_by_price(self, own: Module, spent: Floats) -> np.ndarray:
        """For each of `_PRICES`, the design with the least hazard plus the price of what it spends."""
        problem, best = self._problem, []
        hazards, shares = _hazard(problem.key(*own.ends[:, FAILURE].T)), problem.shares(own.used)
        is_steered = problem.capped and np.isfinite(problem.limits).any()
        for weight in _LIMIT_WEIGHTS if is_steered else [0]:
            charged = spent + weight * shares.sum(axis=1)
            designs = staircase(hazards, charged)
            best.append(designs[(hazards[designs] + _PRICES[:, None] * charged[designs]).argmin(axis=1)])
        return np.concatenate(best)

    def _joined(self, ends: Floats) -> Floats:
        """From (subsystems, ..., goals, 2) to the system's (..., goals, 2)."""
        return np.stack([total(self._problem.mission, x, ends[..., x.row, :]) for x in Goal], axis=-2)

    def _most_reliable(self, hazards: list[Floats], solve: Callable[[list[Floats]], Choice]) -> Choice:
        """Definition 2.2's key is concave in the two hazards, so the best is least for some weighting.

        Between the picks for two weightings, no other can pass the corner where their lines of equal weight
        meet. If that corner is promising, the weighting at which the two tie is tried.
        """
        rho0 = self._problem.rho0
        choices, totals = dict[float, Choice](), dict[float, Floats]()

        def pick(weight: float) -> Floats:
            choices[weight] = solve([own @ [weight, 1 - weight] for own in hazards])
            if picks := choices[weight].picks:
                totals[weight] = np.sum([own[i] for own, i in zip(hazards, picks, strict=True)], axis=0)
            return totals.get(weight, np.full(2, np.inf))

        def key(sums: Floats) -> float:
            return float(-np.expm1(-sums) @ [rho0, 1])

        least = rho0 / (1 + rho0)  # the slope of the key gives the least hazard at least this weight
        pick(least)
        if not totals or not rho0 or all(np.array_equal(*own.T) for own in hazards):
            return choices[least]
        spans = [(least, 1.0)] if np.isfinite(pick(1.0)).all() else []
        while spans and len(choices) < _MOST_WEIGHTS:
            left, right = spans.pop()
            one, other = totals[left], totals[right]
            weights = np.array([[left, 1 - left], [right, 1 - right]])
            corner = np.linalg.solve(weights, np.vecdot(weights, [one, other]))
            gain, loss = one[0] - other[0], other[1] - one[1]
            is_promising = key(corner) < min(map(key, totals.values())) * (1 - _TIE)
            if is_promising and gain + loss > 0 and left < (weight := loss / (gain + loss)) < right:
                tied = np.array([weight, 1 - weight])
                if tied @ pick(weight) < tied @ one * (1 - _TIE):
                    spans += [(left, weight), (weight, right)]
        best = choices[min(totals, key=lambda weight: key(totals[weight]))]
        return Choice(best.picks, not spans and all(choice.is_exact for choice in choices.values()))


def _by_subsystem(modules: list[Module], picks: np.ndarray) -> np.ndarray:
    """From `picks` with the modules along the first axis, to those with the subsystems along it."""
    rows = np.concatenate([own.picks[pick].T for own, pick in zip(modules, picks, strict=True)])
    return rows[np.argsort([part for own in modules for part in own.parts])]


def _hazard(failure: Floats) -> Floats:
    return np.minimum(hazard(failure), _CERTAIN_FAILURE)
