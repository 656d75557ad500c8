"""A quick look for the most reliable order, since a mission that fails early can be the cheapest."""

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model import remarks
from jaxstandby.model.boxes import life_of
from jaxstandby.model.groups import Groups
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics.hull import Archive
from jaxstandby.orders.screens import screen_for
from jaxstandby.runtime import progress
from jaxstandby.runtime.budget import Budget
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

_WORTH_NAMING = 0.1
"""The share of the unreliability that another order must save."""
_EFFORT, _ORDER_WORK = 1e9, 4e6
"""In multiplications: a tenth of a second for a subsystem, and the most for one of its orders."""
_MOST_LISTED = 8
"""With so many units or fewer, every order may be tried."""
_KICKS = 1


def most_reliable(cheapest: Analysis) -> Analysis | None:
    """Return the most reliable order found, if it is nominally so much better than `cheapest`."""
    with remarks.gathered(aloud=False), progress.within("looking for a more reliable order", 0, 1):
        parts = [_of_subsystem(part) for part in cheapest.parts]
    if parts == list(cheapest.parts):
        return None
    whole = cheapest.mission.with_parts([part.mission for part in parts])
    found = Analysis(whole, parts=parts) if len(parts) > 1 else parts[0]
    return found if _saves(found, cheapest, _WORTH_NAMING) else None


def _saves(other: Analysis, known: Analysis, share: float) -> bool:
    """By more than the error of either, which matters where they are simulated."""
    theirs, ours = (one.nominal.outcome.unreliability for one in (other, known))
    error = max(one.nominal.errors[Goal.FAILURE.row] for one in (other, known))
    return theirs <= (1 - share) * ours and theirs + error < ours


def _of_subsystem(known: Analysis) -> Analysis:
    part = known.mission.independent
    units, groups = part.spares_at(part.nominal_points), Groups(part, part.nominal_points)
    if len(groups) == 1 or len(part) == part.together or rule.order_is_free(units, part.required):
        return known
    screen = screen_for(part, units, Goal.FAILURE, Deadline(), _ORDER_WORK)
    archive, affordable = Archive(0.0), _EFFORT / (len(part) * screen.stage_work)
    lists_all = len(part) <= _MOST_LISTED and groups.count_orders(part.together) <= affordable
    orders = groups.all_orders(part.together) if lists_all else _by_rules_of_thumb(part)
    archive.add(orders, screen(orders))
    if not lists_all and affordable > len(part):
        screen.improve(1.0, np.random.default_rng(0), archive, Budget(_EFFORT, Deadline()), _EFFORT, _KICKS)
    best = groups.in_file_order(archive.best(1.0)[None])[0]
    if np.array_equal(best, np.arange(len(part))):
        return known
    found = Analysis(known.mission.ordered(best))
    return found if _saves(found, known, 0.0) else known


def _by_rules_of_thumb(part: Mission) -> Orders:
    """The order as it is; and first what waiting harms most, the worst switch or the longest life."""
    t = part.tau * np.linspace(0, 1, 33)[1:]
    pairs = zip(part.lifetimes, part.nominal_points, strict=True)
    served = np.array([life.survival(t, np.array([life_of(point)])).mean() for life, point in pairs])
    ageing, switches = part.nominal.dormancy, part.nominal.switch_probability
    keys = [(-served, -ageing), (-served, -ageing / (served + 1e-9)), (-served, switches), (-ageing, -served)]
    orders = [np.arange(len(part)), *map(np.lexsort, keys)]
    worst = int(switches.argmin())  # the unit that opens the mission needs no switch
    orders += [np.append(worst, order[order != worst]) for order in orders[1:]]
    return np.unique(np.array(orders, np.int32), axis=0)
