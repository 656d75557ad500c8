"""Carries out a plan: computes the chunks that its folder lacks, and then writes the tables and pictures."""

import contextlib
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxstandby.model import remarks
from jaxstandby.model.remarks import notify
from jaxstandby.runtime import progress
from jaxstandby.sweeps import cluster
from jaxstandby.sweeps.connection import connected
from jaxstandby.sweeps.folder import Folder, claim, vet
from jaxstandby.sweeps.manifest import manifest_of, release
from jaxstandby.sweeps.outputs import write_outputs
from jaxstandby.sweeps.plan import Plan
from jaxstandby.sweeps.sweep_result import Sweep

_log = logging.getLogger(__name__)


def run_sweep(plan: Plan, path: Path, scheduler: Any) -> Sweep:
    """Whatever can be refused is refused before the folder is touched."""
    manifest = manifest_of(plan)
    vet(path, manifest)  # before the wait for a scheduler
    with (
        contextlib.nullcontext() if scheduler is None else connected(scheduler) as client,
        claim(path, manifest) as folder,
    ):
        if missing := folder.unfinished():
            _report_resumption(folder, missing)
            # A folder keeps the chunks and the ranking that it was started with.
            size, ranked_by = folder.manifest.chunk_size, folder.manifest.setting("ranked_by")
            _compute(replace(plan, chunk_size=size, ranked_by=ranked_by), folder, missing, client)
        else:
            _log.info("every chunk is finished already; writing the tables and pictures again")
        write_outputs(folder)
    remarks.record(folder.remarks(range(folder.manifest.chunks)), aloud=False)
    return Sweep(folder, tuple(range(folder.manifest.chunks)))


def _compute(plan: Plan, folder: Folder, missing: list[int], client: Any) -> None:
    if client is None:
        from jaxstandby.sweeps.local_workers import run_locally

        finished = run_locally(plan, missing)
    else:
        finished = cluster.run_on_cluster(client, plan, missing)
    with contextlib.closing(finished):
        progress.report("sweep", 0, len(missing))
        for done, (index, findings) in enumerate(finished, start=1):
            folder.write_chunk(index, findings)
            progress.report("sweep", done, len(missing))


def _report_resumption(folder: Folder, missing: list[int]) -> None:
    chunks, started_by = folder.manifest.chunks, folder.manifest.written_by
    if damaged := [path.name for path in map(folder.chunk_path, missing) if path.exists()]:
        notify(f"redoing damaged chunks: {', '.join(damaged[:5])}{', …' if len(damaged) > 5 else ''}")
    if len(missing) < chunks:
        _log.info("going on with %s of %s chunks finished", f"{chunks - len(missing):,}", f"{chunks:,}")
        if started_by != release():
            notify(f"jaxstandby {started_by} started this sweep; the last digits of {release()} may differ")
