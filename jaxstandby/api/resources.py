"""The resources that `design` limits or minimises."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxstandby.files.table import header_key
from jaxstandby.model import checks
from jaxstandby.model.checks import listed
from jaxstandby.model.errors import InputError
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.labels import labels_for
from jaxstandby.model.system import System


class Resources:
    """Under the names given. `usage` is (components, resources), with the minimised one last."""

    def __init__(self, system: System, limits: Mapping[str, Any], minimize: str | None) -> None:
        self.limits = Frozen(
            (name, checks.non_negative(f"the limit on {name}", limits[name])) for name in limits
        )
        columns = [(name, "limit") for name in limits] + ([(minimize, "minimize")] if minimize else [])
        self._names = [name for name, _ in columns]
        self._rows = {name: row for row, name in enumerate(system.names)}
        self.usage = (
            np.array([_amounts(system, *column) for column in columns]).reshape(len(columns), len(system)).T
        )
        self.most = np.array([*self.limits.values(), *([math.inf] if minimize else [])])

    def used_by(self, order: Sequence[str]) -> Frozen[float]:
        used = self.usage[[self._rows[name] for name in order]]
        return Frozen(zip(self._names, (float(f"{math.fsum(x):.15g}") for x in used.T), strict=True))


def check_limit_names(limits: Any) -> Mapping[str, Any]:
    limits = {} if limits is None else limits
    if not isinstance(limits, Mapping) or not all(isinstance(name, str) for name in limits):
        raise InputError(f"limits must map resources to numbers, such as {{'weight': 40}}, got {limits!r}")
    first_names: dict[str, str] = {}
    for name in limits:
        if (first := first_names.setdefault(header_key(name), name)) != name:
            raise InputError(f"the limits {first!r} and {name!r} are on the same resource; give one")
    return limits


def _amounts(system: System, name: str, flag: str) -> list[float]:
    key = header_key(name)
    found = [[x for own, x in part.resources.items() if header_key(own) == key] for part in system]
    if not any(found):
        known = list(dict.fromkeys(own for part in system for own in part.resources))
        hint = f"the resources are {listed(known)}" if known else "add a column of numbers with that header"
        raise InputError(f"{flag}: unknown resource {name!r} ({hint}){checks.suggestion(name, known)}")
    labels = labels_for(system.names, system._labels)
    if lacking := [part for part, amounts in zip(labels, found, strict=True) if not amounts]:
        raise InputError(f"{flag}: no {name} is given for {listed(lacking)}; write 0 where none is used")
    if doubled := [part for part, amounts in zip(labels, found, strict=True) if len(amounts) > 1]:
        raise InputError(f"{flag}: {name} is given twice, in different spellings, for {listed(doubled)}")
    return [amounts[0] for amounts in found]
