"""Lets several commands share a group of flags that is declared once.

A group is a function whose parameters are flags. A command's parameter of the type
`Annotated[..., FlagSet(function)]` shows as those flags, and gets what the function returns.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, get_args


class FlagSet(NamedTuple):
    combine: Callable[..., Any]

    @property
    def flags(self) -> list[inspect.Parameter]:
        return list(inspect.signature(self.combine).parameters.values())


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as Typer must see it: with each group spelt out."""
    groups, flags = {}, []
    for name, parameter in inspect.signature(command).parameters.items():
        group = next((mark for mark in get_args(parameter.annotation) if isinstance(mark, FlagSet)), None)
        flags += group.flags if group else [parameter]
        if group:
            groups[name] = group

    @functools.wraps(command)
    def run(**given: Any) -> None:
        combined = {
            name: group.combine(**{flag.name: given.pop(flag.name) for flag in group.flags})
            for name, group in groups.items()
        }
        command(**given, **combined)

    run.__signature__ = inspect.Signature([flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags])  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run
