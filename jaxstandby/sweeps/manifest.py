"""A plan as JSON, and back. docs/sweep-folder.md has the format, which later releases must still read."""

import hashlib
import importlib.metadata
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jaxstandby.model import checks, remarks
from jaxstandby.model.component import Component, new_lifetime_of, nominal_life
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import BuiltIn, Family
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.interval import Interval
from jaxstandby.model.limits import MAX_SWEEP_CELLS
from jaxstandby.model.outline import Outline, standby_of
from jaxstandby.model.results import plain
from jaxstandby.model.service import OF_REPAIR, REPAIR_TIMES, SHARED, Flags, NotGiven, Service
from jaxstandby.model.structure_text import gate_of
from jaxstandby.model.system import System
from jaxstandby.sweeps.grid import Grid, parse_grid
from jaxstandby.sweeps.plan import Plan

FORMAT = 4
KIND = "jaxstandby sweep"
_SETTINGS = ("method", "bounds", "seed", "steps")
_ADDED = {"ranked_by": "stagewise", "dormancy": 0.0, "start_probability": 1.0, "structure": None}
"""What a plan without these keys means. A key is only stored if it says otherwise."""
_GROUPING = {"subsystem", "required"}
_OF_PLANTS = {"age", *SHARED, *OF_REPAIR}
_FLAGS = tuple(vars(Flags()))
_FIRST_PROPERTIES = ("startup_cost", "running_cost")
"""Format 1 has these alone, always, and as numbers."""


def release() -> str:
    return importlib.metadata.version("jaxstandby")


