"""Reads the parameters of one row's distribution."""

import math
import re
from functools import partial
from typing import Any

from jaxstandby.files.reader.cells import Column, Row
from jaxstandby.files.reader.forms import ParameterBox, conversion_for, converted, forms_of, own_forms
from jaxstandby.files.reader.grammar import LETTERS
from jaxstandby.files.reader.intervals import Given, IntervalReader, QuantityRule
from jaxstandby.files.reader.review import quoted
from jaxstandby.files.reader.unit_parser import PER_YEAR
from jaxstandby.files.reader.values import is_placeholder
from jaxstandby.files.reader.vocabulary import Vocabulary, dimension_of, dispute, name_of
from jaxstandby.model import checks
from jaxstandby.model.component import check_ends, check_parameter
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import LOCATION, Family

_IMPLAUSIBLE_SHAPE = 100
"""Lives would vary by about 1 %. Fitted Weibull shapes are seldom above 10."""
_SUSPECT_SHAPE = 20
"""From here on, a `beta` that also exceeds its `alpha` is more likely a scale."""
_LARGEST_BETA_FACTOR = 0.25
"""Common-cause factors are seldom above it, and Weibull shapes seldom below."""
_ASTRONOMICAL_LIFE = 1e12
"""Even in seconds this is 30,000 years."""

_PLACE = re.compile(r"(?!nan$|inf)[^\W\d]", re.IGNORECASE)
_LIFELINES = {
    "lambda_": "in lifelines, lambda_ is a scale and not a rate; call it 'scale' if it comes from there, "
    "and 'rate' if it is one",
    "alpha_": "in lifelines, alpha_ and beta_ are of a log-logistic lifetime, which is not built in",
}


