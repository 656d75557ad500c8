"""Reads a system table."""

import csv
import json
from importlib import resources
from pathlib import Path
from typing import Any

from jaxstandby.model.component import Component
from jaxstandby.model.system import System


def paper_table() -> str:
    """Table 1 of Wang, Xiong and Xie (2016), as CSV text."""
    return resources.files("jaxstandby").joinpath("data/paper.csv").read_text(encoding="utf-8")


def load(source: Any) -> System:
    """Read a system from a clean CSV file, or from the word `paper`."""
    if isinstance(source, System):
        return source
    text = paper_table() if source == "paper" else Path(source).read_text(encoding="utf-8")
    return System(
        [
            Component(
                row["name"],
                {name: json.loads(row[name]) for name in ("scale", "shape")},
                startup_cost=float(row["startup_cost"]),
                running_cost=float(row["running_cost"]),
            )
            for row in csv.DictReader(text.splitlines())
        ]
    )
