"""How many cores this process can keep busy."""

import math
import os
from collections.abc import Iterator

from jaxstandby.runtime import cgroups


def usable_cores() -> int:
    """Return the cores that it may run on, or the CPU quota of its container or job if that is less."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([allowed, *_quotas()])


def _quotas() -> Iterator[int]:
    for cgroup, version in cgroups.folders("cpu"):
        if version == 1:
            words = tuple(cgroups.read(cgroup / name) for name in ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
        else:
            words = cgroups.read(cgroup / "cpu.max").partition(" ")[::2]
        quota, period = map(cgroups.number, words)
        if quota and period:
            yield math.ceil(quota / period)
