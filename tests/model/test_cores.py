"""The count of cores, under control groups laid out as Linux lays them out."""

import os

import pytest

from jaxstandby.runtime import cgroups
from jaxstandby.runtime.cores import usable_cores

LAYOUTS = {
    "none": ("", {}, 8),
    "no quota": ("0::/\n", {"cpu.max": "max 100000"}, 8),
    "more than the machine": ("0::/\n", {"cpu.max": "1600000 100000"}, 8),
    "half a core": ("0::/\n", {"cpu.max": "50000 100000"}, 1),
    "on an ancestor": ("0::/a/b\n", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
    "version 1": (
        "2:cpu,cpuacct:/a\n",
        {"cpu/cpu.cfs_quota_us": 200, "cpu/cpu.cfs_period_us": 100},
        2,
    ),
    "version 1, no quota": ("2:cpu:/\n", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 8),
}


@pytest.mark.parametrize(("membership", "files", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_quota_counts(tmp_path, monkeypatch, membership, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "membership")
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores() == expected
