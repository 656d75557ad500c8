"""One subsystem's designs, with estimates that are corrected as some are worked out in full."""

import contextlib

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs.allocation.question import COST, FAILURE, Aim, Question
from jaxstandby.designs.allocation.tree import Listed, Stock, grow, joined
from jaxstandby.designs.problem import ROUND_OFF, Rows
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import Floats, peaks_at_corners
from jaxstandby.model.groups import Groups
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Mission
from jaxstandby.model.remarks import warn
from jaxstandby.numerics.pareto import rounded, staircase
from jaxstandby.runtime.progress import Deadline, OutOfTimeError
from jaxstandby.solvers.prefixes import Estimates, Prefixes
from jaxstandby.solvers.solver_list import BEYOND_PROVERS, copies_prover_for, screening_layout
from jaxstandby.stages import rule
from jaxstandby.stages.layouts import MovedLayout
from jaxstandby.stages.rule import Goal

_STEPS = {1: (64, 1024), 2: (32, 128), 3: (32, 32)}
"""The least and the most, by the number of running units. A count of survivors takes those of one."""
_MOST_ENTRIES = 1 << 24
"""In the matrices of one scenario on the finest lattice."""
_GOOD_ERROR = 2e-5
"""Relative. The lattice is refined until the designs of a pilot mostly have this."""
_PILOT_EFFORT, _HASTY_EFFORT = 1e-4, 1e-3
_PILOT_VALUES = 5e7
"""In all the prefixes of the longest design. Beyond this, a finer lattice is too slow."""
_KEPT_WHOLE, _LAYERS = 3000, 4
"""A longer list is cut down to so many Pareto fronts, one behind the other."""


