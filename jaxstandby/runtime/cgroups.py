"""Linux's control groups, which hold the limits of a container or a job."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEMBERSHIP = Path("/proc/self/cgroup")
_ROOT = Path("/sys/fs/cgroup")


def folders(controller: str) -> Iterator[tuple[Path, int]]:
    """The folder and the version, 1 or 2, of this process's cgroups and of all above them.

    SLURM and systemd put a job's limit on an ancestor. In a container only the topmost may exist, and is
    the container's own.
    """
    for line in read(_MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount, version = (_ROOT / controller, 1) if controllers else (_ROOT, 2)
            own = PurePosixPath(path.lstrip("/"))
            for cgroup in (own, *own.parents):
                yield mount / cgroup, version


def number(text: str) -> int | None:
    """None for no limit, which is "max", -1, or no file."""
    return int(text) if text.isdigit() else None


def read(file: Path) -> str:
    try:
        return file.read_text(errors="surrogateescape").strip()
    except OSError:
        return ""
