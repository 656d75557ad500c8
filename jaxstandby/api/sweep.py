"""The best order over a grid of mission times and preferences."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.api import overwriting, ranking, request
from jaxstandby.api.hopeless import warn_if_hopeless
from jaxstandby.model import checks, remarks
from jaxstandby.model.errors import InputError
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.limits import MAX_SWEEP_CELLS
from jaxstandby.model.mission import Mission, plan_mission
from jaxstandby.model.mission_time import mission_time
from jaxstandby.model.remarks import texts
from jaxstandby.model.results import MoreReliable
from jaxstandby.model.service import Flags
from jaxstandby.model.system import System, rows_of
from jaxstandby.orders.search_list import METHODS
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.sweeps.connection import check_scheduler
from jaxstandby.sweeps.execution import run_sweep
from jaxstandby.sweeps.folder import folder_path, open_folder, stored_steps
from jaxstandby.sweeps.grid import Grid, parse_grid
from jaxstandby.sweeps.plan import Plan, chunk_size
from jaxstandby.sweeps.sweep_result import Cell, Sweep

GridLike = float | str | Iterable[float | str]
_CHECKED_TAUS = 33
"""How many values of τ, with both ends among them, the lattice is checked at."""


@request.with_remarks
def sweep(
    system: Any,
    tau: GridLike,
    rho0: GridLike = 1.0,
    *,
    out: str | os.PathLike[str],
    method: str = "auto",
    bounds: str | None = None,
    seed: int = 0,
    steps: int | None = None,
    switch_probability: float = 1.0,
    dormancy: float | str = 0.0,
    start_probability: float = 1.0,
    required: int = 1,
    series: bool = False,
    structure: str | None = None,
    repair: bool = False,
    ga: GASettings | None = None,
    scheduler: Any = None,
    strict: bool = False,
) -> Sweep:
    """Find the best order for every τ and ρ₀, and write tables and pictures to the folder `out`.

    After an interruption, the same call goes on where it stopped. docs/commands.md has the details.

    Args:
        system: A `System`, or anything that `load` reads.
        tau: Mission times: a number, several, or text such as `400,500`, `1y:5y:101` or `1:1000:31:log`.
        rho0: The preferences of Definition 2.1, in the same forms. One search serves them all.
        out: A new or empty folder, or the folder of this same sweep.
        method: `exact`, `ga`, or `auto`, which is exact where that is quick and heuristic elsewhere.
        bounds: The kind of bounds that each cell reports: by default stagewise for the paper's model, and
            else attained. Orders are ranked by that default, or by attained cost if it is asked for.
        seed: With a cell's τ and ρ₀, it determines every random draw.
        steps: The steps of the lattice; by default 100 a component, at least 1000, or more if lives need it.
        switch_probability: The chance that a switch-over to a spare succeeds.
        dormancy: How fast a waiting spare ages, from 0 or `cold` to 1 or `hot`.
        start_probability: The chance that a spare starts. These three are for components that state none.
        required: How many units must run (k), in each subsystem that states no number.
        series: Take the table as a parts list: every row is needed, with all its copies.
        structure: When the system works, such as `a and (b or c)`. The default is all subsystems in series.
        repair: Repair the units that have an `mttr` or a `repair_rate`.
        ga: Settings of the genetic algorithm.
        scheduler: The address of a Dask scheduler, or a `Client`. The default is this machine's devices.
        strict: Raise `InputError` in place of any warning, before the sweep starts.

    Raises:
        InputError: For bad input, and for a folder or a scheduler that cannot be used.
    """
    path = folder_path("out", out)
    overwriting.check_folder(system, path)
    system = request.system_for(system, required=required, series=series, structure=structure, repair=repair)
    taus, preferences = _grids(system, tau, rho0)
    flags = Flags(switch_probability, dormancy, start_probability)
    mission = plan_mission(system, taus.points[0], steps, flags)
    warn_if_hopeless(mission)
    request.check_ga(ga)
    kind, ranked_by = request.check_ranking(mission.until(float(taus.values[-1])), bounds)
    search = SearchRequest(method=checks.choice("method", method, METHODS), ranked_by=ranked_by, ga=ga)
    ranking.notice_if_unused(mission, search)
    ranking.notice_if_free(mission)
    seed = checks.seed(seed)
    if scheduler is not None:
        check_scheduler(scheduler)
    if ranked_by == "stagewise":
        mission = replace(mission, steps=_lattice(mission, taus, steps is not None, path))
    plan = Plan(
        mission.system,
        taus,
        preferences,
        method,
        kind,
        ranked_by,
        seed,
        mission.steps,
        flags,
        {"exact": None, "ga": ga or GASettings(), "auto": ga}[method],
        chunk_size(len(taus), mission, method, kind, ranked_by),
    )
    result = run_sweep(plan, path, scheduler)
    if bounds is None and ranked_by == "stagewise":
        middle = result.cell(*(grid[len(grid) // 2] for grid in (result.tau, result.rho0)))
        order = np.array(rows_of(system, middle.order), np.int32)
        ranking.notice_if_truly_beaten(plan.mission(middle.tau), order, middle.rho0)
    return replace(result, _more_reliable=_more_reliable(plan, result))


def _more_reliable(plan: Plan, result: Sweep) -> tuple[Cell, MoreReliable] | None:
    """The first of the middle, the longest and the shortest mission that has a much more reliable order."""
    for tau in dict.fromkeys(result.tau[[len(result.tau) // 2, -1, 0]].tolist()):
        cell = result.cell(tau, result.rho0[len(result.rho0) // 2])
        with remarks.gathered(aloud=False):
            found = ranking.more_reliable(
                Analysis(plan.mission(tau).ordered(rows_of(plan.system, cell.order)))
            )
        if found:
            return cell, found
    return None


def load_sweep(folder: str | os.PathLike[str]) -> Sweep:
    """Read what is finished of a sweep, even while it runs. This changes nothing and needs no JAX."""
    opened = open_folder(folder_path("folder", folder))
    finished = sorted(set(range(opened.manifest.chunks)).difference(opened.unfinished()))
    said, manifest = opened.remarks(finished), opened.manifest
    warnings, notices = texts(said, warns=True), texts(said, warns=False)
    return Sweep(opened, tuple(finished), manifest.warnings + warnings, manifest.notices + notices)


def _lattice(mission: Mission, taus: Grid, given: bool, path: Path) -> int:
    """One lattice for all τ. A sweep that was started on the usual one goes on with it."""
    sampled = taus.values[np.unique(np.linspace(0, len(taus) - 1, _CHECKED_TAUS).round().astype(int))]
    missions = [mission.until(tau) for tau in sampled.tolist()]
    return ranking.lattice_to_rank_on(missions, "orders", given or stored_steps(path) == mission.steps)


def _grids(system: System, tau: GridLike, rho0: GridLike) -> tuple[Grid, Grid]:
    taus = parse_grid("tau", tau, lambda _, value: mission_time(system, value))
    grids = taus, parse_grid("rho0", rho0, checks.non_negative)
    rows, columns = (grid.stated_size for grid in grids)
    if rows * columns > MAX_SWEEP_CELLS:
        raise InputError(
            f"{rows:,} tau × {columns:,} rho0 are {rows * columns:,} cells, past the limit of "
            f"{MAX_SWEEP_CELLS:,}; use fewer values of rho0, since breakpoints.csv covers every rho0 anyway"
        )
    return grids
