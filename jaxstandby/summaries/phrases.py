"""Pieces of text that several summaries share."""

import itertools
from collections.abc import Iterable, Sequence

from jaxstandby.files import digits
from jaxstandby.model.decisions import Importance, Life
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Evaluation
from jaxstandby.model.service import Flags
from jaxstandby.summaries.blocks import Note

PROMISES = {
    "nominal": "At the nominal parameters, or else the midpoints.",
    "stagewise": "The paper's rule: an estimate to rank orders by. The truth can lie outside it.",
    "naive": "The paper's Algorithm 1 as written: encloses its lattice model, far too widely.",
    "attained": "Reached at real parameter points: the true range is at least this wide.",
    "guaranteed": "No parameters within the intervals fall outside: the true range is at most this wide.",
}
_LONGEST_RUN = 8


def shortened(names: Sequence[str], longest_run: int = _LONGEST_RUN) -> list[str]:
    """Longer runs of copies become one name."""
    parts: list[str] = []
    for _, run in itertools.groupby(enumerate(names), key=_run_of):
        first, *others = (name for _, name in run)
        is_long = len(others) >= longest_run
        parts += [f"{first}…{others[-1].rpartition('#')[2]}"] if is_long else [first, *others]
    return parts


def _run_of(entry: tuple[int, str]) -> tuple[str, int]:
    part, _, copy = entry[1].rpartition("#")
    return (
        (part, int(copy) - entry[0]) if part and copy.isdecimal() and len(copy) < 9 else (entry[1], entry[0])
    )


def order_text(names: Sequence[str]) -> str:
    """As `--order` takes it.

    >>> order_text(["a", *(f"b#{copy}" for copy in range(1, 41))])
    'a b#1…40'
    """
    return (" > " if any(" " in name or "," in name for name in names) else " ").join(shortened(names))


def joined(words: Sequence[str]) -> str:
    """
    >>> joined(["a", "b", "c"])
    'a, b and c'
    """
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def sentence(text: str) -> str:
    """For text that starts with a word of ours, and not with a name."""
    return f"{text[0].upper()}{text[1:]}."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def with_unit(amount: str, unit: str | None) -> str:
    return f"{amount} {unit}" if unit else amount


def changed_flags(result: Evaluation | Life | Importance) -> list[str]:
    values = {name: getattr(result, name) for name in vars(Flags())}
    return [f"{name.replace('_', ' ')} {x:.12g}" for name, x in values.items() if x != getattr(Flags(), name)]


def mission_note(result: Evaluation | Importance) -> Note:
    tau = with_unit(f"τ = {result.tau:.12g}", result.time_unit)
    return "mission", ", ".join([tau, *changed_flags(result)])


def warning_notes(warnings: Iterable[str]) -> list[Note]:
    return [("warning", text) for text in warnings]


def reliability_range(ends: Interval, more_places: int = 0) -> str:
    """Rounded outward."""
    places = digits.reliability_places(1 - ends.lo) + more_places
    return f"[{digits.reliability_text(ends.lo, -1, places)}, {digits.reliability_text(ends.hi, +1, places)}]"


def cost_range(cost: Interval, outward: bool = False) -> str:
    return f"[{digits.cost_text(cost.lo, -outward)}, {digits.cost_text(cost.hi, outward)}]"
