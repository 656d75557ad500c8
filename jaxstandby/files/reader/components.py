"""Turns rows of cells into a system."""

from collections.abc import Sequence

from jaxstandby.files.reader import titles
from jaxstandby.files.reader.body import body_of, lines_up
from jaxstandby.files.reader.cells import CellGrid, Row
from jaxstandby.files.reader.columns import Column
from jaxstandby.files.reader.distributions import DistributionReader
from jaxstandby.files.reader.intervals import IntervalReader
from jaxstandby.files.reader.names import labels_of, name_in
from jaxstandby.files.reader.parameters import ParameterReader
from jaxstandby.files.reader.properties import PROPERTIES
from jaxstandby.files.reader.property_cells import ServiceReader
from jaxstandby.files.reader.review import Review, brief, quoted
from jaxstandby.files.reader.subsystem_rows import SubsystemReader, SubsystemTally
from jaxstandby.files.reader.timescale import Timescale
from jaxstandby.files.reader.unused import resources_of
from jaxstandby.files.reader.values import Notation
from jaxstandby.files.reader.vocabulary import COUNT, SUBSYSTEM, Vocabulary, name_of
from jaxstandby.model import checks, copies
from jaxstandby.model.component import Component
from jaxstandby.model.errors import InputError
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.limits import MAX_COMPONENTS
from jaxstandby.model.subsystems import in_series, relabelled
from jaxstandby.model.system import System


def read_system(
    grid: CellGrid, columns: list[Column], vocabulary: Vocabulary, series: bool, review: Review
) -> System:
    titles.check_titles(grid, vocabulary, review)
    rows, columns, comments = body_of(grid, columns, review)
    if len(rows) > MAX_COMPONENTS and not series and all(column.role != SUBSYSTEM for column in columns):
        review.stop("", f"{len(rows):,} components are past the limit of {MAX_COMPONENTS:,} in one subsystem")
    timescale = Timescale(rows, columns, vocabulary, review)
    numeric = [column.position for column in columns if column.role in ("parameter", *PROPERTIES)]
    notation = Notation((row.cells.get(p) for row in timescale.rows for p in numeric), grid.separator)
    resources = resources_of(rows, columns, notation, review)
    subsystems = SubsystemReader(rows, columns, notation, series, review)
    reader = _RowReader(timescale.rows, columns, vocabulary, notation, timescale, subsystems, review)
    row_labels = labels_of(rows, grid.header, columns)
    components: list[Component] = []
    labels: dict[str, str] = {}
    headings = 0
    for index, row in enumerate(timescale.rows):
        if row.is_heading:
            subsystems.read(row, row.place, is_heading=True)
            headings += 1
        elif lines_up(rows[index], grid, columns, review):
            units = reader.read(row, str(index + 1 - headings), resources[index])
            components += units
            if units and (label := row_labels.get(index)):
                labels.update(zip((u.name for u in units), copies.names_of(label, len(units)), strict=True))
        else:
            subsystems.are_counted = False
    subsystems.close()
    outside = [*grid.titles, *comments]
    titles.warn_of_units(outside, timescale.stated, vocabulary, review)
    if all(column.role != "distribution" for column in columns):
        titles.warn_of_families(outside, {name_of(each.distribution) for each in components}, review)
    remarks = review.close()
    try:
        return System(
            in_series(components) if series else components,
            time_unit=timescale.unit,
            _mixed_units=timescale.is_mixed,
            _remarks=remarks,
            _labels=Frozen(labels),
        )
    except InputError as error:  # a name such as `pumps/A`, beside an `A` that is given that prefix
        review.stop("", error.faults[0])


class _RowReader:
    def __init__(
        self,
        rows: Sequence[Row],
        columns: list[Column],
        vocabulary: Vocabulary,
        notation: Notation,
        timescale: Timescale,
        subsystems: SubsystemReader,
        review: Review,
    ) -> None:
        self._columns = {column.role: column for column in columns}
        self._name_columns = [column for column in columns if column.role == "name"]
        self._distributions = DistributionReader(rows, columns, vocabulary, review)
        intervals = IntervalReader(columns, notation, timescale, review)
        self._parameters = ParameterReader(columns, vocabulary, intervals, timescale.unit, review)
        self._service = ServiceReader(columns, intervals, notation, timescale.currency, review)
        self._notation, self._subsystems, self._review = notation, subsystems, review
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
        if names and distribution and box and not self._review.faults:
            with self._review.at(row.place):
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
            self._review.warn(row.place, remark, column)
            return default
        with self._review.at(row.place, column):
            return name_in(row.cells[column.position])
        return None

    def _count(self, row: Row, place: str) -> int:
        if (column := self._columns.get(COUNT)) and column.position in row.cells:
            with self._review.at(place, column):
                return checks.whole(
                    COUNT, self._notation.number(row.cells[column.position]), 1, MAX_COMPONENTS
                )
            self._subsystems.are_counted = False
        return 1

    def _copies(self, row: Row, place: str, name: str, count: int, subsystem: SubsystemTally) -> list[str]:
        """The names of the row's components."""
        names = copies.names_of(name, count)
        claimed, places = [name, *names], subsystem.claimed
        if repeated := next((each for each in claimed if each in places), None):
            problem = f"the name {quoted(repeated)} is repeated from {places[repeated]}; names must differ"
            within = f" within {subsystem.label}" if subsystem.name else ""
            self._review.fault(place, problem + within, *self._name_columns)
        for each in claimed:
            places.setdefault(each, row.place)
        self._review.legacy &= self._names.isdisjoint(claimed)
        self._names.update(claimed)
        return names
