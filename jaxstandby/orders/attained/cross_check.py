"""A quick look at whether an order that was ranked by an estimate is truly the best."""

from jaxstandby.model.groups import Groups
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics import local_search
from jaxstandby.orders.attained import insertions
from jaxstandby.orders.attained.chain_tables import ChainTables
from jaxstandby.orders.final_round import evaluated_costs
from jaxstandby.runtime.progress import Deadline

_WORTH_SAYING = 1e-3
_MOST_COMPONENTS = 100
_FEW_COMPONENTS = 8
_DESCENT_WORK = 1e9


def truly_better(mission: Mission, order: Orders, rho0: float) -> tuple[Orders, float] | None:
    """Return an order whose attained key at `rho0` is clearly below that of `order`, and by what share."""
    if not 1 < len(Groups(mission)) <= len(mission) <= _MOST_COMPONENTS:
        return None
    tables = ChainTables(mission, quick=True).at(mission.tau)
    costs, choices = insertions.witnesses(tables, order)
    best, least = order, (1 - _WORTH_SAYING / 2) * key_of(costs, rho0)
    rivals = [insertions.Descent(tables, choices, rho0, Deadline()).run(order, _DESCENT_WORK)]
    if len(order) <= _FEW_COMPONENTS:  # another order can be better at its own witnesses than at these
        rivals += list(local_search.neighbours(rivals[0], local_search.all_moves(len(order))))
    for rival in rivals:
        if (key := key_of(insertions.witnesses(tables, rival)[0], rho0)) < least:
            best, least = rival, key
    if best is order:
        return None
    theirs, ours = key_of(evaluated_costs(mission, [best.tolist(), order.tolist()], Deadline())[:, :2], rho0)
    return (best, 1 - theirs / ours) if ours > theirs * (1 + _WORTH_SAYING) else None
