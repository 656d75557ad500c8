"""JAX's settings for the command line, made through the environment before JAX is imported."""

import contextlib
import os
import re
import stat
from pathlib import Path

import platformdirs

_CACHE_BYTES = 256_000_000
_MOST_CPU_DEVICES = 16
_CACHE_TROUBLE = re.compile(r"Error (?:reading|writing) persistent compilation cache entry for '([\w.<>-]+)'")


def configure() -> None:
    """The user's own settings win."""
    if "xla_force_host_platform_device_count" not in os.environ.get("XLA_FLAGS", ""):
        # A scan keeps about one core busy, so each core becomes a device.
        os.environ.setdefault("JAX_NUM_CPU_DEVICES", str(min(_cores(), _MOST_CPU_DEVICES)))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the cores that JAX needs
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ and (folder := cache_folder()):
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        os.environ.setdefault("JAX_COMPILATION_CACHE_MAX_SIZE", str(_CACHE_BYTES))
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")


def cache_folder() -> Path | None:
    """The compilation cache, unless it is off or unsafe: whoever can write to it can run code as the user."""
    choice = os.environ.get("JAXSTANDBY_CACHE", "")
    if choice.lower() == "off":
        return None
    folder = (Path(choice) if choice else platformdirs.user_cache_path("jaxstandby")) / "compiled"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    shared = os.name == "posix" and (status.st_uid != os.getuid() or stat.S_IMODE(status.st_mode) & 0o022)
    return None if shared or not os.access(folder, os.W_OK) else folder


def mend_cache(warning: str) -> bool:
    """If this is JAX's warning about a cache entry, drop the entry, which JAX itself never repairs."""
    trouble = _CACHE_TROUBLE.match(warning)
    folder = cache_folder() if trouble else None
    if not trouble or str(folder) != os.environ.get("JAX_COMPILATION_CACHE_DIR"):
        return False
    assert folder
    for entry in folder.glob(f"{trouble[1]}-*"):
        with contextlib.suppress(OSError):
            entry.unlink()
    return True


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
