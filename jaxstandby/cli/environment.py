"""JAX's settings for the command line, made through the environment before JAX is imported."""

import os

from jaxstandby.cli.compile_cache import cache_folder, has_locks
from jaxstandby.runtime.cores import usable_cores
from jaxstandby.sweeps.hardware import share_gpus

_CACHE_BYTES = 256_000_000
_MOST_CPU_DEVICES = 16


def configure() -> None:
    """The user's own settings win."""
    if "xla_force_host_platform_device_count" not in os.environ.get("XLA_FLAGS", ""):
        # A scan keeps about one core busy, so each core becomes a device.
        os.environ.setdefault("JAX_NUM_CPU_DEVICES", str(min(usable_cores(), _MOST_CPU_DEVICES)))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the cores that JAX needs
    share_gpus()
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ and (folder := cache_folder()) and has_locks(folder):
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        os.environ.setdefault("JAX_COMPILATION_CACHE_MAX_SIZE", str(_CACHE_BYTES))
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
