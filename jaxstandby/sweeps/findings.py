"""What a sweep finds at one τ, which answers every ρ₀. Chunk files hold exactly this."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.remarks import Remark, texts
from jaxstandby.model.results import Bounds

_REMARKS = {"warnings": True, "notices": False}


class Stretch(NamedTuple):
    """One order, and the ρ₀ from which it is the best found."""

    rho0_from: float
    rows: tuple[int, ...]
    cost: Interval
    """Of the kind that orders are ranked by."""
    bounds: Bounds | None
    """Of the plan's kind. They may be left out for an order that no cell of the grid takes."""


class Finding(NamedTuple):
    tau: float
    method: str
    stretches: list[Stretch]
    proven: bool
    remarks: tuple[Remark, ...] = ()
    """Those of its whole chunk, with the first τ."""

    @property
    def ends(self) -> list[float]:
        """The ρ₀ at which each stretch gives way to the next."""
        return [*(stretch.rho0_from for stretch in self.stretches[1:]), math.inf]

    def taken(self, rho0: Floats) -> Iterator[tuple[Stretch, Bounds, slice]]:
        """Yield the stretches that hold some of the rising `rho0`, with their bounds and those values."""
        parts = shares([stretch.rho0_from for stretch in self.stretches], rho0)
        for stretch, part in zip(self.stretches, parts, strict=True):
            if part.stop > part.start:
                assert stretch.bounds, "every order that a cell takes has its bounds"
                yield stretch, stretch.bounds, part

    def stored(self) -> dict[str, Any]:
        stretches = [x._asdict() | {"bounds": x.bounds and vars(x.bounds)} for x in self.stretches]
        stored: dict[str, Any] = {"tau": self.tau, "method": self.method, "stretches": stretches}
        if self.proven != (self.method == "exact"):
            stored["proven"] = self.proven
        return stored | {
            key: said for key, warns in _REMARKS.items() if (said := texts(self.remarks, warns=warns))
        }


def shares(starts: list[float], rho0: Floats) -> list[slice]:
    """Return the part of `rho0` from each of `starts` to the next. A breakpoint goes to the later part."""
    cuts = np.searchsorted(rho0, [*starts, math.inf]).tolist()
    return list(map(slice, cuts, cuts[1:]))


def restore_finding(stored: dict[str, Any]) -> Finding:
    def bounds(ends: dict[str, list[float]] | None) -> Bounds | None:
        return None if ends is None else Bounds(**{name: Interval(*pair) for name, pair in ends.items()})

    stretches = (
        Stretch(item["rho0_from"], tuple(item["rows"]), Interval(*item["cost"]), bounds(item["bounds"]))
        for item in stored["stretches"]
    )
    remarks = (Remark(text, warns) for key, warns in _REMARKS.items() for text in stored.get(key, ()))
    proven = stored.get("proven", stored["method"] == "exact")
    return Finding(stored["tau"], stored["method"], list(stretches), proven, tuple(remarks))