class Options:
    """One subsystem's designs. Each array has a row for each design.

    Attributes:
        estimates: (designs, goals, 2), the ends of cost and unreliability as they were listed.
        ends: The same, but optimistic: an estimate less its error, or a corrected value.
        used: (designs, resources).
        sizes: The numbers of units.
        is_hasty: Whether the deadline or Ctrl-C cut the listing short.
    """

    def __init__(
        self,
        question: Question,
        part: Mission,
        usage: Floats,
        room: Floats,
        negligible: float,
        deadline: Deadline,
    ) -> None:
        """`usage` is that of the part's components, and `room` what the other subsystems may leave."""
        self.part, self._question = part, question
        self._groups = Groups(part, list(map(tuple, usage.tolist())))
        self._units, self.is_hasty = [part.spares[row] for row in self._groups.firsts], False
        self.order_is_free = rule.order_is_free(self._units, part.required)
        room = room * (1 + 2 * ROUND_OFF)
        fitting = np.all(np.cumsum(np.sort(usage, axis=0), axis=0) <= room, axis=1).sum()
        most = int(min(fitting, question.max_units or fitting))
        as_sets = self.order_is_free and (not question.weighs_cost or rule.is_free(self._units))
        stock = Stock(
            counts=np.array(self._groups.counts),
            usage=usage[self._groups.firsts],
            room=room,
            required=part.required,
            most=most,
            together=most if as_sets else part.required,
            negligible=negligible,
        )
        self.is_complete = True
        """Whether every design that fits was listed."""
        listed = self._list(stock, deadline) if most >= part.required else None
        self._keep(listed or self._least(stock))
        self._analyses: dict[int, Analysis] = {}
        self._corrected: set[int] = set()

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def is_sound(self) -> bool:
        """Whether no design that was cut from the list can have become better than those in it."""
        # One that was cut is beaten, in each layer, by a design that uses the same resources.
        corrected = self._classes[sorted(self._corrected)]
        return self.is_complete and np.bincount(corrected).max(initial=0) < self._corrections_allowed

    def has_true_ends(self, goal: Goal) -> bool:
        """Whether the scenarios are known to reach both ends of the range of every design."""
        if goal is Goal.FAILURE and all(
            rule.is_hot(unit) and peaks_at_corners(unit.family) for unit in self._units
        ):
            return True
        if goal is Goal.COST:
            return rule.is_free(self._units) or self.part.is_point
        twice = self._units * 2  # any unit may stand before any other
        return all(
            face.is_point
            for sign in (-1, +1)
            for face in rule.extreme_faces(twice, goal, sign)[1 : len(self._units) + 1]
        )

    def rows(self, design: int) -> Rows:
        """Copies are used in file order."""
        block = int(np.searchsorted(self._starts, self._listed_at[design], side="right")) - 1
        unused = [iter(rows) for rows in self._groups.rows]
        return tuple(
            next(unused[unit])
            for unit in self._sequences[block][self._listed_at[design] - self._starts[block]]
        )

    def analysis(self, design: int) -> Analysis:
        if design not in self._analyses:
            self._analyses[design] = Analysis(self.part.ordered(self.rows(design)))
        return self._analyses[design]

    def correct(self, design: int, goal: int, ends: Floats) -> bool:
        """False if that changes nothing. Other orders of a set whose order is free change with it."""
        if np.array_equal(self.ends[design, goal], ends):
            return False
        is_shared = goal == FAILURE and self.order_is_free
        alike = np.flatnonzero(self._sets == self._sets[design]).tolist() if is_shared else [design]
        self.ends[alike, goal] = ends
        self._corrected.update(alike)
        return True

    def _list(self, stock: Stock, deadline: Deadline) -> Listed | None:
        """The designs that fit and can have guaranteed bounds. None if there is none."""
        is_hot = np.array(list(map(rule.is_hot, self._units)))
        if len(self._units) == 1 and not is_hot[0] and (listed := self._copies(0, stock)):
            return listed
        if layout_type := screening_layout(self._units, stock.required):
            return self._grown(layout_type, stock, deadline)
        layout_type = screening_layout(list(filter(rule.is_hot, self._units)), stock.required)
        assert layout_type, "hot spares can be counted for any k"
        counted = self._grown(layout_type, stock._replace(may_wait=is_hot), deadline)
        if stock.most == stock.required or not counted:
            return counted
        found = [self._copies(group, stock) for group in np.flatnonzero(~is_hot).tolist()]
        place = self.part.title
        if not any(found) and not is_hot.any():
            raise InputError(
                f"{place} has no design with spares that can be ranked, since {BEYOND_PROVERS}; evaluate can "
                "simulate a design that you choose"
            )
        warn(
            f"{place}: only designs with hot spares, or of copies of one part, were tried; no other has "
            "guaranteed bounds"
        )
        self.is_complete = False
        return joined([counted, *filter(None, found)])

    def _copies(self, group: int, stock: Stock) -> Listed | None:
        """The designs that are copies of one unit, if any fits and one pass gives every size."""
        sizes = np.arange(stock.required, min(stock.counts[group], stock.most) + 1)
        sizes = sizes[np.all(sizes[:, None] * stock.usage[group] <= stock.room, axis=1)]
        prover = (
            copies_prover_for(self.part.ordered(self._groups.rows[group][: sizes[-1]]))
            if len(sizes)
            else None
        )
        if not prover:
            return None
        estimates = prover.by_size()
        sizes = sizes[: len(estimates.ends)]
        sequences = [np.full((1, size), group, np.int16) for size in sizes.tolist()]
        return Listed(sequences, estimates, sizes[:, None] * stock.usage[group], sizes, is_complete=True)

    def _grown(self, layout_type: type[MovedLayout], stock: Stock, deadline: Deadline) -> Listed | None:
        """List them on a lattice that short pilot listings show to be fine enough, or else in haste."""
        units = self._units
        steps, most = _STEPS[1 if layout_type.has_exact_failure else stock.required]
        prefixes = Prefixes(units, layout_type(stock.required, steps), self.part.tau)
        goals = [COST, FAILURE] if self._question.weighs_cost else [FAILURE]
        with contextlib.suppress(OutOfTimeError, KeyboardInterrupt):
            while not prefixes.is_exact and steps < most and len(units) * (2 * steps) ** 2 <= _MOST_ENTRIES:
                if stock.most * prefixes.size > _PILOT_VALUES:
                    break
                pilot = grow(stock, prefixes, deadline, _PILOT_EFFORT)
                if not pilot or _usual_errors(pilot.estimates)[goals].max() <= _GOOD_ERROR:
                    break
                steps *= 2
                prefixes = Prefixes(units, layout_type(stock.required, steps), self.part.tau)
            return grow(stock, prefixes, deadline)
        self.is_hasty = True
        return grow(stock, prefixes, Deadline(), _HASTY_EFFORT)

    def _least(self, stock: Stock) -> Listed:
        """Where nothing fits: k of the units that pass the limits least. Its results are not needed."""
        shares = (stock.usage / np.maximum(self._question.limits, 1e-150)).max(axis=1, initial=0)
        units = np.argsort(shares, kind="stable")
        sequence = np.repeat(units, stock.counts[units])[None, : stock.required]
        estimates = Estimates(
            np.ones((1, len(Goal), 2)), np.zeros((1, len(Goal))), np.zeros((1, len(Goal)), bool)
        )
        return Listed([sequence], estimates, stock.usage[sequence].sum(axis=1), np.zeros(1, np.int64), True)

    def _keep(self, listed: Listed) -> None:
        """Fill the arrays. A long list is cut down to the designs that few others beat."""
        (ends, errors, _), used = listed.estimates, listed.used
        self.is_complete &= listed.is_complete
        if self.order_is_free:  # round-off must not choose a dear order of a set
            _, first, sets = np.unique(listed.sets, return_index=True, return_inverse=True)
            ends[:, FAILURE], errors[:, FAILURE] = ends[first[sets], FAILURE], errors[first[sets], FAILURE]
        ends[:, FAILURE] = np.minimum(ends[:, FAILURE], 1)
        hopes, kept = np.maximum(ends - errors[..., None], 0), np.arange(len(ends))
        sizes = np.concatenate([np.full(*block.shape) for block in listed.sequences])
        self._corrections_allowed, alike = np.inf, rounded(used)
        if len(kept) > _KEPT_WHOLE:
            one, other, is_all = self._criteria(hopes, sizes)
            layers, rest = list[np.ndarray](), kept
            while len(layers) < _LAYERS and len(rest):
                front = staircase(one[rest], other[rest], alike[rest])
                layers.append(rest[front])
                rest = np.delete(rest, front)
            kept = np.sort(np.concatenate(layers))
            self._corrections_allowed = _LAYERS * is_all if len(rest) else np.inf
        self._sequences, self._listed_at = listed.sequences, kept
        self._starts = np.cumsum([0, *map(len, listed.sequences)])
        self.sizes, self._classes = sizes[kept], np.unique(alike[kept], axis=0, return_inverse=True)[1]
        self.estimates, self.ends, self.used, self._sets = (
            ends[kept],
            hopes[kept],
            used[kept],
            listed.sets[kept],
        )

    def _criteria(self, ends: Floats, sizes: np.ndarray) -> tuple[Floats, Floats, bool]:
        """Two things that are better small, and whether the question asks for nothing else."""
        question, (safest, weakest) = self._question, ends[:, FAILURE].T
        if question.aim is Aim.CHEAP:
            return weakest, sizes if question.counts_units else key_of(ends[:, COST], question.rho0), True
        if question.capped is Goal.COST:
            return key_of(ends[:, FAILURE], question.rho0), ends[:, COST, 1], bool(np.all(safest == weakest))
        return weakest, safest if question.aim is Aim.RELIABLE else weakest, True


def _usual_errors(estimates: Estimates) -> Floats:
    """For each goal. A tiny unreliability need not have as many digits."""
    sizes = estimates.ends[..., 1] + [1e-300, 1e-3]
    return np.quantile(estimates.errors / sizes, 0.9, axis=0)
