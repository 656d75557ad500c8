"""`example`: the paper's Table 1 as a file to start from."""

import os
from pathlib import Path

from jaxstandby.files.table import paper_table
from jaxstandby.model.errors import InputError


def example(file: str | os.PathLike[str] | None = None) -> str:
    """Table 1 as CSV text. It is also written to `file`, which must not exist yet."""
    text = paper_table()
    if file is not None:
        path = Path(file)
        if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".tsv"):
            raise InputError(
                f"{path}: the example is CSV text, which spreadsheets open; end its name in .csv"
            )
        try:
            with path.open("x", encoding="utf-8", newline="") as stream:
                stream.write(text)
        except FileExistsError:
            raise InputError(f"{path} exists and was left as it is; choose another name") from None
        except OSError as error:
            raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    return text
