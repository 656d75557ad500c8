"""Reads the columns of ages, dormant rates, common causes and repair, once the rest has given a system.

Earlier releases left these columns unread, and their tables must go on loading. So these have no say in how
the others are read, or in the table's unit; and one that cannot be read stays unread, with the reason.
"""

import functools
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from jaxstandby.files.reader.body import Body
from jaxstandby.files.reader.cells import CellGrid, Column, Entries, Row
from jaxstandby.files.reader.grammar import parse
from jaxstandby.files.reader.intervals import IntervalReader, QuantityRule, Value
from jaxstandby.files.reader.properties import PLANT_COLUMNS
from jaxstandby.files.reader.review import Review, brief, quoted
from jaxstandby.files.reader.unit_parser import PERCENT, Dimension, parse_unit
from jaxstandby.files.reader.unused import UnusedColumn
from jaxstandby.files.reader.values import Notation, is_placeholder
from jaxstandby.files.reader.vocabulary import Meaning, Vocabulary, header_key
from jaxstandby.model import checks
from jaxstandby.model.component import Component, check_ends, is_exponential
from jaxstandby.model.errors import InputError
from jaxstandby.model.interval import Interval
from jaxstandby.model.service import CHECKS, OF_REPAIR, SHARED, NotGiven
from jaxstandby.model.subsystems import relabelled
from jaxstandby.model.units import HOURS, factor

_DIMENSIONS = dict.fromkeys(("age", "mttr"), Dimension.TIME) | dict.fromkeys(
    ("ccf_beta", "repair_cost", "crews"), Dimension.NONE
)
"""The others are rates."""
_NOT_ASSUMED = "repair makes figures better, so it is modelled only with --repair"


