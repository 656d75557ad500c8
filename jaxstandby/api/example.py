"""`example`: a table to start from."""

import csv
import io
import os
from pathlib import Path

from jaxstandby.files.table import example_table
from jaxstandby.files.writing import write_new
from jaxstandby.model.errors import InputError

_OTHER_FORMATS = ".xls", ".ods", ".tsv"


def example(file: str | os.PathLike[str] | None = None, *, plant: bool = False) -> str:
    """The paper's Table 1 as CSV text, or with `plant` a small plant with invented figures.

    It is also written to `file`, which must not exist yet: as a workbook if that ends in .xlsx.
    """
    text = example_table("plant" if plant else "paper")
    if file is not None:
        path = Path(file)
        if path.suffix.lower() in _OTHER_FORMATS:
            raise InputError(f"{path}: the example is CSV text or a workbook; end its name in .csv or .xlsx")
        content = _workbook(text) if path.suffix.lower() == ".xlsx" else text.encode()
        try:
            write_new(path, content)
        except FileExistsError:
            raise InputError(f"{path} exists and was left as it is; choose another name") from None
        except OSError as error:
            raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    return text


def _workbook(text: str) -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    book, content = openpyxl.Workbook(), io.BytesIO()
    sheet, rows = book.worksheets[0], list(csv.reader(io.StringIO(text)))
    for row in rows:
        sheet.append([_cell(word) for word in row])
    for title, column in zip(sheet[1], zip(*rows, strict=True), strict=True):
        title.font = Font(bold=True)
        sheet.column_dimensions[title.column_letter].width = max(map(len, column)) + 3
    sheet.freeze_panes = "A2"
    book.save(content)
    return content.getvalue()


def _cell(word: str) -> float | str | None:
    try:
        return float(word)
    except ValueError:
        return word or None
