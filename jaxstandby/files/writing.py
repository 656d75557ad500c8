"""Writes a file whole or not at all, so that a full disk or a kill never costs the one that was there."""

import contextlib
import errno
import os
import secrets
import stat
from collections.abc import Iterable
from pathlib import Path

PARTIAL = ".partial-"
"""Starts the name of a file that is being written. Only a kill leaves one behind."""


def write_whole(path: Path, content: bytes | Iterable[bytes]) -> None:
    """A link is followed, and a file keeps its permissions. A pipe or a device is simply written to."""
    pieces = [content] if isinstance(content, bytes) else content
    try:
        if not can_write(path):
            os.stat(path.parent)  # or the folder is missing, which is the better reason
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        if _is_stream(path):
            with path.open("wb") as stream:
                stream.writelines(pieces)
        else:
            _replace(Path(os.path.realpath(path)), pieces)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def write_new(path: Path, content: bytes) -> None:
    """The same, but with `FileExistsError` if the name is taken."""
    path.touch(exist_ok=False)
    try:
        write_whole(path, content)
    except BaseException:
        path.unlink()
        raise


def can_write(path: Path) -> bool:
    """To replace a file takes the right to write both to it and to its folder."""
    if os.path.exists(path) and (os.path.isdir(path) or not os.access(path, os.W_OK)):
        return False
    return _is_stream(path) or os.access(os.path.dirname(os.path.realpath(path)), os.W_OK)


def _is_stream(path: Path) -> bool:
    """A pipe, a device, or the file that standard output or error goes to, as /dev/stdout may be."""
    try:
        status = os.stat(path)
        return not stat.S_ISREG(status.st_mode) or any(
            os.path.samestat(status, os.fstat(descriptor)) for descriptor in (1, 2)
        )
    except OSError:
        return False


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    partial = target.with_name(PARTIAL + secrets.token_hex(8))
    try:
        with partial.open("xb") as file:
            _copy_permissions(target, partial)
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as there are any, and the user and the file system may set them."""
    with contextlib.suppress(OSError):
        status = old.stat()
        new.chmod(stat.S_IMODE(status.st_mode))
        if hasattr(os, "chown"):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)  # which only root may