class ParameterReader:
    def __init__(self, columns: list[Column], vocabulary: Vocabulary, intervals: IntervalReader) -> None:
        self._columns = [column for column in columns if column.role == "parameter"]
        unread = "; ".join(f"{quoted(c.header)} ({c.concern})" for c in columns if c.concern)
        self._unread = f". Not understood: {unread}" if unread else ""
        self._names_families = any(column.role == "distribution" for column in columns)
        self._vocabulary, self._intervals, self._review = vocabulary, intervals, intervals.review

    def read(self, row: Row, place: str, distribution: str | Family) -> ParameterBox:
        """As much of the box as is valid. The rest is reported."""
        faults = len(self._review.faults)
        given, understood = self._gather(row, place, distribution)
        if understood:
            self._check_complete(given, row, place, distribution)
        box = ParameterBox({}, {})
        for name, columns in given.items():
            if value := self._intervals.read(self._rule(distribution, name, columns), columns, row, place):
                box.parameters[name] = value.ends
                if value.nominal is not None:
                    box.nominal[name] = value.nominal
        if len(self._review.faults) > faults or box.parameters.keys() != given.keys():
            return box
        if conversion := conversion_for(distribution, given):
            self._review.legacy = False
            with self._review.at(place, *given[conversion.given[0]].values()):
                box = converted(box, conversion, self._intervals.timescale.unit)
                source = " and ".join(conversion.given)
                self._review.notice("", f"the {distribution} is worked out from the {source} of the life")
        self._warn_if_implausible(box, given, place, distribution)
        return box

    def _rule(self, distribution: str | Family, name: str, given: Given) -> QuantityRule:
        form = next((form for form in own_forms(distribution) if name in (*form.parameters, LOCATION)), None)
        check = partial(check_parameter, form, name) if form else partial(check_ends, checks.positive, name)
        plain = _unless_a_place if name == LOCATION else lambda cell: cell
        if all(column.unit == PER_YEAR for column in given.values()):  # a share of the units, as in 2%
            plain = partial(self._intervals.notation.without_percent, is_percent=False)
        return QuantityRule(name, dimension_of(distribution, name), check, plain)

    def _parameter(self, distribution: str | Family, column: Column) -> str | None:
        name = self._vocabulary.parameter(distribution, column.word)
        if isinstance(distribution, Family):  # its own `beta` outranks the `shape` of `beta (shape)`
            return name or self._vocabulary.parameter(distribution, column.label)
        return name

    def _gather(self, row: Row, place: str, distribution: str | Family) -> tuple[dict[str, Given], bool]:
        """The row's columns by parameter, and whether each had one."""
        given: dict[str, Given] = {}
        understood = True
        for column in self._columns:
            cell = row.cells.get(column.position)
            if cell is None or is_placeholder(cell):
                continue
            name = self._parameter(distribution, column)
            if name is None or column.family not in ("", name_of(distribution)):
                self._review.fault(place, _misfit(distribution, column), column)
                understood = False
                continue
            self._check_names(name, column, place, distribution)
            if (first := given.setdefault(name, {}).setdefault(column.part, column)) != column:
                problem = f"{quoted(first.header)} gives the {name} too; expected only one of the two"
                self._review.fault(place, problem, column, first)
        return given, understood

    def _check_names(self, name: str, column: Column, place: str, distribution: str | Family) -> None:
        if isinstance(distribution, Family):
            return
        other = None if column.label in LETTERS else self._vocabulary.parameter(distribution, column.label)
        if other not in (None, name):
            problem = f"for {distribution}, {column.word!r} and {column.label!r} differ; keep the one meant"
            self._review.doubt(place, problem, column)
        if column.header in _LIFELINES:
            self._review.doubt(place, _LIFELINES[column.header], column)

    def _check_complete(
        self, given: dict[str, Given], row: Row, place: str, distribution: str | Family
    ) -> None:
        names = set(given) - {LOCATION}
        takes = _takes(distribution)
        if not self._columns and not self._names_families:
            problem = (
                "no column gives a lifetime; expected a row for each component, under headers such as "
                f"'scale' and 'shape', 'mtbf', or 'failure_rate'{self._unread}"
            )
            self._review.fault_once(place, problem)
            return
        gaps = [
            [name for name in form if name not in names]
            for form in forms_of(distribution)
            if names <= set(form)
        ]
        if not gaps:
            # A new B10 is what is too much, and not the new ends of an old scale.
            surplus = [name for name in sorted(names) if all(c.is_new for c in given[name].values())]
            columns = [column for name in surplus or sorted(names) for column in given[name].values()]
            problem = f"{takes}; got {' and '.join(sorted(names))} together"
            if distribution == "lognormal":
                problem += (
                    ". The mean and sd are of the life, and mu and sigma of its logarithm, with "
                    "mu = ln(mean) − sigma²/2"
                )
            else:
                problem += ". Keep one set, and leave out what is derived from it with --ignore"
            self._review.fault(place, problem, *columns)
            return
        first = {self._parameter(distribution, column): column for column in reversed(self._columns)}
        for name in min(gaps, key=lambda gap: (len(gap), len(set(gap) - set(first)))):
            if name in first:
                problem = f"the value is missing; {takes}"
                if not given and len(row.cells) == 1:
                    problem += ". If the row is a heading, put it in a column 'subsystem'"
                self._review.fault(place, problem, first[name])
            else:
                other = "" if self._names_families else ". Name any other family in a column 'distribution'"
                self._review.fault_once(place, f"there is no column {name!r}; {takes}{other}{self._unread}")

    def _warn_if_implausible(
        self, box: ParameterBox, given: dict[str, Given], place: str, distribution: str | Family
    ) -> None:
        if distribution == "weibull" and {"scale", "shape"} <= box.parameters.keys():
            shape, column = box.parameters["shape"].midpoint, next(iter(given["shape"].values()))
            is_swapped = column.word in LETTERS and shape > max(_SUSPECT_SHAPE, box.parameters["scale"].hi)
            if shape >= _IMPLAUSIBLE_SHAPE or is_swapped:
                remark = (
                    "so large a Weibull shape means a life that hardly varies. In Excel, alpha is the shape "
                    "and beta the scale; for such a table, write 'alpha (shape)' and 'beta (scale)'"
                )
                self._review.warn(place, remark, column)
            elif "mean" in given and column.word in LETTERS and shape <= _LARGEST_BETA_FACTOR:
                remark = "so small a beta may be a common-cause factor, but is read as a Weibull shape"
                self._review.warn(place, remark, column)
        mu = box.parameters.get("mu") if distribution == "lognormal" and "mu" in given else None
        if mu and mu.midpoint > math.log(_ASTRONOMICAL_LIFE):
            remark = (
                f"the median life, exp(mu), is above {_ASTRONOMICAL_LIFE:g}; if these are the mean and the "
                "standard deviation of the life itself, call them 'mean' and 'sd'"
            )
            self._review.warn(place, remark, next(iter(given["mu"].values())))


def _unless_a_place(cell: Any) -> Any:
    if isinstance(cell, str) and _PLACE.match(cell):
        remedy = "if this column says where the spare is, call it 'site'"
        raise InputError(f"expected a failure-free time, got {quoted(cell)}; {remedy}")
    return cell


def _takes(distribution: str | Family) -> str:
    forms = ", or ".join(" and ".join(form) or "nothing" for form in forms_of(distribution))
    return f"{name_of(distribution)} takes {forms}"


def _misfit(distribution: str | Family, column: Column) -> str:
    if column.family not in ("", name_of(distribution)):
        return f"the header is for {column.family}, and the row's distribution is {name_of(distribution)}"
    if reason := dispute(distribution, column.word):
        return f"{column.word!r} is ambiguous: {reason}"
    return f"{_takes(distribution)}, and no {column.word!r}; check the row's distribution"
