"""`report=`: checked before the work is done, and never at the price of the result."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.files.figures import check_output_path
from jaxstandby.files.writing import write_whole
from jaxstandby.model.errors import first_line
from jaxstandby.model.mission import Mission
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import INTERRUPTED, Evaluation
from jaxstandby.report.call import Call


class Report:
    def __init__(self, verb: Callable[..., Evaluation], arguments: Mapping[str, Any]) -> None:
        """`arguments` are all of the verb's, as they were given."""
        self._file = check_output_path("report", arguments["report"], ("html", "htm"))
        self._call = Call(verb, arguments)

    def write(self, whole: Mission, analysis: Analysis, result: Evaluation) -> None:
        if self._file and (cause := self._try(self._file, whole, analysis, result)):
            notify(f"report {self._file} was not written: {cause}")

    def _try(self, file: Path, whole: Mission, analysis: Analysis, result: Evaluation) -> str | None:
        """Returns why it failed, if it did."""
        from jaxstandby.report.page import page

        if INTERRUPTED in result.unavailable.values():
            return INTERRUPTED
        try:
            text = page(self._call, file, whole, analysis, result)
            write_whole(file, text.encode("utf-8", "backslashreplace"))
        except KeyboardInterrupt:
            return INTERRUPTED
        except OSError as error:
            return first_line(error)
        return None
