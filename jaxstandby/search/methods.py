"""Chooses a search method and runs it."""

import functools
from typing import NamedTuple

import numpy as np

from jaxstandby.bounds.stagewise import stagewise_costs
from jaxstandby.bounds.transform import Tables, build_tables
from jaxstandby.model.errors import InputError
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.mission import Mission
from jaxstandby.model.progress import Deadline, OutOfTimeError
from jaxstandby.search import ga
from jaxstandby.search.exact import search_orders
from jaxstandby.search.heuristic import SHORT_GA, search_heuristically, starting_orders
from jaxstandby.search.hull import Archive, Hull, hull_of
from jaxstandby.search.states import Kinds
from jaxstandby.search.subsets import search_subsets

# (most states for `auto`, most states for `exact`). N distinct components have 2^N states with one
# corner for each pass, and up to 3^N with two, as when a Weibull shape is an interval.
_POINT_STATES = (2**24, 2**27)
_INTERVAL_STATES = (3**13, 3**15)
_USUAL_POINTS = 64


class Found(NamedTuple):
    hull: Hull
    method: str
    finished: bool

    @property
    def proven(self) -> bool:
        return self.method == "exact" and self.finished


def search(
    mission: Mission, rho0: float, method: str, seed: int, settings: GASettings | None, deadline: Deadline
) -> Found:
    """Run a search. At the deadline, or on Ctrl-C, return the best so far."""
    archive, finished = Archive(), True
    chosen = choose_method(mission, method)
    try:
        tables = build_tables(mission)
        chosen = choose_method(mission, method, tables.points)
        if chosen == "exact":
            return Found(search_exactly(mission, tables, archive, deadline), chosen, finished)
        if chosen == "ga":
            ga.search_genetically(tables, rho0, seed, settings or GASettings(), archive, deadline)
        else:
            search_heuristically(mission, tables, rho0, seed, settings or SHORT_GA, archive, deadline)
    except (OutOfTimeError, KeyboardInterrupt):
        finished = False
    if archive.hull is None:
        starts = starting_orders(mission)[: 1 if len(mission) > 50 else None]
        return Found(hull_of(starts, stagewise_costs(mission, starts.tolist())), chosen, finished)
    return Found(archive.hull, chosen, finished)


def choose_method(mission: Mission, method: str, points: int = _USUAL_POINTS) -> str:
    """What `method` comes to: `exact`, `ga` or `heuristic`. Refuses an exact search that is too large."""
    if method == "ga":
        return method
    kinds = Kinds(mission)
    quick, most = _POINT_STATES if mission.is_point else _INTERVAL_STATES
    if len(kinds) == 1:
        return "exact"
    if method == "auto":
        return "exact" if kinds.states * max(points, _USUAL_POINTS) <= quick * _USUAL_POINTS else "heuristic"
    if kinds.states > most:
        raise InputError(
            f"{len(mission)} components ({len(kinds)} distinct) are past the limit of exact search, which is "
            "27 distinct ones with point parameters, or 15 with interval shapes; use --method auto"
        )
    return method


def search_exactly(mission: Mission, tables: Tables, archive: Archive, deadline: Deadline) -> Hull:
    """The whole ρ₀ hull over all orders, with close calls settled by the reference evaluator."""
    kinds = Kinds(mission)
    reference = functools.partial(stagewise_costs, mission)
    if len(kinds) == 1:  # identical components have one order
        only = kinds.orders(np.zeros((1, 0), np.int16))
        return hull_of(only, reference(only.tolist()))
    (search_subsets if mission.is_point else search_orders)(kinds, tables, archive, deadline)
    return archive.settled(reference)
