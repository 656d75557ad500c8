"""One subsystem's designs, with estimates that are corrected as some are verified."""

import math
from collections.abc import Callable

import numpy as np

from jaxstandby.designs.allocation.one_by_one import OneByOne, by_attained_bounds, by_brackets
from jaxstandby.designs.allocation.prefix_tree import WORK, Listed, Stock, count_designs, grow, joined
from jaxstandby.designs.problem import COST, FAILURE, Aim, DesignProblem, Rows
from jaxstandby.model.family import Floats, peaks_at_corners
from jaxstandby.model.remarks import warn
from jaxstandby.numerics.pareto import rounded, staircase
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.prefixes import Estimates, Prefixes
from jaxstandby.solvers.solver_list import copies_solver_for, screening_layout, solver_for
from jaxstandby.stages import rule
from jaxstandby.stages.layouts import MovedLayout
from jaxstandby.stages.rule import Goal

_STEPS = {1: (64, 1024), 2: (32, 128), 3: (32, 32)}
"""The least and the most, by the number of running units. A count of survivors takes those of one."""
_MOST_ENTRIES = 1 << 24
"""In the matrices of one scenario on the finest lattice."""
_GOOD_ERROR = 2e-5
"""Relative. The lattice is refined until the designs of a pilot mostly have this."""
_PILOT_EFFORT, _HURRIED_EFFORT = 1e-4, 1e-3
_PILOT_VALUES = 5e7
"""In all the prefixes of the longest design. Beyond this, a finer lattice is too slow."""
_KEPT_WHOLE, _LAYERS = 3000, 4
"""A longer list is cut down to so many Pareto fronts, one behind the other."""


