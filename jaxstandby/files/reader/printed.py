"""Finds a fit in text that a tool printed, in columns that are lined up with spaces or as `name: value`."""

import itertools
import re

from jaxstandby.files.reader.cells import CellGrid, Row, row_of
from jaxstandby.files.reader.grammar import ENDS, parse
from jaxstandby.files.reader.review import MAX_OTHER_ROWS, Review
from jaxstandby.files.reader.vocabulary import Vocabulary

_LONGEST_PRINT = 20_000
_NUMBER = r"(?:[<(] *)?[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?\)?|na|nan|inf"
_VALUE = re.compile(rf"(?<!\S)(?:{_NUMBER})(?!\S)", re.IGNORECASE)
_LONGEST_LINE = 300


def printed_fit(text: str, vocabulary: Vocabulary, review: Review) -> CellGrid | None:
    """The one block of estimates. The lines above it are its titles, and those below are diagnostics."""
    lines = text.split("\n") if len(text) <= _LONGEST_PRINT else []
    fits = []
    for index, line in enumerate(lines[:MAX_OTHER_ROWS]):
        if line.strip() and not _values(line) and (grid := _block(lines, index)):
            headers = [parse(cell, vocabulary) for cell in grid.header.cells.values()]
            has_estimates = any(h.is_statistic and h.part in ("", *ENDS) for h in headers)
            is_labelled = 0 in grid.rows[0].cells
            if is_labelled and has_estimates and "goodness" not in line.lower():
                fits.append(grid)
            elif not is_labelled and all(header.role == "parameter" for header in headers):
                fits += _as_estimates(grid)
    if len(fits) > 1:
        first, second = (fit.header.place for fit in fits[:2])
        review.stop(first, f"a table starts here and another at {second}; expected one")
    return fits[0] if fits else _listing(lines, vocabulary)


def _listing(lines: list[str], vocabulary: Vocabulary) -> CellGrid | None:
    """Text that ends in lines such as `alpha: 950`. Those with no number are titles, but for the family."""
    rows, titles = [], []
    for number, line in enumerate(lines, 1):
        label, _, value = (part.strip() for part in line.replace("=", ":").partition(":"))
        if _VALUE.fullmatch(value) or parse(label, vocabulary).role == "distribution":
            rows.append(row_of(f"line {number}", enumerate([label, value])))
        elif label and rows and ":" not in line:
            return None
        elif label:
            titles.append(row_of(f"line {number}", [(0, line)]))
    if any(parse(row.cells.get(0, ""), vocabulary).role == "parameter" for row in rows):
        return CellGrid(Row(rows[0].place, {0: "parameter", 1: "estimate"}), rows, titles)
    return None


def _values(line: str) -> list[re.Match[str]]:
    """The numbers that a line ends with, if it has only a label before them."""
    numbers = list(_VALUE.finditer(line)) if len(line) <= _LONGEST_LINE else []
    end = len(line)
    for count, number in enumerate(reversed(numbers)):
        if line[number.end() : end].strip():
            numbers = numbers[len(numbers) - count :]
            break
        end = number.start()
    return [] if re.search(r"[,;\t|=:]", line[:end]) else numbers


def _block(lines: list[str], start: int) -> CellGrid | None:
    """The header at `start` with the lines of numbers under it, cut at the right edge of each column."""
    body = list(itertools.takewhile(_values, lines[start + 1 :]))
    values = [_values(line) for line in body]
    if not body or len({len(numbers) for numbers in values}) > 1:
        return None
    labels = [line[: numbers[0].start()].rstrip() for line, numbers in zip(body, values, strict=True)]
    edges = [max(map(len, labels)), *(max(n.end() for n in column) for column in zip(*values, strict=True))]
    words: list[list[str]] = [[] for _ in edges]
    for word in re.finditer(r"\S+(?: %)?", lines[start]):
        words[min(sum(word.start() >= edge for edge in edges), len(edges) - 1)].append(word[0])
    if not all(words[1:]):
        return None
    rows = [
        row_of(f"line {start + 2 + index}", enumerate([label, *(number[0] for number in numbers)]))
        for index, (label, numbers) in enumerate(zip(labels, values, strict=True))
    ]
    titles = [row_of(f"line {index + 1}", [(0, line)]) for index, line in enumerate(lines[:start])]
    header = row_of(f"line {start + 1}", enumerate(map(" ".join, words)))
    return CellGrid(header, rows, [title for title in titles if title.cells])


def _as_estimates(grid: CellGrid) -> list[CellGrid]:
    """R's `fitdistr` prints a line of estimates, and their standard errors in brackets under it."""
    rows = []
    for row, label in zip(grid.rows, ("estimate", "se"), strict=False):
        if len(grid.rows) > 2 or any(cell.startswith("(") != (label == "se") for cell in row.cells.values()):
            return []
        rows.append(row._replace(cells={0: label} | {p: cell.strip("( )") for p, cell in row.cells.items()}))
    return [grid._replace(rows=rows if len(rows) > 1 else grid.rows)]
