"""The call that asked for a report, and how to write it down so that it can be repeated."""

import inspect
import os
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from jaxstandby.files.table import Table
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.results import Evaluation

_OUTPUTS = "plot", "report"


class Call:
    def __init__(self, verb: Callable[..., Evaluation], arguments: Mapping[str, Any]) -> None:
        self._verb, self._arguments, system = verb, dict(arguments), arguments["system"]
        self._table = system if isinstance(system, Table) else Table(system)

    @property
    def source(self) -> str | None:
        """The table's file, or `paper`. None if the command line could not read it again."""
        source = self._table.source
        is_named = isinstance(source, str | os.PathLike) and (source == "paper" or os.path.isfile(source))
        return os.fsdecode(source) if is_named else None

    def text(self, result: Evaluation, report: Path) -> str:
        """A shell command, or else Python. Lists come from the result, since iterators are used up."""
        arguments = {
            name: self._arguments[name]
            for name, parameter in inspect.signature(self._verb).parameters.items()
            if name not in ("system", *_OUTPUTS) and not _is_default(self._arguments[name], parameter.default)
        }
        if not isinstance(arguments.get("order", ""), str):
            arguments["order"] = ">".join(result.order)
        if not isinstance(arguments.get("bounds", ""), str):
            arguments["bounds"] = list(result.bounds)
        arguments["report"] = os.fsdecode(report)
        if self.source is None or arguments.get("bounds") == []:
            system = "system" if self.source is None else repr(self.source)
            given = ", ".join(f"{name}={_in_python(value)}" for name, value in arguments.items())
            return f"jaxstandby.{self._verb.__name__}({system}, {given})"
        arguments = {"ignore": self._table.ignore, "encoding": self._table.encoding, **arguments}
        flags = [word for name, value in arguments.items() for word in _flags(name, value)]
        source = os.path.join(os.curdir, self.source) if self.source.startswith("-") else self.source
        return shlex.join(["jaxstandby", self._verb.__name__, source, *flags])


def _is_default(value: object, default: object) -> bool:
    return value is default or (isinstance(value, int | float | str) and value == default)


def _plain(value: Any) -> Any:
    """NumPy's numbers as Python's, and whole ones with no decimal point."""
    value = value.item() if hasattr(value, "item") else value
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _in_python(value: Any) -> str:
    if isinstance(value, Mapping):
        return repr({name: _plain(amount) for name, amount in value.items()})
    return f"jaxstandby.{value!r}" if isinstance(value, GASettings) else repr(_plain(value))


def _flags(name: str, value: Any) -> Iterator[str]:
    flag, value = "--" + name.replace("_", "-"), _plain(value)
    if isinstance(value, GASettings):
        yield from (word for setting in asdict(value).items() for word in _flags(*setting))
    elif isinstance(value, Mapping):
        yield from _flags("limit", [f"{resource}={_plain(amount)}" for resource, amount in value.items()])
    elif isinstance(value, Iterable) and not isinstance(value, str):
        yield from (word for item in value for word in _flags(name, item))
    elif value is True:
        yield flag
    elif value is not None:
        yield from (flag, str(value))
