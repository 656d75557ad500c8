"""What runs on a Dask worker. Plans and outcomes travel as bytes, which the scheduler never opens."""

import math
import pickle
import traceback

from jaxstandby.model.errors import InputError
from jaxstandby.runtime import memory
from jaxstandby.runtime.recovery import Recovery
from jaxstandby.sweeps import hardware
from jaxstandby.sweeps.findings import Finding
from jaxstandby.sweeps.manifest import release

_recovery = Recovery()


def inspect_worker(version: str) -> tuple[str, str | None]:
    """The kind of device that this worker computes on, and a warning about any that it leaves idle."""
    _prepare(version)
    from jaxstandby.runtime.devices import in_use

    first, *others = in_use()
    if others and first.platform != "cpu":
        return first.device_kind, "it uses only the first of its devices; start one worker for each GPU"
    return first.device_kind, hardware.unseen_gpu([first])


def sweep_chunk(version: str, pickled_plan: bytes) -> bytes:
    """The task: a chunk's findings, or the error to raise for it. It raises only if the worker is unfit."""
    _prepare(version)
    from jaxstandby.sweeps.chunk import compute_chunk, one_blas_thread

    plan = pickle.loads(pickled_plan)
    outcome: list[Finding] | Exception
    try:
        with one_blas_thread(), memory.capped(_memory_limit()):
            outcome = _recovery.run(lambda: compute_chunk(plan))
    except InputError as error:
        outcome = InputError(*(f"on a Dask worker: {fault}" for fault in error.faults))
    except ImportError:
        raise
    except Exception:
        outcome = RuntimeError(f"a Dask worker failed:\n{traceback.format_exc()}")
    return pickle.dumps(outcome)


def _prepare(version: str) -> None:
    """Every call does this, since workers can join at any moment."""
    if release() != version:
        raise RuntimeError(f"it has jaxstandby {release()}, not {version}")
    hardware.share_gpus()


def _memory_limit() -> float:
    """The memory at which Dask pauses this worker."""
    import distributed

    manager = distributed.get_worker().memory_manager
    return (manager.memory_limit or math.inf) * (manager.memory_pause_fraction or 1)
