"""A sweep's results in Python. They are read from the folder as they are asked for."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from jaxstandby.model import checks
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import Family, Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.outline import Outline
from jaxstandby.model.results import JSON_FORMAT, MoreReliable, Result
from jaxstandby.sweeps.findings import Finding, Stretch
from jaxstandby.sweeps.folder import Folder


@dataclass(frozen=True)
class Cell:
    """A row of sweep.csv, with the unreliability too. `bounds` is the kind of its three intervals."""

    tau: float
    rho0: float
    order: tuple[str, ...]
    bounds: str
    cost: Interval
    reliability: Interval
    unreliability: Interval
    proven_optimal: bool


@dataclass(frozen=True)
class Breakpoint:
    """A row of breakpoints.csv: the order that is best from `rho0_from` up to `rho0_to`."""

    tau: float
    rho0_from: float
    rho0_to: float
    order: tuple[str, ...]
    cost: Interval
    """Of the kind that orders are ranked by."""


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """The finished part of a sweep. Its folder must stay where it is while this is in use."""

    _folder: Folder = field(hash=False)
    _chunks: tuple[int, ...]
    warnings: tuple[str, ...] = field(default=(), compare=False)
    notices: tuple[str, ...] = field(default=(), compare=False)
    _more_reliable: tuple[Cell, MoreReliable] | None = field(default=None, compare=False)
    """A cell that has a much more reliable order, for the summary of a sweep that has just run."""

    @property
    def time_unit(self) -> str | None:
        return self._folder.manifest.time_unit

    @property
    def structure(self) -> str | None:
        return self._folder.manifest.setting("structure")

    @property
    def folder(self) -> Path:
        return self._folder.path

    @property
    def tau(self) -> Floats:
        """Every planned τ, rising."""
        return self._folder.manifest.tau.values

    @property
    def rho0(self) -> Floats:
        """Every planned ρ₀, rising."""
        return self._folder.manifest.rho0.values

    @property
    def complete(self) -> bool:
        return len(self._chunks) == self._folder.manifest.chunks

    @property
    def finished_tau(self) -> Floats:
        """The values of τ that have results."""
        finished = np.zeros(self._folder.manifest.chunks, bool)
        finished[list(self._chunks)] = True
        return self.tau[np.repeat(finished, self._folder.manifest.chunk_size)[: len(self.tau)]]

    def cells(self) -> Iterator[Cell]:
        """Every finished cell, by τ and then by ρ₀."""
        for finding in self._folder.findings(self._chunks):
            yield from self._cells(finding, self.rho0)

    def cell(self, tau: float, rho0: float) -> Cell:
        """The cell at these values of the grid."""
        chunk, place = divmod(_place("tau", tau, self.tau), self._folder.manifest.chunk_size)
        column = _place("rho0", rho0, self.rho0)
        if chunk not in self._chunks:
            raise InputError(f"tau = {float(tau):g} is not finished; run the sweep again to go on with it")
        finding = list(self._folder.findings([chunk]))[place]
        return next(self._cells(finding, self.rho0[column : column + 1]))

    def breakpoints(self) -> Iterator[Breakpoint]:
        """For every finished τ, the best orders from ρ₀ = 0 to infinity, whatever the grid of ρ₀."""
        for finding in self._folder.findings(self._chunks):
            for stretch, end in zip(finding.stretches, finding.ends, strict=True):
                yield Breakpoint(finding.tau, stretch.rho0_from, end, self._order(stretch), stretch.cost)

    def arguments(self, families: Iterable[Family] = ()) -> dict[str, Any]:
        """The keyword arguments of `sweep`, but for `out`, that run this sweep again.

        Args:
            families: The system's families of your own, if any. A folder holds their names, not their code.
        """
        return self._folder.manifest.arguments(families)

    def to_dict(self) -> dict[str, Any]:
        """A summary, as plain values: exactly what `--json` prints."""
        plan, briefs = self._folder.manifest.plan, self._folder.briefs(self._chunks)
        orders = {order for brief in briefs for order in brief.orders}
        return {
            "format": JSON_FORMAT,
            "folder": str(self.folder),
            "complete": self.complete,
            "structure": self.structure,
            "tau_count": len(self.tau),
            "rho0_count": len(self.rho0),
            "cells": len(self.finished_tau) * len(self.rho0),
            "distinct_orders": len(orders),
            **{name: plan[name] for name in ("method", "bounds", "seed")},
            "proven_optimal": bool(orders) and all(brief.proven for brief in briefs),
            "ranked_by": self._folder.manifest.setting("ranked_by"),
            "steps": plan["steps"],
            "time_unit": self.time_unit,
            "warnings": list(self.warnings),
            "notices": list(self.notices),
        }

    def __repr__(self) -> str:
        taus = f"{len(self.finished_tau):,} of {len(self.tau):,}"
        return f"<Sweep in {self.folder}: {taus} tau × {len(self.rho0):,} rho0>"

    @property
    def _outline(self) -> Outline:
        return self._folder.manifest.outline

    def _order(self, stretch: Stretch) -> tuple[str, ...]:
        return tuple(self._folder.manifest.names[row] for row in stretch.rows)

    def _cells(self, finding: Finding, rho0: Floats) -> Iterator[Cell]:
        kind = self._folder.manifest.plan["bounds"]
        for stretch, bounds, part in finding.taken(rho0):
            shared = self._order(stretch), kind, bounds.cost, bounds.reliability, bounds.unreliability
            for value in rho0[part]:
                yield Cell(finding.tau, float(value), *shared, finding.proven)


def _place(name: str, value: Any, grid: Floats) -> int:
    """Where `value` is in `grid`, allowing for the round-off of a caller's own `linspace`."""
    wanted = checks.number(name, value)
    above = min(int(np.searchsorted(grid, wanted)), len(grid) - 1)
    place = min(above, max(above - 1, 0), key=lambda index: abs(grid[index] - wanted))
    if abs(grid[place] - wanted) > 1e-12 * wanted:
        raise InputError(
            f"{name} = {wanted!r} is not on the sweep's grid; the nearest value is {grid[place]}"
        )
    return place