class PlantColumns:
    """`cells` has read the other columns, and `headings` names the subsystem that each heading opens."""

    def __init__(
        self, grid: CellGrid, body: Body, cells: IntervalReader, headings: Mapping[str, str | None]
    ) -> None:
        self._grid, self._body, self._main, self._headings = grid, body, cells, headings

    def read(
        self, entries: Entries, idle: list[UnusedColumn], check: Callable[[Entries], object]
    ) -> tuple[Entries, list[UnusedColumn]]:
        """The `entries` with their values, if those pass the `check`, and the columns still `idle`."""
        by_name: dict[str, list[UnusedColumn]] = defaultdict(list)
        for each in idle:
            header = parse(each.column.header, _vocabulary())
            if header.role in PLANT_COLUMNS and header.part in ("", "lo", "hi", "interval"):
                by_name[header.role].append(each)
        for name, own in by_name.items():
            idle = [each for each in idle if each not in own]
            try:
                changed = self._with(name, entries, [each.column for each in own])
                check(changed)
                entries = changed
                for column, key, _ in own if name in OF_REPAIR else ():
                    if column.concern:
                        self._main.review.warn_unread(
                            column, _NOT_ASSUMED, resource=key, answered_by=("repair",)
                        )
            except InputError as error:
                reason = error.faults[0].removeprefix(self._main.review.source).lstrip(",: ")
                concern = f"it cannot be used as {name}, because of {reason}"
                idle += [each._replace(column=each.column.unread(concern)) for each in own]
        return entries, idle

    def _with(self, name: str, entries: Entries, columns: list[Column]) -> Entries:
        values = self._values(name, [self._as_read(name, column) for column in columns])
        of_subsystem = {
            self._headings[place]: values[place] for place in values.keys() & self._headings.keys()
        }
        if of_subsystem and name not in (*SHARED, "crews"):
            raise InputError("a subsystem's heading that has a value; give it for each unit")
        changed = []
        for row, units in entries:
            own, headed = values.get(row.place), of_subsystem.get(units[0].subsystem)
            if own and headed and own != headed:
                raise InputError(f"{row.place}: the value differs from that of its subsystem's heading")
            if value := own or headed:
                try:
                    first = self._given(units[0], name, value, row)
                except InputError as error:
                    raise InputError(f"{row.place}: {error.faults[0]}") from None
                units = [relabelled(first, name=unit.name) for unit in units]
            changed.append((row, units))
        return changed

    def _given(self, unit: Component, name: str, value: Value, row: Row) -> Component:
        if name == "dormant_rate":
            if not (dormancy := self._dormancy(unit, value, row)):
                return unit
            name, value = "dormancy", dormancy
        if name in ("age", "crews") and value.ends.width:
            raise InputError(f"{name} is one number, and no interval")
        given: dict[str, Any] = {name: value.ends if value.ends.width else value.ends.lo}
        return replace(
            unit,
            nominal={**unit.nominal, **({} if value.nominal is None else {name: value.nominal})},
            **given,
        )

    def _dormancy(self, unit: Component, dormant: Value, row: Row) -> Value | None:
        """None, with a warning, for a unit that a dormant rate does not suit."""
        rate = unit.nominal.get("rate", 1 / unit.nominal.get("scale", 1))
        if not is_exponential(unit) or any(ends.width for ends in unit.parameters.values()):
            reason = (
                "it is for an exponential life with one rate, and no interval or location; give 'dormancy'"
            )
        elif not isinstance(unit.dormancy, NotGiven):
            reason = "the row has a 'dormancy' too, which is used"
        elif dormant.ends.hi > rate * (1 + 1e-12):
            reason = "it is above the rate at which the unit fails while it runs"
        else:

            def share(of: float) -> float:
                return min(float(f"{of / (rate or 1):.14g}"), 1.0)  # so that equal rates make it hot

            return Value(Interval(*map(share, dormant.ends)), dormant.nominal and share(dormant.nominal))
        self._main.review.warn(
            f"{row.place}, component {brief(unit.name)}", f"a dormant rate is not read: {reason}"
        )
        return None

    def _as_read(self, name: str, column: Column) -> Column:
        header, stated = parse(column.header, _vocabulary()), self._body.units.get(column.position, "-")
        unit = header.unit or (PERCENT if "%" in stated else parse_unit(stated))
        if not (unit and (unit.time or unit == PERCENT)):
            unit = parse_unit(HOURS) if HOURS in header_key(column.header) else None
        return Column(column.position, column.header, "parameter", name, header.part, unit)

    def _values(self, name: str, columns: list[Column]) -> dict[str, Value]:
        """By the places of the rows that have one, in the table's unit of time."""
        if len({column.part for column in columns}) < len(columns):
            raise InputError(
                f"the columns {' and '.join(quoted(column.header) for column in columns)} mean the same"
            )
        places, review = {row.place for row in self._body.rows}, Review(self._main.review.source)
        rows = [row for row in self._grid.rows if row.place in places]
        dimension = _DIMENSIONS.get(name, Dimension.RATE)
        by_row = [column for column in self._body.columns if column.role == "unit" and not column.word]
        is_bare = dimension is not Dimension.NONE and not any(column.unit for column in columns)
        with_units = [*columns, *by_row] if is_bare else columns
        reader = IntervalReader(rows, with_units, self._grid.separator, _vocabulary(), review)
        read = (
            (reader, columns),
            (self._main, [column for column in self._body.columns if column.is_numeric]),
        )
        cells = (row.cells.get(c.position) for one, own in read for row in one.timescale.rows for c in own)
        reader.notation = Notation(cells, self._grid.separator)

        def plain(cell: Any) -> Any:
            if name == "repair_cost":
                return self._main.timescale.currency.strip(cell)
            is_percent = any(column.unit == PERCENT for column in columns)
            return reader.notation.without_percent(cell, is_percent) if dimension is Dimension.NONE else cell

        check = functools.partial(check_ends, CHECKS.get(name, checks.non_negative), name)
        values = {}
        for row in reader.timescale.rows:
            given = {c.part: c for c in columns if not is_placeholder(row.cells.get(c.position, "-"))}
            if len(given.keys() & {"lo", "hi"}) == 1:
                raise InputError(f"{row.place}: one end of an interval is missing")
            if given and (
                value := reader.read(QuantityRule(name, dimension, check, plain), given, row, row.place)
            ):
                values[row.place] = value
        review.raise_faults()
        scale = self._scale(dimension, reader.timescale.unit, columns[0]) if values else 1.0
        return {place: Value(x.ends * scale, x.nominal and x.nominal * scale) for place, x in values.items()}

    def _scale(self, dimension: Dimension, unit: str | None, column: Column) -> float:
        """From a column's `unit` of time to the table's."""
        table = self._main.timescale
        if dimension is Dimension.NONE:
            if unit:
                raise InputError("its unit, since it is no time and no rate")
            return 1.0
        if unit is None:
            if table.is_mixed or (dimension is Dimension.RATE and any(one.size != 1 for one in table.stated)):
                raise InputError("its unit: the table has several, so state one in its header")
            return 1.0
        if table.unit is None:
            if unit != HOURS:
                remark = f"the lives have no unit, so they are taken to be in {unit} too; state their unit"
                self._main.review.warn("", remark, column)
            return 1.0
        if (ratio := factor(unit, table.unit)) is None:
            raise InputError(f"its unit: {unit} cannot be converted to the {table.unit} of the lives")
        return float(1 / ratio if dimension is Dimension.RATE else ratio)


class _PlantVocabulary(Vocabulary):
    def __init__(self) -> None:
        super().__init__(())
        for name, aliases in PLANT_COLUMNS.items():
            self.quantities |= {header_key(word): Meaning(name, name) for word in (name, *aliases.split())}

    def legacy_meaning(self, header: str) -> None:
        """These columns had none."""


_vocabulary = functools.cache(_PlantVocabulary)
