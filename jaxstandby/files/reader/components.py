"""Turns rows of cells into a system."""

from collections.abc import Sequence

from jaxstandby.files.reader import titles
from jaxstandby.files.reader.body import body_of, lines_up
from jaxstandby.files.reader.columns import Column
from jaxstandby.files.reader.distributions import DistributionReader
from jaxstandby.files.reader.grid import Grid, Row
from jaxstandby.files.reader.intervals import IntervalReader
from jaxstandby.files.reader.names import labels_of, name_in
from jaxstandby.files.reader.parameters import ParameterReader
from jaxstandby.files.reader.properties import PROPERTIES
from jaxstandby.files.reader.report import Report, brief, quoted
from jaxstandby.files.reader.resources import resources_of
from jaxstandby.files.reader.service import ServiceReader
from jaxstandby.files.reader.structure import SUBSYSTEM
from jaxstandby.files.reader.subsystems import Subsystem, SubsystemReader
from jaxstandby.files.reader.timescale import Timescale
from jaxstandby.files.reader.values import Notation
from jaxstandby.files.reader.vocabulary import COUNT, Vocabulary, name_of
from jaxstandby.model import checks, copies
from jaxstandby.model.component import Component
from jaxstandby.model.errors import InputError
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.limits import MAX_COMPONENTS
from jaxstandby.model.subsystems import in_series, relabelled
from jaxstandby.model.system import System


def read_system(
    grid: Grid, columns: list[Column], vocabulary: Vocabulary, series: bool, report: Report
) -> System:
    titles.check_titles(grid, vocabulary, report)
    rows, columns, comments = body_of(grid, columns, report)
    if len(rows) > MAX_COMPONENTS and not series and all(column.role != SUBSYSTEM for column in columns):
        report.stop("", f"{len(rows):,} components are past the limit of {MAX_COMPONENTS:,} in one subsystem")
    timescale = Timescale(rows, columns, vocabulary, report)
    numeric = [column.position for column in columns if column.role in ("parameter", *PROPERTIES)]
    notation = Notation((row.cells.get(p) for row in timescale.rows for p in numeric), grid.separator)
    resources = resources_of(rows, columns, notation, report)
    subsystems = SubsystemReader(rows, columns, notation, series, report)
    reader = _RowReader(timescale.rows, columns, vocabulary, notation, timescale, subsystems, report)
    row_labels = labels_of(rows, grid.header, columns)
    components: list[Component] = []
    labels: dict[str, str] = {}
    headings = 0
    for index, row in enumerate(timescale.rows):
        if row.is_heading:
            subsystems.read(row, row.place, is_heading=True)
            headings += 1
        elif lines_up(rows[index], grid, columns, report):
            units = reader.read(row, str(index + 1 - headings), resources[index])
            components += units
            if units and (label := row_labels.get(index)):
                labels.update(zip((u.name for u in units), copies.names_of(label, len(units)), strict=True))
        else:
            subsystems.are_counted = False
    subsystems.close()
    outside = [*grid.titles, *comments]
    titles.warn_of_units(outside, timescale.stated, vocabulary, report)
    if all(column.role != "distribution" for column in columns):
        titles.warn_of_families(outside, {name_of(each.distribution) for each in components}, report)
    remarks = report.close()
    try:
        return System(
            in_series(components) if series else components,
            time_unit=timescale.unit,
            _mixed_units=timescale.is_mixed,
            _remarks=remarks,
            _labels=Frozen(labels),
        )
    except InputError as error:  # a name such as `pumps/A`, beside an `A` that is given that prefix
        report.stop("", error.faults[0])


class _RowReader:
    def __init__(
        self,
        rows: Sequence[Row],
        columns: list[Column],
        vocabulary: Vocabulary,
        notation: Notation,
        timescale: Timescale,
        subsystems: SubsystemReader,
        report: Report,
    ) -> None:
        self._columns = {column.role: column for column in columns}
        self._name_columns = [column for column in columns if column.role == "name"]
        self._distributions = DistributionReader(rows, columns, vocabulary, report)
        intervals = IntervalReader(columns, notation, timescale, report)
        self._parameters = ParameterReader(columns, vocabulary, intervals, timescale.unit, report)
        self._service = ServiceReader(columns, intervals, notation, timescale.currency, report)
        self._notation, self._subsystems, self._report = notation, subsystems, report
        self._names: set[str] = set()

    def read(self, row: Row, default_name: str, resources: dict[str, float]) -> list[Component]:
        """The row's components. Once the table has a fault, rows are only checked."""
        name = self._name(row, default_name)
        place = f"{row.place}, component {brief(name or default_name)}"
        subsystem = self._subsystems.read(row, place)
        distribution = self._distributions.read(row, place)
        box = self._parameters.read(row, place, distribution) if distribution else None
        properties, nominal = self._service.read(row, place)
        count = self._count(row, place)
        is_admitted = self._subsystems.admits(subsystem, count)
        names = self._copies(row, place, name, count, subsystem) if name and is_admitted else []
        if names and distribution and box and not self._report.faults:
            with self._report.at(row.place):
                first = Component(
                    names[0],
                    box.parameters,
                    distribution=distribution,
                    nominal=box.nominal | nominal,
                    resources=resources,
                    subsystem=subsystem.name,
                    required=next(iter(subsystem.required), None),
                    **properties,
                )
                return [first, *(relabelled(first, name=other) for other in names[1:])]
        return []

    def _name(self, row: Row, default: str) -> str | None:
        column = self._columns.get("name")
        if column is None or column.position not in row.cells:
            return default
        if column.position in row.continued:
            remark = "one name is merged over several rows, and each row is read as a spare of its own"
            self._report.warn(row.place, remark, column)
            return default
        with self._report.at(row.place, column):
            return name_in(row.cells[column.position])
        return None

    def _count(self, row: Row, place: str) -> int:
        if (column := self._columns.get(COUNT)) and column.position in row.cells:
            with self._report.at(place, column):
                return checks.whole(
                    COUNT, self._notation.number(row.cells[column.position]), 1, MAX_COMPONENTS
                )
            self._subsystems.are_counted = False
        return 1

    def _copies(self, row: Row, place: str, name: str, count: int, subsystem: Subsystem) -> list[str]:
        """The names of the row's components."""
        names = copies.names_of(name, count)
        claimed, places = [name, *names], subsystem.claimed
        if repeated := next((each for each in claimed if each in places), None):
            problem = f"the name {quoted(repeated)} is repeated from {places[repeated]}; names must differ"
            within = f" within {subsystem.label}" if subsystem.name else ""
            self._report.fault(place, problem + within, *self._name_columns)
        for each in claimed:
            places.setdefault(each, row.place)
        self._report.legacy &= self._names.isdisjoint(claimed)
        self._names.update(claimed)
        return names
