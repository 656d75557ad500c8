"""The one list from which a subsystem's solver is chosen. docs/choice.md has it in words."""

import functools
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.interval import Interval
from jaxstandby.model.limits import MAX_MAGNITUDE
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Bounds, Unavailability
from jaxstandby.solvers.base import CopiesSolver, LongRunSolver, Solver
from jaxstandby.solvers.chain import ChainSolver
from jaxstandby.solvers.cold_copies import ColdCopiesSolver
from jaxstandby.solvers.common_causes import CommonCauseSolver
from jaxstandby.solvers.markov_chain import MarkovSolver
from jaxstandby.solvers.monte_carlo import MonteCarloSolver
from jaxstandby.solvers.positions import PositionsSolver
from jaxstandby.solvers.repair.exponential import RepairSolver
from jaxstandby.solvers.repair.simulated import SimulatedRepairSolver
from jaxstandby.solvers.survivors import SurvivorsSolver
from jaxstandby.stages.layouts import MovedLayout

SOLVERS: tuple[type[Solver], ...] = (
    RepairSolver,
    SimulatedRepairSolver,
    SurvivorsSolver,
    ChainSolver,
    MarkovSolver,
    ColdCopiesSolver,
    PositionsSolver,
    MonteCarloSolver,
)
"""The first that applies, and can give what is asked for, is taken. The last applies to anything.

With common causes, a `CommonCauseSolver` comes first, and asks this list for the independent units.
"""


def solver_for(part: Mission, unit_by_unit: bool = False) -> Solver:
    """Return the solver for the values of one subsystem.

    With `unit_by_unit`, or where their nominal values differ, copies may each be at a point of their own.
    """
    return _first_for(part, may_differ=unit_by_unit or len(set(part.nominal_points)) > 1)


def prover_for(part: Mission) -> Solver:
    """Return the solver for the guaranteed bounds of one subsystem, which nominal values have no part in."""
    return _first_for(part, may_differ=False)


def _first_for(part: Mission, may_differ: bool) -> Solver:
    assert not part.has_several_parts
    if CommonCauseSolver.applies(part):
        return CommonCauseSolver(part, functools.partial(solver_for, unit_by_unit=may_differ), prover_for)
    suited = (kind for kind in SOLVERS if not (may_differ and kind.needs_copies))
    return next(kind(part) for kind in suited if kind.applies(part))


def unavailability_of(part: Mission, with_bounds: bool) -> Unavailability:
    """Return the long-run share of time for which one subsystem is down, which needs no repair in it."""
    if not part.is_repaired and _must_fail(part):
        always = Interval(1.0, 1.0) if with_bounds else None
        return Unavailability(1.0, always, always)
    suited = (kind(part) for kind in SOLVERS if issubclass(kind, LongRunSolver) and kind.can_follow(part))
    return next(suited).unavailability(with_bounds)


def _must_fail(part: Mission) -> bool:
    """Whether fewer than k units can have an endless life."""
    ever = np.array([MAX_MAGNITUDE])
    lasting = sum(bool(life.survival(ever, life.corners()).max() > 1e-15) for life in part.lifetimes)
    return lasting < part.required or part.spares[0].service.ccf_rate.lo > 0


def copies_solver_for(part: Mission) -> CopiesSolver | None:
    """Return a solver that gives every size of a stock of copies at once, if there is one for `part`."""
    return next(
        (kind(part) for kind in SOLVERS if issubclass(kind, CopiesSolver) and kind.applies(part)), None
    )


def screening_layout(spares: Sequence[Spare], required: int) -> type[MovedLayout] | None:
    """Return the layout for all orders with `required` running units and any of these `spares`, if any."""
    return next(filter(None, (kind.screening_layout(spares, required) for kind in SOLVERS)), None)


def guaranteed_together(missions: Sequence[Mission]) -> list[Bounds] | None:
    """Return bounds for `missions` that differ only in τ and in their order, if they can share proofs."""
    if missions[0].has_several_parts:
        return None
    first, *others = map(prover_for, missions)
    if all(type(other) is type(first) for other in others):
        return first.guaranteed_together(missions)
    return None
