"""The cache of compiled kernels: where it is, and the repairs that JAX itself never makes."""

import contextlib
import os
import re
import stat
import zlib
from pathlib import Path

import filelock
import platformdirs

from jaxstandby.files.locks import acquire_if_supported

_TROUBLE = re.compile(r"Error (reading|writing) persistent compilation cache entry for '([\w.<>-]+)': (\w+)")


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


def has_locks(folder: Path) -> bool:
    """JAX locks the cache for every read and write. Without locks, each would fail like a damaged entry."""
    lock = filelock.FileLock(folder / ".lockfile")
    try:
        return acquire_if_supported(lock)
    except OSError as error:
        return isinstance(error, filelock.Timeout)
    finally:
        lock.release()


def mend_cache(warning: str) -> bool:
    """If this is JAX's warning about our cache, remove its cause."""
    trouble = _TROUBLE.match(warning)
    folder = cache_folder() if trouble else None
    if not trouble or not folder or str(folder) != os.environ.get("JAX_COMPILATION_CACHE_DIR"):
        return False
    action, kernel, error = trouble.groups()
    if action == "writing":
        _restore_access_times(folder)
    elif error != "Timeout":  # which only says that another process held the lock
        _drop_damaged(folder, kernel)
    return True


def _restore_access_times(folder: Path) -> None:
    """Every write reads the `-atime` file of every entry, which a kill or a full disk can leave unwritten.

    An empty one counts as the oldest.
    """
    for entry in folder.glob("*-cache"):
        with contextlib.suppress(OSError):
            _access_time(entry).touch(exist_ok=False)


def _drop_damaged(folder: Path, kernel: str) -> None:
    """JAX names the kernel, which has an entry for each shape. If none is visibly damaged, all must go."""
    entries = list(folder.glob(f"{kernel}-*cache"))
    for entry in [entry for entry in entries if not _is_whole(entry)] or entries:
        with contextlib.suppress(OSError):
            entry.unlink()
            _access_time(entry).unlink()


def _is_whole(entry: Path) -> bool:
    """By zlib's checksum. Where JAX compresses with zstd instead, no entry passes."""
    try:
        zlib.decompress(entry.read_bytes())
    except (OSError, zlib.error):
        return False
    return True


def _access_time(entry: Path) -> Path:
    return entry.with_name(entry.name.removesuffix("cache") + "atime")