class DesignList:
    """The designs of one `stock`; with no `deadline`, those of a quick listing. Arrays have a row for each.

    Attributes:
        estimates: (designs, goals, 2), the ends of cost and unreliability as they were listed.
        lower: Lower bounds on the same: an estimate less its error, or a corrected value.
        used: (designs, resources).
        sizes: The numbers of units.
    """

    has_close_estimates = True

    def __init__(self, problem: DesignProblem, stock: Stock, deadline: Deadline | None) -> None:
        self._problem, self._stock = problem, stock
        self._units = [stock.part.spares[row] for row in stock.groups.firsts]
        self._order_is_free = rule.order_is_free(self._units, stock.part.required)
        self._goals = [COST, FAILURE] if problem.weighs_cost else [FAILURE]
        listed = self._list(deadline) if stock.most >= stock.part.required else None
        self._keep(listed or self._smallest())

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def is_sound(self) -> bool:
        """Whether every design that fits was listed, and none that was cut can have become the best."""
        # One that was cut is beaten, in each layer, by a design that uses the same resources.
        corrected = self._classes[self._is_corrected.any(axis=1)]
        return self._is_complete and np.bincount(corrected).max(initial=0) < self._corrections_allowed

    def has_true_ends(self, goal: Goal) -> bool:
        """Return whether the scenarios are known to reach both ends of `goal` for every design."""
        units = self._units
        if goal is Goal.COST:
            return rule.is_free(units) or self._stock.part.is_point
        if units[0].service.ccf_beta.width or self._stock.part.is_repaired:
            return self._stock.part.is_point
        if all(rule.is_hot(unit) and peaks_at_corners(unit.family) for unit in units):
            return True
        # Listed twice, since any unit may stand before any other.
        faces = (rule.extreme_faces(units * 2, goal, sign)[1 : len(units) + 1] for sign in (-1, +1))
        return all(face.is_point for own in faces for face in own)

    def rows(self, design: int) -> Rows:
        """Return the catalogue's rows for this `design`."""
        place = self._listed_at[design]
        block = int(np.searchsorted(self._starts, place, side="right")) - 1
        sequence = self._sequences[block][place - self._starts[block]]
        return tuple(self._stock.first_row + row for row in self._stock.rows_of(sequence))

    def correct(self, design: int, goal: Goal, ends: Floats) -> None:
        """Give `design` these `ends` of `goal`, and also the other orders of its set, if they share them."""
        is_shared = goal is Goal.FAILURE and self._order_is_free
        alike = self._sets == self._sets[design] if is_shared else design
        self.lower[alike, goal.row], self._is_corrected[alike, goal.row] = ends, True

    def use_sure_errors(self) -> int:
        """Drop the bounds that rest on guessed errors, and return how many designs that puts in doubt."""
        is_guessed, capped = self._is_guessed & ~self._is_corrected, self._problem.capped
        self.lower[is_guessed] = 0
        self._is_complete &= not self._cut_by_guesses
        is_open = self.lower[:, capped.row, 1] <= self._problem.cap if capped else True
        return int(np.count_nonzero(is_guessed.any(axis=1) & is_open)) or int(self._cut_by_guesses)

    def _list(self, deadline: Deadline | None) -> Listed | None:
        """The designs that fit. None if there is none."""
        stock, units, required = self._stock, self._units, self._stock.part.required
        layout_type = screening_layout(units, required)
        if stock.part.is_repaired:
            listed = self._one_by_one(by_attained_bounds, deadline)
            is_sure = solver_for(stock.part.ordered(range(stock.most))).has_guarantee
            return listed and listed._replace(is_complete=listed.is_complete and is_sure)
        if stock.part.has_common_cause:
            return (
                self._one_by_one(by_attained_bounds, deadline) if layout_type else self._bracketed(deadline)
            )
        is_counted = layout_type and layout_type.has_exact_failure
        if len(units) == 1 and not is_counted and (listed := self._copies(0)):
            return listed
        if layout_type:
            return self._grown(layout_type, stock, deadline)
        may_wait = np.array([screening_layout([unit], required) is not None for unit in units])
        layout_type = screening_layout([units[group] for group in np.flatnonzero(may_wait)], required)
        assert layout_type, "spares that have a layout each have one together"
        listed = self._grown(layout_type, stock._replace(may_wait=may_wait), deadline)
        if stock.most == required or not listed:
            return listed
        copies = filter(None, map(self._copies, np.flatnonzero(~may_wait).tolist()))
        return joined([listed, *copies, *filter(None, [self._bracketed(deadline)])])._replace(
            is_complete=False
        )

    def _bracketed(self, deadline: Deadline | None) -> Listed | None:
        self.has_close_estimates = False
        warn(
            f"{self._stock.part.title}: designs that can only be simulated were ranked by their guaranteed "
            "bounds, which can be wide, so a better one may have been passed over"
        )
        listed = self._one_by_one(by_brackets, deadline)
        return listed and listed._replace(is_complete=False)

    def _one_by_one(
        self, estimator: Callable[[Stock, Deadline], OneByOne], deadline: Deadline | None
    ) -> Listed | None:
        effort, deadline = 1.0 if deadline else _HURRIED_EFFORT, deadline or Deadline()
        return grow(self._stock, estimator(self._stock, deadline), deadline, effort)

    def _copies(self, group: int) -> Listed | None:
        """The designs that are copies of one unit, if any fits and one pass gives every size."""
        stock, rows = self._stock, self._stock.groups.rows[group]
        sizes = np.arange(stock.part.required, min(len(rows), stock.most) + 1)
        sizes = sizes[np.all(sizes[:, None] * stock.usage[group] <= stock.room, axis=1)]
        if not len(sizes) or not (solver := copies_solver_for(stock.part.ordered(rows[: sizes[-1]]))):
            return None
        estimates = solver.by_size()
        sizes = sizes[: len(estimates.ends)]
        sequences = [np.full((1, size), group, np.int16) for size in sizes.tolist()]
        return Listed(sequences, estimates, sizes[:, None] * stock.usage[group], sizes)

    def _grown(
        self, layout_type: type[MovedLayout], stock: Stock, deadline: Deadline | None
    ) -> Listed | None:
        """List them on a lattice that short pilot listings show to be fine enough."""
        units, required = self._units, stock.part.required
        steps, most = _STEPS[1 if layout_type.has_exact_failure else required]
        prefixes = Prefixes(units, layout_type(required, steps), stock.part.tau)
        if not deadline:
            return grow(stock, prefixes, Deadline(), _HURRIED_EFFORT)
        # All of a chain's designs are listed, if need be on a coarser lattice.
        count = (self._problem.is_chain and count_designs(self._problem)) or 0
        while not prefixes.is_exact and steps < most and len(units) * (2 * steps) ** 2 <= _MOST_ENTRIES:
            if stock.most * prefixes.size > _PILOT_VALUES or count * prefixes.work > WORK / 4:
                break
            pilot = grow(stock, prefixes, deadline, _PILOT_EFFORT)
            if not pilot or self._is_fine(pilot.estimates):
                break
            steps *= 2
            prefixes = Prefixes(units, layout_type(required, steps), stock.part.tau)
        return grow(stock, prefixes, deadline, math.inf if count else 1.0)

    def _is_fine(self, pilot: Estimates) -> bool:
        sizes = pilot.ends[..., 1] + [1e-300, 1e-3]  # a tiny unreliability need not have as many digits
        usual_errors = np.quantile(pilot.errors / sizes, 0.9, axis=0)
        return usual_errors[self._goals].max() <= _GOOD_ERROR and not pilot.is_rough[:, self._goals].any()

    def _smallest(self) -> Listed:
        """Where nothing fits: k of the units that pass the limits least. Its results are not needed."""
        stock, shape = self._stock, (1, len(Goal))
        groups = np.argsort(self._problem.shares(stock.usage).max(axis=1, initial=0), kind="stable")
        sequence = np.repeat(groups, np.array(stock.groups.counts)[groups])[None, : stock.part.required]
        estimates = Estimates(np.ones((*shape, 2)), np.zeros(shape), np.zeros(shape, bool))
        return Listed([sequence], estimates, stock.usage[sequence].sum(axis=1), np.zeros(1, np.int64))

    def _keep(self, listed: Listed) -> None:
        """Fill the arrays. A long list is cut down to the designs that few others beat."""
        (ends, errors, _), used = listed.estimates, listed.used
        if self._order_is_free:  # round-off must not choose a dear order of a set
            _, first, sets = np.unique(listed.sets, return_index=True, return_inverse=True)
            ends[:, FAILURE], errors[:, FAILURE] = ends[first[sets], FAILURE], errors[first[sets], FAILURE]
        ends[:, FAILURE] = np.minimum(ends[:, FAILURE], 1)
        lower, alike = np.maximum(ends - errors[..., None], 0), rounded(used)
        is_guessed = np.isinf(listed.estimates.sure_errors) & np.isin([COST, FAILURE], self._goals)
        sizes = np.concatenate([np.full(*block.shape) for block in listed.sequences])
        is_cut, self._corrections_allowed = np.zeros(len(ends), bool), math.inf
        if len(ends) > _KEPT_WHOLE:
            one, other, are_all = self._criteria(lower, sizes)
            is_cut[:] = True
            for _ in range(_LAYERS):
                if len(rest := np.flatnonzero(is_cut)):
                    is_cut[rest[staircase(one[rest], other[rest], alike[rest])]] = False
            if is_cut.any():
                self._corrections_allowed = _LAYERS if are_all else 0
        self._listed_at = kept = np.flatnonzero(~is_cut)
        self._sequences, self._starts = listed.sequences, np.cumsum([0, *map(len, listed.sequences)])
        self._is_complete, self._cut_by_guesses = listed.is_complete, is_guessed[is_cut].any()
        self._sets, self._classes = listed.sets[kept], np.unique(alike[kept], axis=0, return_inverse=True)[1]
        self._is_guessed, self._is_corrected = is_guessed[kept], np.zeros((len(kept), len(Goal)), bool)
        self.estimates, self.lower, self.used, self.sizes = ends[kept], lower[kept], used[kept], sizes[kept]

    def _criteria(self, ends: Floats, sizes: np.ndarray) -> tuple[Floats, Floats, bool]:
        """Two things that are better small, and whether the problem asks for nothing else."""
        problem, (safest, weakest) = self._problem, ends[:, FAILURE].T
        if problem.aim is Aim.COST:
            return weakest, sizes if problem.counts_units else problem.key(*ends[:, COST].T), True
        if problem.capped is Goal.COST:
            return problem.key(safest, weakest), ends[:, COST, 1], bool(np.all(safest == weakest))
        return weakest, safest if problem.aim is Aim.FAILURE else weakest, True
