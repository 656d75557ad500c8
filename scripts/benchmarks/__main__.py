"""Runs the benchmarks, and records the figures with the machine that gave them."""

import argparse
import datetime
import importlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from benchmarks.clock import isolated
from benchmarks.machine import describe
from jaxstandby.cli import environment

SECTIONS = (
    "scoring",
    "bounds",
    "release",
    "spares",
    "plants",
    "diagrams",
    "repair",
    "simulation",
    "decisions",
    "search",
    "startup",
    "sweeps",
    "pooling",
    "kernels",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}; all by default"
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="put the sections into this JSON file as well"
    )
    parser.add_argument("--quick", action="store_true", help="about two minutes: the scorer, and two sweeps")
    arguments = parser.parse_args()
    if arguments.quick and arguments.sections:
        parser.error("--quick takes no sections")
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
    os.environ["JAXSTANDBY_CACHE"] = "off"
    environment.configure()
    figures = {"machine": isolated(describe)}
    if arguments.quick:
        figures["quick"] = importlib.import_module("benchmarks.kernels").quick()
    for section in arguments.sections or (() if arguments.quick else SECTIONS):
        print(f"measuring {section}", file=sys.stderr)
        figures[section] = importlib.import_module(f"benchmarks.{section}").measure()
    rounded = json.loads(json.dumps(figures), parse_float=lambda text: float(f"{float(text):.4g}"))
    text = json.dumps(rounded, indent=2) + "\n"
    print(text, end="")
    if arguments.out:
        if "plants" in figures:
            importlib.import_module("benchmarks.plants").write_optima(arguments.out.with_name("fyffe.csv"))
        _record(rounded, arguments.out)


def _record(figures: dict[str, Any], file: Path) -> None:
    """With the date of each section. The file's other sections stay, if they come from this machine."""
    kept = json.loads(file.read_text()) if file.exists() else {}
    if kept.get("machine") != figures["machine"]:
        kept = {}
    today = {section: datetime.date.today().isoformat() for section in figures if section != "machine"}
    file.write_text(json.dumps(kept | figures | {"dates": kept.get("dates", {}) | today}, indent=2) + "\n")


if __name__ == "__main__":
    main()
