"""Evaluates one order: its nominal result, and the kinds of bounds that are asked for."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, partial
from typing import TypeVar

from jaxstandby.analysis import joining, long_run
from jaxstandby.analysis.bound_kinds import unavailable
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import (
    INTERRUPTED,
    Attained,
    Bounds,
    Evaluation,
    Guaranteed,
    Sampling,
    Subsystem,
    Unavailability,
)
from jaxstandby.paper.naive import naive
from jaxstandby.paper.stagewise import stagewise
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.attained_bounds import attained
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.guaranteed.refine import DEFAULT_SECONDS
from jaxstandby.solvers.solver_list import prover_for, solver_for
from jaxstandby.stages.rule import Goal
from jaxstandby.structure import structure_of

T = TypeVar("T")
_LONG_STAGEWISE = 100_000
"""From so many components × steps, stagewise bounds are worth a second core."""


class Analysis:
    """One mission in its activation order. Each result is computed at most once."""

    def __init__(
        self,
        mission: Mission,
        tolerance: float | None = None,
        seconds: float | None = None,
        parts: Sequence["Analysis"] | None = None,
    ) -> None:
        """`parts` are the analyses of its subsystems, if they exist already."""
        self.mission, self.tolerance, self.seconds = mission, tolerance, seconds
        self.structure = structure_of(mission)
        self._known: dict[str, Bounds] = {}
        if mission.has_several_parts and parts is None:
            share = (DEFAULT_SECONDS if seconds is None else seconds) / len(mission.parts)
            parts = [Analysis(part, tolerance, share) for part in mission.parts]
        self._parts = parts
        self._downtimes = cache(partial(long_run.by_subsystem, mission))

    @property
    def parts(self) -> Sequence["Analysis"]:
        return self._parts or (self,)

    @cached_property
    def solver(self) -> Solver:
        """Of a single subsystem."""
        return solver_for(self.mission)

    @cached_property
    def nominal(self) -> Solution:
        if self.mission.has_several_parts:
            return joining.solution(self.structure, self._each(lambda part: part.nominal))
        return self.solver.solve(self.mission.nominal_points)

    @cached_property
    def attained(self) -> Attained:
        if self.mission.has_several_parts:
            return joining.attained(self.structure, self._each(lambda part: part.attained))
        return attained(self.solver, self.nominal)

    @cached_property
    def guaranteed(self) -> Guaranteed:
        if self.mission.has_several_parts:
            return joining.guaranteed(
                self.structure, self._each(lambda part: part.guaranteed), self.attained, self.tolerance
            )
        return self.prover.guaranteed(self.attained, self.tolerance, self.seconds)

    @property
    def sampling(self) -> Sampling | None:
        return joining.sampling(
            self.structure, [(part.nominal, part.solver.sampling()) for part in self.parts]
        )

    @cached_property
    def prover(self) -> Solver:
        """Of a single subsystem."""
        return prover_for(self.mission)

    def unavailability(self, with_bounds: bool = True) -> Unavailability | None:
        """None without repair."""
        return (
            long_run.joined(self.mission, self._downtimes(with_bounds)) if self.mission.is_repaired else None
        )

    def refine_to_cap(self, goal: Goal, cap: float, deadline: Deadline) -> None:
        """For one subsystem: tighten `guaranteed` until its upper end is within `cap`, if that is cheap."""
        self.guaranteed = self.prover.refined_to_cap(self.attained, self.guaranteed, goal, cap, deadline)
        self._known.pop("guaranteed", None)

    def bounds(self, kind: str) -> Bounds:
        if kind not in self._known:
            self._known[kind] = _KINDS[kind](self)
        return self._known[kind]

    def evaluation(self, kinds: Iterable[str]) -> Evaluation:
        return self._report({kind: unavailable(self.mission, kind) for kind in kinds})

    def evaluation_so_far(self, kinds: Iterable[str]) -> Evaluation:
        """The same for an order that took a search to find, and that Ctrl-C must therefore not lose."""
        try:
            return self.evaluation(kinds)
        except KeyboardInterrupt:
            late = {kind: INTERRUPTED for kind in kinds if kind not in ("stagewise", *self._known)}
            return self._report({kind: unavailable(self.mission, kind) or late.get(kind) for kind in kinds})

    def _report(self, reasons: dict[str, str | None]) -> Evaluation:
        """`reasons` has, for each kind, why it is left out, or None."""
        mission = self.mission
        others = [kind for kind, reason in reasons.items() if not reason and kind != "stagewise"]
        if (
            others
            and reasons.get("stagewise", "") is None
            and len(mission) * mission.steps >= _LONG_STAGEWISE
        ):
            with progress.alongside(lambda: self.bounds("stagewise")):
                for kind in others:
                    self.bounds(kind)
        kinds = [kind for kind, reason in reasons.items() if not reason]
        bounds = Frozen((kind, self.bounds(kind)) for kind in kinds)
        downtimes = self._downtimes(bool(kinds)) if mission.is_repaired else [None] * len(self.parts)
        return Evaluation(
            tau=mission.tau,
            time_unit=mission.system.time_unit,
            order=mission.system.names,
            steps=mission.steps,
            **vars(mission.flags),
            nominal=self.nominal.outcome,
            bounds=bounds,
            required=None if mission.has_several_parts else mission.required,
            subsystems=Frozen(
                (name, part._as_subsystem(kinds, own))
                for part, own in zip(self.parts, downtimes, strict=True)
                if (name := part.mission.subsystem)
            ),
            structure=mission.system.structure,
            simulated=self.sampling,
            unavailability=self.unavailability(bool(kinds)),
            unavailable=Frozen((kind, reason) for kind, reason in reasons.items() if reason),
        )

    def _as_subsystem(self, kinds: Sequence[str], downtime: Unavailability | None) -> Subsystem:
        bounds = Frozen((kind, self.bounds(kind)) for kind in kinds)
        mission = self.mission
        return Subsystem(
            mission.required,
            mission.system.names,
            self.nominal.outcome,
            bounds,
            self.solver.sampling(),
            downtime,
        )

    def _each(self, compute: Callable[["Analysis"], T]) -> list[T]:
        found = []
        for done, part in enumerate(self.parts):
            with progress.within("subsystems", done, len(self.parts)):
                found.append(compute(part))
        return found


_KINDS: dict[str, Callable[[Analysis], Bounds]] = {
    "stagewise": lambda of: stagewise(of.mission),
    "naive": lambda of: naive(of.mission),
    "attained": lambda of: of.attained,
    "guaranteed": lambda of: of.guaranteed,
}
