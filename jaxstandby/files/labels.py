"""Names and orders, cut to fit a plot."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

_LEAST_ROOM = 12
"""For a name in an order."""


def short_names(names: Iterable[str], room: int) -> dict[str, str]:
    """A label of about `room` characters at most for each name. Different names get different labels.

    >>> list(short_names(["feed water pump, north", "feed water pump, south", "fan"], 16).values())
    ['feed wa…p, north', 'feed wa…p, south', 'fan']
    """
    labels = {name: _both_ends(name, room) for name in names}
    alike = defaultdict(list)
    for name, label in labels.items():
        alike[label].append(name)
    for group in alike.values():
        if len(group) > 1:
            places = enumerate(zip(*group, strict=False))
            shared = next((place for place, letters in places if len(set(letters)) > 1), min(map(len, group)))
            labels |= {name: _around(name, shared, room) for name in group}
    uses = Counter(labels.values())
    return {
        name: label if uses[label] == 1 else f"{label} ({number})"
        for number, (name, label) in enumerate(labels.items(), start=1)
    }


def short_orders(orders: Sequence[Sequence[str]], room: int, separator: str) -> list[str]:
    """The orders as text. If one is longer than `room`, long names are cut, though it may not be enough."""
    if all(len(separator.join(order)) <= room for order in orders):
        return [separator.join(order) for order in orders]
    each = (room + len(separator)) // max(map(len, orders)) - len(separator)
    labels = short_names((name for order in orders for name in order), max(each, _LEAST_ROOM))
    return [separator.join(labels[name] for name in order) for order in orders]


def _both_ends(name: str, room: int) -> str:
    tail = room // 2
    return name if len(name) <= room else f"{name[: room - tail - 1]}…{name[-tail:]}"


def _around(name: str, place: int, room: int) -> str:
    """The start of a name, and the part around `place`."""
    head = room // 4
    start = max(head, place - room // 4)
    end = start + room - head - 2
    return name[:head] + ("…" if start > head else "") + name[start:end] + ("…" if end < len(name) else "")
