"""The parameter points that reach the attained ends, in words."""

from collections import defaultdict

from jaxstandby.files import digits
from jaxstandby.model import copies
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Attained, NamedPoint
from jaxstandby.model.service import SHARED
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Note, Notes

_MOST_NAMES, _MOST_PLACES = 12, 6


def witnesses(mission: Mission, reached: Attained) -> Notes:
    notes: list[Note] = []
    if reached.unreliability.width:
        places = digits.reliability_places(reached.unreliability.hi)
        for word, end, value in zip(("least", "most"), ("lo", "hi"), reached.reliability, strict=True):
            where = _in_words(mission, reached.witness[f"reliability_{end}"], with_costs=False)
            notes.append(
                (f"{word} reliable", f"Reliability is {digits.reliability_text(value, 0, places)} {where}.")
            )
    if reached.cost.width:
        for word, end, value in zip(("cheapest", "dearest"), ("lo", "hi"), reached.cost, strict=True):
            where = _in_words(mission, reached.witness[f"cost_{end}"], with_costs=True)
            notes.append((word, f"Expected cost is {digits.cost_text(value)} {where}."))
    return Notes(notes)


def _in_words(mission: Mission, point: NamedPoint, with_costs: bool) -> str:
    """One clause for each parameter that is an interval in some unit."""
    holders: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, spare in zip(mission.system.names, mission.spares, strict=True):
        for parameter, lo, hi in zip(spare.names, spare.lo, spare.hi, strict=True):
            if lo < hi and not (parameter in SHARED if with_costs else parameter.endswith("_cost")):
                value = point[name][parameter]
                place = {lo: "at its lower end", hi: "at its upper end"}.get(value, f"{value:.4g}")
                holders[parameter.replace("_", " ")][place].append(mission.system._labels.get(name, name))
    return "when " + "; ".join(f"{parameter} is {_places(places)}" for parameter, places in holders.items())


def _places(holders: dict[str, list[str]]) -> str:
    *rarer, (commonest, names) = sorted(holders.items(), key=lambda item: len(item[1]))
    if len(rarer) > _MOST_PLACES:
        inside = [name for place, own in rarer if not place.startswith("at") for name in own]
        rarer = [*(item for item in rarer if item[0].startswith("at")), ("inside its interval", inside)]
    clauses = [f"{place} for {_names(own)}" for place, own in rarer]
    if len(copies.shortened(names)) <= 2:
        last = f"{commonest} for {_names(names)}"
    else:
        last = f"{commonest} {'elsewhere' if rarer else 'throughout'}"
    return ", ".join([*clauses, f"and {last}"]) if clauses else last


def _names(names: list[str]) -> str:
    short = copies.shortened(names)
    return phrases.joined(short) if len(short) <= _MOST_NAMES else f"{len(names):,} units"
