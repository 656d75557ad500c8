"""Guaranteed bounds with common causes (docs/guarantee.md, step 13).

The interval of β is cut into pieces. Within one, the shock and the units each take their own worst β.
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from jaxstandby.model.common_cause import split
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Attained, Bounds, Guaranteed
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.attained_bounds import attained
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.enclosures import enclosure_of, on_steps
from jaxstandby.solvers.guaranteed.refine import DEFAULT_SECONDS, DEFAULT_TOLERANCE
from jaxstandby.stages.rule import Goal

_Chooser = Callable[[Mission], Solver]
_MOST_PIECES, _CURVE_PIECES = 32, 8
_SHARE_OF_TOLERANCE = 1 / 8
"""What the pieces may add to either end."""
_OUTWARD = np.array([1 - 1e-12, 1 + 1e-12])
"""For the round-off in the rate of the shock, in the chance of a stall, and in `Split.failure`."""


class _Proof:
    """For one mission that has no common cause."""

    def __init__(self, mission: Mission, solver_for: _Chooser, prover_for: _Chooser) -> None:
        solver, self._prover = solver_for(mission), prover_for(mission)
        self.reached = attained(solver, solver.solve(mission.nominal_points))
        self.bounds: Guaranteed

    def prove(self, tolerance: float | None, seconds: float) -> None:
        self.bounds = self._prover.guaranteed(self.reached, tolerance, seconds)

    def refine(self, goal: Goal, cap: float, deadline: Deadline) -> None:
        self.bounds = self._prover.refined_to_cap(self.reached, self.bounds, goal, cap, deadline)


class CommonCauseProofs:
    def __init__(self, part: Mission, solver_for: _Chooser, prover_for: _Chooser) -> None:
        self._part, self._prover_for, self._beta = part, prover_for, part.spares[0].service.ccf_beta
        self._proof = functools.cache(lambda mission: _Proof(mission, solver_for, prover_for))
        self._split = functools.cache(functools.partial(split, part, part.spares))
        self._pieces = [self._beta]

    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        share = _SHARE_OF_TOLERANCE * min(tolerance or DEFAULT_TOLERANCE, DEFAULT_TOLERANCE)
        self._cut(reached, share)
        missions = [self._part.independent, *(one for piece in self._pieces for one in self._missions(piece))]
        missions = list(dict.fromkeys(missions))
        for done, mission in enumerate(missions):
            with progress.within("common causes", done, len(missions)):
                own = tolerance and tolerance - 2 * share
                self._proof(mission).prove(own, (seconds or DEFAULT_SECONDS) / len(missions))
        return self._enclosure(reached, tolerance)

    def refined_to_cap(self, reached: Attained, goal: Goal, cap: float, deadline: Deadline) -> Guaranteed:
        if goal is Goal.COST:
            self._proof(self._part.independent).refine(goal, cap, deadline)
            return self._enclosure(reached, None)
        for piece in self._pieces:
            whole = self._split(piece)
            alone, *others = map(self._proof, self._missions(piece))
            stalled = [proof.bounds.unreliability.hi for proof in others]
            least, most = (whole.failure(self._part.tau, 1, own, *stalled) for own in (0.0, 1.0))
            if least < cap < self._ends(piece, lambda proof: proof.bounds).hi:
                alone.refine(goal, (cap / _OUTWARD[1] - least) / (most - least), deadline)
        return self._enclosure(reached, None)

    def enclosing_curves(self, to_integrate: bool) -> Floats:
        """Many pieces are only affordable with the curves that come from one pass."""
        edges = np.linspace(
            self._beta.lo, self._beta.hi, _CURVE_PIECES + 1 if self._beta.width else 2
        ).tolist()
        pieces, in_one_pass = list(map(Interval, edges, edges[1:])), to_integrate or len(edges) > 2
        curves = [
            [self._prover_for(one).enclosing_curves(in_one_pass) for one in self._missions(x)] for x in pieces
        ]
        steps = max(ends.shape[1] for ends in itertools.chain(*curves)) - 1
        times, found = np.linspace(0, self._part.tau, steps + 1), []
        for piece, own in zip(pieces, curves, strict=True):
            by_end = zip(*(on_steps(ends, steps) for ends in own), strict=True)
            found.append([self._split(piece).failure(times, end, *x) for end, x in enumerate(by_end)])
        least, most = np.swapaxes(found, 0, 1)
        return np.minimum(_OUTWARD[:, None] * [least.min(axis=0), most.max(axis=0)], 1)

    def _cut(self, reached: Attained, share: float) -> None:
        """Halve the piece that reaches farthest, judging by its units' attained bounds.

        Even at one value of β, the stall and the units each take their own worst starts. No cut removes
        that, so the aim is what pieces of no width give at the witnesses.
        """
        if not self._beta.width:
            return

        def estimate(piece: Interval) -> Interval:
            return self._ends(piece, lambda proof: proof.reached)

        name = self._part.system.names[0]
        safest, weakest = (reached.witness[f"reliability_{end}"][name]["ccf_beta"] for end in ("hi", "lo"))
        least = min(reached.unreliability.lo, estimate(Interval(safest, safest)).lo)
        most = max(reached.unreliability.hi, estimate(Interval(weakest, weakest)).hi)

        def excess(piece: Interval) -> float:
            lo, hi = estimate(piece)
            return max(least - lo, hi - most)

        while len(self._pieces) < _MOST_PIECES:
            if excess(worst := max(self._pieces, key=excess)) <= share * reached.unreliability.width:
                return
            self._pieces.remove(worst)
            self._pieces += [Interval(worst.lo, worst.midpoint), Interval(worst.midpoint, worst.hi)]

    def _missions(self, piece: Interval) -> list[Mission]:
        return self._split(piece).missions

    def _ends(self, piece: Interval, bounds_of: Callable[[_Proof], Bounds]) -> Interval:
        by_end = zip(
            *(bounds_of(self._proof(one)).unreliability for one in self._missions(piece)), strict=True
        )
        ends = [self._split(piece).failure(self._part.tau, end, *own) for end, own in enumerate(by_end)]
        return Interval(*np.minimum(_OUTWARD * ends, 1).tolist())

    def _enclosure(self, reached: Attained, tolerance: float | None) -> Guaranteed:
        """It takes in `reached`, which can have a sampling error."""
        ends = [self._ends(piece, lambda proof: proof.bounds) for piece in self._pieces]
        least, most = zip(reached.unreliability, *ends, strict=True)
        cost = self._proof(self._part.independent).bounds.cost
        return enclosure_of(cost, Interval(min(least), max(most)), reached, tolerance)