def digest(value: Any) -> str:
    """The SHA-256 of a JSON value, however a file lays it out."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, allow_nan=False).encode()).hexdigest()


@dataclass(frozen=True)
class Manifest:
    """A stored plan. Reading results through it needs none of the user's own families."""

    plan: dict[str, Any]
    written_by: str
    time_unit: str | None
    warnings: tuple[str, ...]
    notices: tuple[str, ...]
    """The remarks on the plan. Like the unit, they change no figure, and are no part of its identity."""
    labels: Mapping[str, str] = Frozen()
    """Nor are the labels of its components."""

    @cached_property
    def identity(self) -> str:
        return digest(self.plan)

    @cached_property
    def tau(self) -> Grid:
        return parse_grid("tau", self.plan["tau"], checks.positive)

    @cached_property
    def rho0(self) -> Grid:
        return parse_grid("rho0", self.plan["rho0"], checks.non_negative)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(component["name"] for component in self.plan["system"])

    @cached_property
    def outline(self) -> Outline:
        """The order varies over a sweep, so any unit may be a spare."""
        units = self.plan["system"]
        required = {unit.get("subsystem"): unit.get("required", 1) for unit in units}
        stored = [unit.get("dormancy", self.setting("dormancy")) for unit in units]
        standby = standby_of([Interval(*x) if isinstance(x, list) else Interval(x, x) for x in stored])
        running = sum(required.values())
        structure = self.setting("structure")
        return Outline(
            len(required),
            running,
            len(units) - running,
            standby,
            self.labels,
            gate=structure and gate_of(structure, tuple(required)),
            has_common_cause=any(np.any(unit.get(name, 0)) for unit in units for name in SHARED),
            is_repaired=any(np.any(unit.get(name, 0)) for unit in units for name in REPAIR_TIMES),
            aged=sum("age" in unit for unit in units),
        )

    @property
    def chunk_size(self) -> int:
        return checks.whole("chunk_size", self.plan["chunk_size"], 1, MAX_SWEEP_CELLS)

    @property
    def chunks(self) -> int:
        return -(-len(self.tau) // self.chunk_size)

    @property
    def format(self) -> int:
        """The oldest that can hold the plan, so that as many releases as possible can read it."""
        if "structure" in self.plan or any(part.keys() & _OF_PLANTS for part in self.plan["system"]):
            return 4
        if any(part.keys() & _GROUPING for part in self.plan["system"]):
            return 3
        plain_costs = all(
            key in _FIRST_PROPERTIES and not isinstance(part[key], list)
            for part in self.plan["system"]
            for key in part.keys() & Service._fields
        )
        families = {part["distribution"] for part in self.plan["system"] if "own_family" not in part}
        known = "normal" not in families and not any("," in name for name in self.names)
        return 1 if plain_costs and known and not self.plan.keys() & _ADDED.keys() else 2

    def setting(self, name: str) -> Any:
        return (_ADDED | self.plan)[name]

    def text(self) -> str:
        head = {"kind": KIND, "format": self.format, "written_by": self.written_by, "sha256": self.identity}
        head |= {"time_unit": self.time_unit, "warnings": self.warnings, "notices": self.notices}
        if self.labels:
            head["labels"] = dict(self.labels)
        return json.dumps({**head, "plan": self.plan}, indent=1, ensure_ascii=False) + "\n"

    def differences(self, other: "Manifest") -> list[str]:
        """The arguments of `sweep` in which two plans differ. How a grid was spelt does not count."""
        same = {
            "system": len(self.names) == len(other.names)
            and all(map(_same_component, self.plan["system"], other.plan["system"])),
            "subsystems (as --series makes them)": self.outline.subsystems == other.outline.subsystems,
            "repair": self.outline.is_repaired == other.outline.is_repaired,
            "time unit": len({self.time_unit, other.time_unit} - {None}) < 2,
            "tau": np.array_equal(self.tau.values, other.tau.values),
            "rho0": np.array_equal(self.rho0.values, other.rho0.values),
            **{
                name: self.setting(name) == other.setting(name)
                for name in (*_SETTINGS, *_FLAGS, "ga", "structure")
            },
        }
        return [name for name, agrees in same.items() if not agrees]

    def arguments(self, families: Iterable[Family]) -> dict[str, Any]:
        own = {family.name: family for family in families}
        return {
            "system": System(
                [_restore_component(stored, own) for stored in self.plan["system"]],
                time_unit=self.time_unit,
                structure=self.setting("structure"),
                _remarks=tuple(remarks.Remark(text, warns=True) for text in self.warnings),
                _labels=self.labels,
            ),
            "tau": self.tau.stored(),
            "rho0": self.rho0.stored(),
            **{name: self.plan[name] for name in (*_SETTINGS, *_FLAGS) if name in self.plan},
            "ga": self.plan["ga"] and GASettings(**self.plan["ga"]),
            **({"repair": True} if self.outline.is_repaired else {}),
        }


def manifest_of(plan: Plan) -> Manifest:
    longest = float(plan.tau.values[-1])
    stored = {
        "tau": plan.tau.stored(),
        "rho0": plan.rho0.stored(),
        **{name: getattr(plan, name) for name in _SETTINGS},
        **vars(plan.flags),
        "ranked_by": plan.ranked_by,
        "structure": plan.system.structure,
        "ga": plan.ga and asdict(plan.ga),
        "chunk_size": plan.chunk_size,
        "system": [_store_component(component, longest) for component in plan.system],
    }
    stored = {key: value for key, value in stored.items() if key not in _ADDED or value != _ADDED[key]}
    said = remarks.so_far()
    warnings, notices = (remarks.texts(said, warns=warns) for warns in (True, False))
    return Manifest(stored, release(), plan.system.time_unit, warnings, notices, plan.system._labels)


def parse_manifest(content: bytes, where: str) -> Manifest:
    """Raises `InputError` unless `content` is an intact manifest in a format that this release reads."""
    try:
        stored = json.loads(content)
        if stored["kind"] == KIND and stored["format"] > FORMAT:
            raise InputError(
                f"{where} has format {stored['format']}, and this release reads up to {FORMAT}; "
                "upgrade jaxstandby"
            )
        manifest = Manifest(
            stored["plan"],
            stored["written_by"],
            stored.get("time_unit"),
            tuple(map(str, stored.get("warnings", ()))),
            tuple(map(str, stored.get("notices", ()))),
            Frozen((name, str(label)) for name, label in dict(stored.get("labels", {})).items()),
        )
        if stored["kind"] == KIND and stored["sha256"] == manifest.identity:
            return manifest
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    raise InputError(f"{where} is damaged, was edited, or is not a sweep's manifest; use another folder")


def _store_component(component: Component, longest: float) -> dict[str, Any]:
    lifetime = new_lifetime_of(component)
    given = {
        name: float(value) if isinstance(value, float) else value
        for name, value in vars(component).items()
        if name in _FIRST_PROPERTIES or not (value is None or isinstance(value, NotGiven))
    }
    if not component.age:
        del given["age"]
    stored = plain({**given, "distribution": lifetime.family.name})
    if not isinstance(lifetime.family, BuiltIn):
        # Code cannot be stored. A few of its values are enough to notice that it has changed.
        t = longest * np.geomspace(1e-3, 1, 12)
        stored["own_family"] = lifetime.survival(t, np.array([nominal_life(component)]))[0].tolist()
    return stored


def _same_component(a: dict[str, Any], b: dict[str, Any]) -> bool:
    """Resources play no part in a sweep. A user's family may differ in its last digits between machines."""
    unstated = Service()._asdict() | dict.fromkeys(_FLAGS) | {"required": 1}
    a, b = unstated | a, unstated | b
    return (
        a.keys() == b.keys()
        and all(a[key] == b[key] for key in a.keys() - {"own_family", "resources"})
        and np.allclose(a.get("own_family", 0), b.get("own_family", 0), rtol=1e-9, atol=1e-14)
    )


def _restore_component(stored: dict[str, Any], own: dict[str, Family]) -> Component:
    arguments = dict(stored)
    if arguments.pop("own_family", None) is not None:
        if stored["distribution"] not in own:
            raise InputError(
                f"component {stored['name']} has your own family {stored['distribution']!r}, whose code a "
                "folder cannot hold; pass it in families=[…]"
            )
        arguments["distribution"] = own[stored["distribution"]]
    return Component(**arguments)
