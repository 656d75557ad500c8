"""The names of copies: `pump#1`, `pump#2`, and so on. Users may give such names to units that differ."""

import itertools
from collections.abc import Collection, Sequence

_MOST_DIGITS = 8


def names_of(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}#{number}" for number in range(1, count + 1)]


def stem_of(name: str) -> str | None:
    """What stands before a copy's number."""
    stem, _, number = name.rpartition("#")
    return stem if stem and number.isdecimal() and len(number) <= _MOST_DIGITS else None


def runs(names: Sequence[str]) -> list[list[str]]:
    """The names, with copies whose numbers follow each other kept together."""

    def key(place: int) -> tuple[str, int]:
        stem = stem_of(name := names[place])
        return (stem, int(name[len(stem) + 1 :]) - place) if stem else (name, place)

    return [[names[place] for place in run] for _, run in itertools.groupby(range(len(names)), key)]


def shortened(names: Sequence[str], least: int = 2) -> list[str]:
    """Each run of at least so many copies becomes one name.

    >>> shortened(["a", "b#1", "b#2", "b#3", "b#5"])
    ['a', 'b#1…3', 'b#5']
    """
    return [
        name
        for run in runs(names)
        for name in ([f"{run[0]}…{run[-1].rpartition('#')[2]}"] if len(run) >= least else run)
    ]


def label(names: Sequence[str], among: Collection[str]) -> str:
    """One name for several units: their stem, if no other unit has it.

    >>> label(["b#1", "b#2"], among=["a", "b#1", "b#2"]), label(["b#1", "b#2"], among=["b#1", "b#2", "b#3"])
    ('b', 'b#1…2')
    """
    stem = stem_of(names[0]) if len(names) > 1 else None
    if stem and {name for name in among if stem in (name, stem_of(name))} == set(names):
        return stem.strip()
    return ", ".join(shortened(names))
