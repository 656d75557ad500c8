"""What the verbs share in checking their arguments and in reporting on one order."""

import functools
import os
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from jaxstandby.analysis.bound_kinds import unavailable, usual_ranking
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.api.hopeless import warn_if_hopeless
from jaxstandby.files.table import Table, header_key, read
from jaxstandby.model import checks, remarks
from jaxstandby.model.checks import listed
from jaxstandby.model.component import check_required, states
from jaxstandby.model.errors import InputError
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.labels import labelled, labelled_band, labels_for, subsystem_labels
from jaxstandby.model.mission import Mission, plan_mission
from jaxstandby.model.mission_time import mission_time
from jaxstandby.model.outline import Outline, standby_of
from jaxstandby.model.results import KINDS, AnyOutlined, Evaluation
from jaxstandby.model.service import OF_REPAIR, REPAIR_TIMES, Flags
from jaxstandby.model.subsystems import by_subsystem, with_required, without
from jaxstandby.model.system import System, rows_of
from jaxstandby.runtime.recovery import Recovery
from jaxstandby.structure import structure_for

P = ParamSpec("P")
R = TypeVar("R")
Tau = float | str
Order = str | Iterable[str | int] | None
OutputFile = str | os.PathLike[str] | None


def with_remarks(verb: Callable[P, R]) -> Callable[P, R]:
    """Makes a verb list what was said during it in its result, obey `strict`, and outlast a full device."""

    @functools.wraps(verb)
    def run(*arguments: P.args, **options: P.kwargs) -> R:
        repeatable = not any(map(_is_read_once, (*arguments, *options.values())))
        with remarks.gathered(options.get("strict", False)) as log:  # type: ignore[arg-type]
            result: Any = Recovery().run(lambda: verb(*arguments, **options), repeatable=repeatable)
        said = {"warnings": remarks.texts(log.remarks, warns=True)}
        return replace(result, **said, notices=remarks.texts(log.remarks, warns=False))

    return run


def _is_read_once(argument: object) -> bool:
    """An iterator or a pipe would have nothing left for a second try."""
    source = argument.source if isinstance(argument, Table) else argument
    if isinstance(source, str | os.PathLike):
        return os.path.exists(source) and not (os.path.isfile(source) or os.path.isdir(source))
    return isinstance(source, Iterator)


def system_for(
    source: Any,
    resources: Collection[str] = (),
    required: int = 1,
    series: bool = False,
    structure: str | None = None,
    repair: bool = False,
) -> System:
    """The system, with its table's remarks passed on. Those about the limited `resources` are not."""
    table = source if isinstance(source, Table) else Table(source)
    table, required = replace(table, series=table.series or series, repair=repair), check_required(required)
    table = table if structure is None else replace(table, structure=structure)
    if table.series and required != 1:
        raise InputError(f"--series needs every unit of every row, so it takes no --required {required}")
    system = read(table, resources, required)
    structure_for(system._gate, 1)  # a decision diagram that is too large is refused before any search
    limited = set(map(header_key, resources))
    standing = [one for one in system._remarks if not one.resource or header_key(one.resource) not in limited]
    remarks.record(standing, aloud=not isinstance(table.source, System))  # `load` has said them already
    system = _with_repair(system) if repair else _without_repair(system)
    if required == 1:
        return system
    if all(component.required for component in system):
        remarks.notify(f"required = {required} plays no part, since every subsystem states its own")
    return replace(system, components=with_required(system.components, required))


def _with_repair(system: System) -> System:
    if not any(states(unit, REPAIR_TIMES) for unit in system):
        remarks.warn("--repair changes nothing, since no unit has an mttr or a repair_rate")
        return _without_repair(system, is_meant=True)
    if system._gate and system._gate.has_backup:
        remarks.notify(
            "for reliability and the MTTF, a subsystem that has been down counts as failed for good, even "
            "while others back it up; so both are conservative"
        )
    return system


def _without_repair(system: System, is_meant: bool = False) -> System:
    if not any(states(unit, OF_REPAIR) for unit in system):
        return system
    if not (is_meant or any("repair" in remark.answered_by for remark in system._remarks)):
        remarks.warn("repair times are not used: repair makes figures better, so it takes --repair")
    return replace(system, components=[without(unit, OF_REPAIR) for unit in system])


