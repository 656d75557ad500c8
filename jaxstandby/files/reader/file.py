"""Reads a file, and tells by its content what kind it is."""

import os

from jaxstandby.files.reader import delimited
from jaxstandby.files.reader.cells import CellGrid
from jaxstandby.files.reader.decoding import decode
from jaxstandby.files.reader.review import Review
from jaxstandby.files.reader.vocabulary import Vocabulary
from jaxstandby.model.limits import MAX_TABLE_BYTES

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password",
    b"%PDF-": "a PDF file",
    b"\x1f\x8b": "a gzip archive",
}


def grid_in(data: bytes, encoding: str | None, vocabulary: Vocabulary, review: Review) -> CellGrid:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if encoding:
            review.stop("", "an encoding is for a CSV or TSV file, and a workbook states its own")
        from jaxstandby.files.reader.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(data, vocabulary, review)
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            review.stop("", f"this is {kind}; save the table as CSV, or as xlsx with no password")
    return delimited.split(decode(data, encoding, review), vocabulary, review)


def bytes_of(path: str | os.PathLike[str], review: Review) -> bytes:
    if os.path.isdir(path):
        review.stop("", "this is a folder; expected a CSV, TSV or xlsx file")
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_TABLE_BYTES + 1)  # a pipe or a device does not state its size
    except FileNotFoundError:
        review.stop("", "no such file; expected a CSV, TSV or xlsx file, or the word 'paper'")
    except (OSError, ValueError) as error:
        review.stop("", f"the file cannot be read: {getattr(error, 'strerror', None) or error}")
    if len(data) > MAX_TABLE_BYTES:
        review.stop("", f"the file is past the limit of {MAX_TABLE_BYTES / 1e6:g} MB for a table")
    return data
