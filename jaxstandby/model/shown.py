"""How results and systems appear in a notebook."""

from collections.abc import Callable
from typing import ClassVar


class Shown:
    _as_html: ClassVar[Callable[["Shown"], str]]
    """The package's top level sets it, so that the model need not know the summaries."""

    def _repr_html_(self) -> str:
        return Shown._as_html(self)
