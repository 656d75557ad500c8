"""Turns rows of cells into a system."""

from jaxstandby.files.reader import titles, unused
from jaxstandby.files.reader.body import body_of, lines_up
from jaxstandby.files.reader.cells import CellGrid, Column, Entries, Row
from jaxstandby.files.reader.directives import Directives
from jaxstandby.files.reader.distributions import DistributionReader
from jaxstandby.files.reader.intervals import IntervalReader
from jaxstandby.files.reader.names import labels_of, name_in
from jaxstandby.files.reader.parameters import ParameterReader
from jaxstandby.files.reader.plant_columns import PlantColumns
from jaxstandby.files.reader.properties import COUNT, SUBSYSTEM
from jaxstandby.files.reader.property_cells import PropertyReader
from jaxstandby.files.reader.review import Review, brief
from jaxstandby.files.reader.signs import warn_of_structure
from jaxstandby.files.reader.structure_cell import StructureCell
from jaxstandby.files.reader.subsystem_rows import SubsystemReader
from jaxstandby.files.reader.vocabulary import Vocabulary, name_of
from jaxstandby.model import checks
from jaxstandby.model.component import Component
from jaxstandby.model.errors import InputError
from jaxstandby.model.limits import MAX_COMPONENTS
from jaxstandby.model.subsystems import by_subsystem, in_series, relabelled
from jaxstandby.model.system import System


def read_system(
    grid: CellGrid, columns: list[Column], vocabulary: Vocabulary, told: Directives, review: Review
) -> System:
    titles.check_titles(grid, vocabulary, review)
    rows, columns, comments, total, _ = body = body_of(grid, columns, review)
    structure = StructureCell(grid, body, told, review)
    has_subsystems = told.series or structure.is_by_row or any(column.role == SUBSYSTEM for column in columns)
    if len(rows) > MAX_COMPONENTS and not has_subsystems:
        review.stop("", f"{len(rows):,} components are past the limit of {MAX_COMPONENTS:,} in one subsystem")
    intervals = IntervalReader(rows, columns, grid.separator, vocabulary, review)
    timescale = intervals.timescale
    resources, idle = unused.resources_of(rows, columns, intervals.notation, review)
    subsystems = SubsystemReader(rows, columns, intervals.notation, told.series, structure.is_by_row, review)
    reader, headings = _RowReader(columns, vocabulary, intervals, subsystems), {}
    entries: Entries = []
    for row, bare_row, amounts in zip(rows, timescale.rows, resources, strict=True):
        if row.is_heading:
            headings[row.place] = subsystems.read(bare_row, row.place, is_heading=True).name
        elif lines_up(row, grid, columns, review):
            entries.append((row, reader.read(bare_row, str(len(entries) + 1), amounts)))
        else:
            entries.append((row, []))
            subsystems.are_counted = False
    subsystems.close()
    review.raise_faults()

    def units_of(entries: Entries) -> list[Component]:
        units = [unit for _, copies in entries for unit in copies]
        return in_series(units) if told.series else units

    labels = labels_of(entries, grid.header, columns)
    plant = PlantColumns(grid, body, intervals, headings)
    entries, idle = plant.read(entries, idle, check=lambda changed: System(units_of(changed)))
    components = [unit for _, units in entries for unit in units]
    text = structure.text_for(tuple(map(str, by_subsystem(components))))
    idle = structure.still_idle(idle)
    warned = warn_of_structure(entries, columns, total, review)
    unused.remark_on([each for each in idle if each.column.position not in warned], review)
    outside = [*grid.titles, *comments]
    titles.warn_of_units(outside, timescale.stated, vocabulary, review)
    if all(column.role != "distribution" for column in columns):
        titles.warn_of_families(outside, {name_of(each.distribution) for each in components}, review)
    try:
        return System(
            units_of(entries),
            structure=text,
            time_unit=timescale.unit,
            _mixed_units=timescale.is_mixed,
            _remarks=review.remarks(),
            _labels=labels,
        )
    except InputError as error:  # the structure; or a name such as `pumps/A`, beside an `A` with that prefix
        review.stop("", error.faults[0])


class _RowReader:
    def __init__(
        self, columns: list[Column], vocabulary: Vocabulary, cells: IntervalReader, groups: SubsystemReader
    ) -> None:
        self._columns = {column.role: column for column in columns}
        self._distributions = DistributionReader(cells.timescale.rows, columns, vocabulary, cells.review)
        self._parameters = ParameterReader(columns, vocabulary, cells)
        self._properties = PropertyReader(columns, cells)
        self._notation, self._subsystems, self._review = cells.notation, groups, cells.review

    def read(self, row: Row, default_name: str, resources: dict[str, float]) -> list[Component]:
        """The row's components. Once the table has a fault, rows are only checked."""
        name = self._name(row, default_name)
        place = f"{row.place}, component {brief(name or default_name)}"
        subsystem = self._subsystems.read(row, place, name)
        distribution = self._distributions.read(row, place)
        box = self._parameters.read(row, place, distribution) if distribution else None
        properties, nominal = self._properties.read(row, place)
        names = self._subsystems.admit(row, place, name, self._count(row, place))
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
                return [relabelled(first, name=each) for each in names]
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
                count = self._notation.number(row.cells[column.position])
                return checks.whole(COUNT, count, 1, MAX_COMPONENTS)
            self._subsystems.are_counted = False
        return 1
