"""Free memory, under control groups laid out as Linux lays them out."""

from types import SimpleNamespace

import psutil
import pytest

from jaxstandby.model.errors import InputError
from jaxstandby.runtime import cgroups, memory

MACHINE, RESIDENT = 10_000, 100
LAYOUTS = {
    "none": ("", {}, MACHINE),
    "a job above its step": (
        "0::/slurm/job_7/step_0\n",
        {
            "slurm/job_7/step_0/memory.max": "max",
            "slurm/job_7/memory.max": 4000,
            "slurm/job_7/memory.current": 3000,
            "slurm/job_7/memory.stat": "anon 1000\nactive_file 500\ninactive_file 1500",
            "slurm/job_8/memory.max": 200,
        },
        3000,
    ),
    "throttled before the limit": ("0::/a\n", {"a/memory.high": 600, "a/memory.max": 900}, 500),
    "version 1": (
        "5:cpu,cpuacct:/other\n4:memory:/job/step\n0::/\n",
        {
            "memory/job/step/memory.limit_in_bytes": 9223372036854771712,
            "memory/job/memory.limit_in_bytes": 2000,
            "memory/job/memory.usage_in_bytes": 900,
            "memory/job/memory.stat": "inactive_file 1\ntotal_inactive_file 400",
            "memory/other/memory.limit_in_bytes": 200,
        },
        1500,
    ),
    "a container's own top": ("4:memory:/docker/abc\n", {"memory/memory.limit_in_bytes": 700}, 600),
    "over the limit": ("0::/\n", {"memory.high": 500, "memory.current": 800}, 0),
}


@pytest.mark.parametrize(("membership", "files", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_tightest_limit_counts(tmp_path, monkeypatch, membership, files, expected):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=MACHINE))
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=RESIDENT, vms=RESIDENT))
    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "membership")
    if membership:
        (tmp_path / "membership").write_text(membership)
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    with memory.capped(650):
        assert memory.free_memory() == min(expected, 650 - RESIDENT)
    assert memory.free_memory() == expected


def test_the_limit_on_virtual_memory_counts_what_is_reserved(monkeypatch):
    monkeypatch.setattr(memory, "_address_limit", lambda: 10**9)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=1, vms=10**9 - 500))
    assert memory.free_memory() == 500
    with pytest.raises(InputError, match="ulimit -v"):
        memory.make_room_for_jax.__wrapped__()