def mission_for(
    source: Any,
    tau: Tau,
    steps: int | None,
    flags: Flags,
    required: int = 1,
    series: bool = False,
    structure: str | None = None,
    repair: bool = False,
    *,
    order: Order = None,
    resources: Collection[str] = (),
) -> Mission:
    system = system_for(source, resources, required, series, structure, repair)
    mission = plan_mission(system, mission_time(system, tau), steps, flags)
    warn_if_hopeless(mission)
    return in_order(mission, order, steps)


def in_order(mission: Mission, order: Order, steps: int | None = None) -> Mission:
    """A subset is a smaller system, with a default lattice of its own."""
    if order is None:
        return mission
    system = mission.system
    rows = rows_of(system, order)
    try:
        subset = mission.ordered(rows).system
    except InputError as error:
        raise InputError(*(f"order: {fault}" for fault in error.faults)) from None
    if absent := [str(name) for name in by_subsystem(system).keys() - by_subsystem(subset).keys()]:
        titles = sorted(labels_for(absent, subsystem_labels(system)))
        if system.structure:
            raise InputError(f"order: it names no unit of {listed(titles)}, which the structure needs")
        remarks.warn(
            f"the order names no unit of {listed(titles)}, so the results are for a system without "
            f"{'that subsystem' if len(absent) == 1 else 'those subsystems'}"
        )
    return plan_mission(subset, mission.tau, steps, mission.flags)


def outlined(result: AnyOutlined, mission: Mission) -> AnyOutlined:
    """The result with what its text says about the system. `mission` has the result's order."""
    waiting = [spare.service.dormancy for part in mission.parts for spare in part.spares[part.required :]]
    outline = Outline(
        subsystems=len(mission.parts),
        running=len(mission) - len(waiting),
        spares=len(waiting),
        standby=standby_of(waiting),
        labels=mission.system._labels,
        subsystem_labels=subsystem_labels(mission.system),
        gate=mission.system._gate,
        has_common_cause=mission.has_common_cause,
        is_repaired=mission.is_repaired,
        aged=sum(bool(unit.age) for unit in mission.system),
    )
    return replace(result, _outline=outline)


def usual_kinds(mission: Mission) -> tuple[str, ...]:
    """All but naive. That too is listed where it is unavailable."""
    return tuple(kind for kind in KINDS if kind != "naive" or unavailable(mission, kind))


def check_ranking(mission: Mission, bounds: str | None) -> tuple[str, str]:
    """The kind that was asked for, and the one that the search itself ranks by."""
    usual = usual_ranking(mission)
    kind = usual if bounds is None else check_kinds(mission, checks.choice("bounds", bounds, KINDS))[0]
    return kind, kind if kind == "attained" else usual


def check_kinds(mission: Mission, bounds: str | Iterable[str] | None) -> tuple[str, ...]:
    """The kinds asked for, in their usual sequence. One that is named but cannot be had is an error."""
    if bounds is None:
        return usual_kinds(mission)
    names = [bounds] if isinstance(bounds, str) or not isinstance(bounds, Iterable) else list(bounds)
    for name in names:
        if "," in str(name):
            raise InputError(f"bounds takes one kind at a time, got {name!r}; give --bounds once for each")
        if reason := unavailable(mission, checks.choice("bounds", name, KINDS)):
            raise InputError(f"{name} bounds are unavailable: {reason}")
    return tuple(kind for kind in KINDS if kind in names)


def check_tolerance(mission: Mission, tolerance: float | None, kinds: Iterable[str]) -> float | None:
    if tolerance is None:
        return None
    tolerance = checks.positive("tolerance", tolerance)
    if "guaranteed" not in kinds:
        raise InputError("tolerance refines guaranteed bounds, which were not asked for; add them to bounds")
    check_kinds(mission, "guaranteed")
    return tolerance


def check_time_limit(seconds: float | None) -> float | None:
    return None if seconds is None else checks.positive("time limit", seconds)


def check_ga(ga: GASettings | None) -> None:
    if not isinstance(ga, GASettings | None):
        raise InputError(f"ga must be a GASettings object, got {ga!r}")


def draw_band(file: Path | None, analysis: Analysis, result: Evaluation) -> None:
    if file:
        from jaxstandby.analysis.band import failure_band
        from jaxstandby.files.plots import plot_band

        plot_band(file, labelled_band(failure_band(analysis), analysis.mission.system), labelled(result))
