"""Refuses outputs that would replace the table, or each other, under whatever names."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jaxstandby.files.table import Table
from jaxstandby.model.errors import InputError
from jaxstandby.model.limits import MAX_TABLE_BYTES
from jaxstandby.model.system import System
from jaxstandby.sweeps.folder import CHUNKS, MANIFEST
from jaxstandby.sweeps.outputs import FILES


def check_files(source: Any, **outputs: Any) -> None:
    """`source` is a verb's `system`, and `outputs` are its `plot` and `report`, as they were given."""
    _check(source, [(role, Path(file)) for role, file in outputs.items() if _is_path(file)])


def check_folder(source: Any, folder: Path) -> None:
    """The same for all that a sweep writes. Its lock and its unfinished files are hidden ones."""
    files = [*(folder / name for name in (*FILES, MANIFEST)), *folder.glob(".*"), *folder.glob(f"{CHUNKS}/*")]
    _check(source, [("the sweep's file", file) for file in files])


def _check(source: Any, outputs: Iterable[tuple[str, Path]]) -> None:
    source = source.source if isinstance(source, Table) else source
    table = _identity(source) if _is_path(source) and os.path.exists(source) else None
    taken: dict[object, str] = {}
    for role, file in outputs:
        identity = _identity(file)
        if identity == table or (isinstance(source, System) and _holds_table_of(file, source)):
            raise InputError(f"{role} {file} would replace the table that is read; give one another name")
        if identity in taken:
            raise InputError(f"{taken[identity]} and {role} {file} are one file; give one another name")
        taken[identity] = f"{role} {file}"


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and "\0" not in os.fsdecode(value)


def _identity(path: str | os.PathLike[str]) -> object:
    """Equal for all names of one file, even before it exists. Some file systems number no files."""
    if os.path.exists(path) and (status := os.stat(path)).st_ino:
        return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def _holds_table_of(file: Path, system: System) -> bool:
    """A loaded system knows its table by its content alone."""
    if not (system._sha256 and os.path.isfile(file) and os.access(file, os.R_OK)):
        return False
    with file.open("rb") as content:
        return hashlib.sha256(content.read(MAX_TABLE_BYTES + 1)).hexdigest() == system._sha256
