"""Finds a row's distribution: by its name or, where it has none, by the columns that the row fills."""

from collections.abc import Sequence
from typing import Any

from jaxstandby.files.reader.cells import Column, Row
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.slips import family_hint
from jaxstandby.files.reader.values import is_placeholder
from jaxstandby.files.reader.vocabulary import WITH_LOCATION, Vocabulary, header_key
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import LOCATION, Family

DEFAULT = "weibull"
_SHAPE_SYMBOLS = {"k", "p", "m", "c", "b", "rho", "ρ", "kappa", "κ", "nu", "ν", "gamma", "γ"}
"""Beside one of these, `lambda` may be a Weibull's and not a failure rate."""


class DistributionReader:
    def __init__(
        self, rows: Sequence[Row], columns: list[Column], vocabulary: Vocabulary, review: Review
    ) -> None:
        self._vocabulary, self._review = vocabulary, review
        self._column = next((column for column in columns if column.role == "distribution"), None)
        self._parameters = [column for column in columns if column.role == "parameter"]
        headers = {header_key(column.header) for column in columns if column.role != "ignored"}
        self._has_symbol = bool(headers & _SHAPE_SYMBOLS)
        self._beside_a_shape = {
            column.word
            for filled in map(self._filled, rows)
            if any(vocabulary.parameter(DEFAULT, column.word) == "shape" for column in filled)
            for column in filled
        }
        """A row with only one of these has more likely lost its shape than become exponential."""

    def read(self, row: Row, place: str) -> str | Family | None:
        """None after a fault."""
        cell = row.cells.get(self._column.position) if self._column else None
        distribution = None
        with self._review.at(place, *filter(None, [self._column])):
            distribution = self._implied(row) if cell is None else self._named(cell, row)
        if distribution == "normal" or (cell is None and distribution != DEFAULT):
            self._review.legacy = False
        if distribution and cell is None and self._column:
            self._review.notice(row.place, f"an empty distribution is read as {distribution}")
        elif distribution and cell is None and distribution != DEFAULT:
            self._review.notice(row.place, f"no distribution is named, and the columns imply {distribution}")
        return distribution

    def _filled(self, row: Row) -> list[Column]:
        cells = ((column, row.cells.get(column.position)) for column in self._parameters)
        return [column for column, cell in cells if cell is not None and not is_placeholder(cell)]

    def _is_location(self, column: Column) -> bool:
        return self._vocabulary.are_synonyms(column.word, LOCATION)

    def _named(self, cell: Any, row: Row) -> str | Family:
        distribution = self._vocabulary.distribution(cell)
        if distribution is None:
            names = self._vocabulary.family_names
            hint = family_hint(cell, names) if isinstance(cell, str) else ""
            hint = hint or "; no other is built in, but from Python a table can name a Family of your own"
            raise InputError(f"expected one of {', '.join(names)}, got {quoted(cell)}{hint}")
        promises_location = isinstance(distribution, str) and header_key(str(cell)) in WITH_LOCATION
        if promises_location and not any(map(self._is_location, self._filled(row))):
            raise InputError(f"{quoted(cell)} has a location, and the row gives none")
        return distribution

    def _implied(self, row: Row) -> str:
        filled = [column for column in self._filled(row) or self._parameters if not self._is_location(column)]
        words = {column.word for column in filled}
        if len(families := {column.family for column in filled}) == 1 and (family := families.pop()):
            return family
        takers = [
            family
            for family in (DEFAULT, "exponential", "lognormal", "normal")
            if all(self._vocabulary.parameter(family, word) for word in words)
        ]
        if "exponential" in takers and words and not words & {"scale", "mean", *self._beside_a_shape}:
            return DEFAULT if self._has_symbol and words & {"lambda", "λ", "rate"} else "exponential"
        if takers == ["lognormal"] and any("log" in word for word in words):
            return "lognormal"
        if takers and DEFAULT not in takers and "exponential" not in takers:
            problem = f"{' and '.join(sorted(words))} can be of a normal or of a lognormal lifetime"
            raise InputError(f"{problem}; say which, in a column 'distribution'")
        return DEFAULT
