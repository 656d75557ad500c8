"""The tables and pictures of a finished sweep, made from its chunks in bounded memory."""

import csv
import functools
import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxstandby.files import safe_csv
from jaxstandby.files.writing import write_whole
from jaxstandby.model.interval import Interval
from jaxstandby.model.labels import labels_for
from jaxstandby.model.results import Segment
from jaxstandby.runtime import progress
from jaxstandby.sweeps.findings import Finding
from jaxstandby.sweeps.folder import Folder, writing

FILES = {
    "sweep.csv": "the best order and its bounds in each cell",
    "breakpoints.csv": "the values of rho0 at which the best order changes",
    "map.png": "the best order over the tau-rho0 plane",
    "bands.png": "cost and reliability against tau",
}
_CELL_HEADER = "tau,rho0,order,bounds,cost_lo,cost_hi,reliability_lo,reliability_hi,proven_optimal\n"
_BREAKPOINT_HEADER = "tau,rho0_from,rho0_to,order,cost_lo,cost_hi\n"
_BLOCK_BYTES = 1 << 20
_KEPT_LABELS = 100_000
_PICTURED_TAUS = 1_000


def write_outputs(folder: Folder) -> None:
    cells, breakpoints, map_, bands = (folder.path / name for name in FILES)
    pictured: list[Finding] = []
    for path, pieces in ((cells, _cell_rows(folder)), (breakpoints, _breakpoint_rows(folder, pictured))):
        with writing(path):
            write_whole(path, map(str.encode, pieces))
    progress.report("drawing", 0, 1)
    _draw(folder, pictured, map_, bands)


def _cell_rows(folder: Folder) -> Iterator[str]:
    """The rows of a stretch differ only in ρ₀, so a block of them is one `join`."""
    manifest = folder.manifest
    rho0, kind = manifest.rho0.values, manifest.plan["bounds"]
    labels = list(map(repr, rho0.tolist())) if len(rho0) <= _KEPT_LABELS else None
    yield _CELL_HEADER
    for done, finding in enumerate(folder.findings(range(manifest.chunks))):
        progress.report("writing sweep.csv", done, len(manifest.tau))
        for stretch, bounds, part in finding.taken(rho0):
            order, proven = _order_field(manifest.names, stretch.rows), str(finding.proven).lower()
            head = f"{finding.tau!r},"
            tail = "," + _row(order, kind, *bounds.cost, *bounds.reliability, proven)
            block = max(1, _BLOCK_BYTES // len(tail))
            for first in range(part.start, part.stop, block):
                rows = slice(first, min(first + block, part.stop))
                middles = labels[rows] if labels else map(repr, rho0[rows].tolist())
                yield head + (tail + head).join(middles) + tail


def _breakpoint_rows(folder: Folder, pictured: list[Finding]) -> Iterator[str]:
    """On its way, this gathers the findings that are to be `pictured`."""
    manifest = folder.manifest
    places = set(np.linspace(0, len(manifest.tau) - 1, _PICTURED_TAUS).round().astype(int).tolist())
    yield _BREAKPOINT_HEADER
    for place, finding in enumerate(folder.findings(range(manifest.chunks))):
        if place in places:
            pictured.append(finding)
        for stretch, end in zip(finding.stretches, finding.ends, strict=True):
            order = _order_field(manifest.names, stretch.rows)
            yield _row(finding.tau, stretch.rho0_from, end, order, *stretch.cost)


@functools.lru_cache(maxsize=256)
def _order_field(names: tuple[str, ...], rows: tuple[int, ...]) -> str:
    """Quoted, if need be."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([safe_csv.escape(">".join(names[row] for row in rows))])
    return line.getvalue().removesuffix("\n")


def _row(*fields: object) -> str:
    return ",".join(map(str, fields)) + "\n"


def _draw(folder: Folder, pictured: list[Finding], map_path: Path, bands_path: Path) -> None:
    from jaxstandby.files import sweep_plots  # Matplotlib takes a while to import

    manifest = folder.manifest
    rho0, names = manifest.rho0.values, labels_for(manifest.names, manifest.labels)

    def column(finding: Finding) -> sweep_plots.Column:
        taken = [bounds for _, bounds, _ in finding.taken(rho0)]
        segments = [
            Segment(stretch.rho0_from, tuple(names[row] for row in stretch.rows), stretch.cost)
            for stretch in finding.stretches
        ]
        cost, reliability = _span([b.cost for b in taken]), _span([b.reliability for b in taken])
        return sweep_plots.Column(finding.tau, segments, cost, reliability, finding.proven)

    columns = list(map(column, pictured))
    with writing(map_path):
        sweep_plots.draw_map(columns, rho0, map_path, manifest.setting("ranked_by"), manifest.time_unit)
    with writing(bands_path):
        sweep_plots.draw_bands(columns, manifest.plan["bounds"], bands_path, manifest.time_unit)


def _span(intervals: list[Interval]) -> Interval:
    return Interval(min(ends.lo for ends in intervals), max(ends.hi for ends in intervals))
