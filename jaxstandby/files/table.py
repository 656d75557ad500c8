"""Reads a system from a table: a file, a list of dicts or a DataFrame."""

import functools
import hashlib
import itertools
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

from jaxstandby.files.reader import delimited, records
from jaxstandby.files.reader.decoding import check_encoding
from jaxstandby.files.reader.directives import Directives
from jaxstandby.files.reader.file import bytes_of, grid_in
from jaxstandby.files.reader.readings import system_of
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.vocabulary import Vocabulary, header_key
from jaxstandby.model import remarks
from jaxstandby.model.component import Component
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import Family
from jaxstandby.model.limits import MAX_IN_ALL
from jaxstandby.model.subsystems import in_series
from jaxstandby.model.system import System, check_structure

__all__ = ["Table", "example_table", "header_key", "load", "read"]


def example_table(name: str) -> str:
    """As CSV text: `paper` is Table 1 of Wang, Xiong and Xie (2016), and `plant` is a small plant."""
    return files("jaxstandby").joinpath(f"data/{name}.csv").read_text(encoding="utf-8")


@dataclass(frozen=True)
class Table:
    """A source with the options of `load`, not read yet. The verbs take one in place of a system."""

    source: Any
    families: Iterable[Family] = ()
    ignore: str | Iterable[str] = ()
    encoding: str | None = None
    series: bool = False
    structure: str | None = None
    repair: bool = False


def load(
    source: Any,
    *,
    families: Iterable[Family] = (),
    ignore: str | Iterable[str] = (),
    encoding: str | None = None,
    series: bool = False,
    structure: str | None = None,
    repair: bool = False,
    strict: bool = False,
) -> System:
    """Read a system. docs/table.md describes the table.

    Args:
        source: The path of a CSV, TSV or xlsx file; the word `paper` for the paper's Table 1; a list of
            dicts or a pandas DataFrame with the columns of such a file; a list of `Component` objects;
            or a `System`, which is returned as it is.
        families: Families of your own, which the `distribution` column can then name.
        ignore: Columns to leave out of the model, with no warning.
        encoding: The file's encoding, such as `cp1250`, where the guess is wrong.
        series: Read it as a parts list: every row is needed, with all its copies.
        structure: When the system works, such as `a and (b or c)`, in place of any that it has.
        repair: Give no warning of repair times, since the verbs will be told to use them.
        strict: Refuse a table that gets a warning.

    Raises:
        InputError: With a line for each fault of the table.

    >>> load([{"name": "pump", "scale": "1000 ± 10%", "shape": 1.5, "count": 2}]).names
    ('pump#1', 'pump#2')
    """
    with remarks.gathered(strict):
        system = read(Table(source, families, ignore, encoding, series, structure, repair))
        remarks.record(system._remarks, aloud=not isinstance(source, System))
    return system


def read(table: Table, resources: Collection[str] = (), required: int = 1) -> System:
    """The system with its remarks, none of which is said yet. Those that the caller has answered are gone.

    Args:
        resources: The columns under a limit.
        required: The verb's argument of that name. It is not applied here.
    """
    for name in ("series", "repair"):
        if not isinstance(switch := getattr(table, name), bool):
            raise InputError(f"{name} must be True or False, got {quoted(switch)}")
    if table.structure is not None:
        check_structure(table.structure)
    if table.structure is not None and table.series:
        raise InputError("--series needs every row, and --structure says which are needed; give one of them")
    system = _system_in(table, Directives(table.ignore, resources, table.series, table.structure))
    given = {
        "series": table.series or bool(table.structure),
        "required": required != 1,
        "repair": table.repair,
    }
    standing = tuple(each for each in system._remarks if not any(given[name] for name in each.answered_by))
    return system if standing == system._remarks else replace(system, _remarks=standing)


def _system_in(table: Table, directives: Directives) -> System:
    source = table.source
    is_paper = isinstance(source, str) and source == "paper"
    if table.encoding is not None:
        check_encoding(table.encoding)
        if is_paper or not isinstance(source, str | os.PathLike):
            raise InputError("an encoding is for a CSV or TSV file, and this system comes from none")
    if isinstance(source, System):
        _refuse_ignore(directives)
        if table.structure is not None:
            return replace(source, structure=table.structure)
        return replace(source, components=in_series(source.components)) if table.series else source
    vocabulary = _usual_vocabulary() if table.families is Table.families else Vocabulary(table.families)
    if is_paper:
        review = Review("paper")
        grid = delimited.split(example_table("paper"), vocabulary, review)
    elif isinstance(source, str | os.PathLike):
        review = Review(os.fsdecode(source))
        data = bytes_of(source, review)
        system = system_of(grid_in(data, table.encoding, vocabulary, review), vocabulary, directives, review)
        return replace(system, _sha256=hashlib.sha256(data).hexdigest())
    elif hasattr(source, "columns") and hasattr(source, "itertuples"):
        review = Review("the DataFrame")
        grid = records.from_frame(source, review)
    else:
        items = _items(source)
        if all(isinstance(item, Component) for item in items):
            _refuse_ignore(directives)
            return System(in_series(items) if table.series else items, structure=table.structure)
        review = Review("the list")
        grid = records.from_dicts(items, review)
        in_cells = [cell for row in grid.rows for cell in row.cells.values() if isinstance(cell, Family)]
        vocabulary = Vocabulary([*vocabulary.own_families, *in_cells])
    return system_of(grid, vocabulary, directives, review)


@functools.cache
def _usual_vocabulary() -> Vocabulary:
    """Building one takes half as long as a nominal result does."""
    return Vocabulary(())


def _refuse_ignore(directives: Directives) -> None:
    if directives.ignore:
        raise InputError("ignore is for the columns of a table; give it where the table is loaded")


def _items(source: Any) -> list[Any]:
    is_file = hasattr(source, "read")
    if is_file or isinstance(source, Mapping | bytes | bytearray) or not isinstance(source, Iterable):
        raise InputError(
            "expected a system: a file's path, the word 'paper', a DataFrame, or a list of dicts or of "
            f"Component objects; got {quoted(source)}"
        )
    items = list(itertools.islice(source, MAX_IN_ALL + 1))
    if len(items) > MAX_IN_ALL:
        raise InputError(f"the list is past the limit of {MAX_IN_ALL:,} components in all")
    return items
