"""A sweep's folder: whose it is, who may write it, and its chunk files. Every write is all or nothing."""

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import filelock

from jaxstandby.files.locks import acquire_if_supported
from jaxstandby.files.writing import PARTIAL, write_whole
from jaxstandby.model.checks import listed
from jaxstandby.model.errors import InputError
from jaxstandby.model.remarks import Remark, notify
from jaxstandby.sweeps.findings import Finding, restore_finding
from jaxstandby.sweeps.manifest import Manifest, digest, parse_manifest

MANIFEST = "manifest.json"
CHUNKS = "chunks"
_MOST_REMARKS = 10
_LOCK = ".sweep.lock"
# What a run leaves if it is killed before its manifest is in place, and what file managers add.
_HARMLESS = {_LOCK, ".DS_Store", "Thumbs.db", "desktop.ini", "lost+found"}


class Brief(NamedTuple):
    """What a summary needs of one chunk."""

    file_digest: bytes
    orders: set[tuple[int, ...]]
    """Those that cells take."""
    proven: bool
    remarks: list[Remark]


@dataclass(frozen=True)
class Folder:
    path: Path
    manifest: Manifest
    _briefs: dict[int, Brief] = field(default_factory=dict, compare=False, repr=False)
    """Of the chunks that were seen intact, so that none is checked twice."""

    def chunk_path(self, index: int) -> Path:
        return self.path / CHUNKS / f"{index:06d}.json"

    def read_chunk(self, index: int) -> list[Finding] | None:
        """None if the chunk is missing, damaged, or belongs elsewhere."""
        try:
            stored = json.loads(content := self.chunk_path(index).read_bytes())
            findings = [restore_finding(finding) for finding in stored["findings"]]
            if index in self._briefs and self._briefs[index].file_digest == sha256(content).digest():
                return findings
            if stored["sha256"] == self._checksum(index, stored["findings"]):
                self._note(index, content, findings)
                return findings
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            pass
        return None

    def write_chunk(self, index: int, findings: Sequence[Finding]) -> None:
        stored = [finding.stored() for finding in findings]
        text = json.dumps({"sha256": self._checksum(index, stored), "findings": stored})
        with writing(path := self.chunk_path(index)):
            path.parent.mkdir(exist_ok=True)
            write_whole(path, content := f"{text}\n".encode())
        self._note(index, content, findings)

    def unfinished(self) -> list[int]:
        return [index for index in range(self.manifest.chunks) if self.read_chunk(index) is None]

    def findings(self, chunks: Sequence[int]) -> Iterator[Finding]:
        """Those of chunks that were intact, one chunk in memory at a time."""
        for index in chunks:
            if (findings := self.read_chunk(index)) is None:
                raise InputError(
                    f"{self.chunk_path(index)} has gone or is damaged; run the sweep again to redo it"
                )
            yield from findings

    def briefs(self, chunks: Sequence[int]) -> list[Brief]:
        for index in set(chunks) - self._briefs.keys():
            next(self.findings([index]))
        return [self._briefs[index] for index in chunks]

    def remarks(self, chunks: Sequence[int]) -> list[Remark]:
        """The first few that these chunks gave cause for, warnings first."""
        found = dict.fromkeys(remark for brief in self.briefs(chunks) for remark in brief.remarks)
        return sorted(found, key=lambda remark: not remark.warns)[:_MOST_REMARKS]

    def _note(self, index: int, content: bytes, findings: Sequence[Finding]) -> None:
        rho0 = self.manifest.rho0.values
        self._briefs[index] = Brief(
            sha256(content).digest(),
            {stretch.rows for finding in findings for stretch, _, _ in finding.taken(rho0)},
            all(finding.proven for finding in findings),
            [remark for finding in findings for remark in finding.remarks],
        )

    def _checksum(self, index: int, findings: Any) -> str:
        return digest([self.manifest.identity, index, findings])


def folder_path(name: str, given: Any) -> Path:
    if not isinstance(given, str | os.PathLike) or not os.fspath(given) or "\0" in os.fsdecode(given):
        raise InputError(f"{name} must be the path of a folder, got {given!r}")
    return Path(os.path.expanduser(os.fsdecode(given))).absolute()


def open_folder(path: Path) -> Folder:
    """An existing sweep's folder, to read."""
    try:
        content = (path / MANIFEST).read_bytes()
    except OSError as error:
        raise InputError(f"{path} is not a sweep's folder: {MANIFEST}: {error.strerror}") from None
    return Folder(path, parse_manifest(content, str(path / MANIFEST)))


def stored_steps(path: Path) -> int | None:
    """The lattice of the sweep that a folder holds, if it holds one."""
    with contextlib.suppress(InputError):
        return open_folder(path).manifest.plan["steps"]
    return None


def vet(path: Path, wanted: Manifest) -> Folder | None:
    """The folder if it holds this sweep, or None if it is new or empty. Refuses any other, only reading."""
    try:
        names = sorted(name for name in set(os.listdir(path)) - _HARMLESS if not name.startswith(PARTIAL))
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot use {path} as a sweep's folder: {error.strerror}") from None
    if not names:
        return None
    if MANIFEST not in names:
        shown = listed(list(map(repr, names)), most=3)
        raise InputError(f"{path} holds other files ({shown}); give a new or empty folder")
    folder = open_folder(path)
    if differences := folder.manifest.differences(wanted):
        way_back = ""
        if "system" in differences:
            way_back = ". If its table has not changed, --ignore the columns that it left out"
        raise InputError(
            f"{path} holds another sweep, which differs in {', '.join(differences)} (see its {MANIFEST}); "
            f"give a new folder, or the same arguments to go on with that sweep{way_back}"
        )
    return folder


@contextlib.contextmanager
def claim(path: Path, wanted: Manifest) -> Iterator[Folder]:
    """The folder for this sweep, locked against other runs. The system frees a killed run's lock."""
    vet(path, wanted)
    lock = filelock.FileLock(path / _LOCK)
    with writing(path):
        path.mkdir(parents=True, exist_ok=True)
        try:
            is_locked = acquire_if_supported(lock)
        except filelock.Timeout:
            raise InputError(
                f"another run is writing to {path}; wait for it, or give another folder"
            ) from None
    if not is_locked:
        notify(f"the file system of {path} has no locks; do not start a second run on this folder")
    try:
        if folder := vet(path, wanted):  # again, since another run may have come first
            _remove_partial_files(path)
            yield folder
        else:
            with _started(Folder(path, wanted)) as folder:
                yield folder
    finally:
        lock.release()


def _remove_partial_files(path: Path) -> None:
    """Those of a killed run, which can be as large as its tables."""
    for partial in (*path.glob(f"{PARTIAL}*"), *path.glob(f"{CHUNKS}/{PARTIAL}*")):
        with contextlib.suppress(OSError):
            partial.unlink()


@contextlib.contextmanager
def _started(folder: Folder) -> Iterator[Folder]:
    """A plan that is refused before it has any result does not keep the folder from the corrected one."""
    with writing(path := folder.path / MANIFEST):
        write_whole(path, folder.manifest.text().encode())
    try:
        yield folder
    except InputError:
        if not (folder.path / CHUNKS).exists():
            path.unlink(missing_ok=True)
        raise


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure to write `path` into a refusal that says how to go on."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror or error}. Once that is put right, the same command "
            "goes on from the chunks that are finished"
        ) from error
