"""What more of a resource, or of cost, buys: designs on the way from the smallest to the most reliable."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxstandby.designs.allocation.options import Options
from jaxstandby.designs.allocation.question import COST, FAILURE, Aim, Question
from jaxstandby.designs.front import MOST
from jaxstandby.designs.judge import Ruling
from jaxstandby.designs.problem import ROUND_OFF
from jaxstandby.model.design_result import Alternative
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval, key_of
from jaxstandby.numerics.pareto import staircase
from jaxstandby.stages import rule
from jaxstandby.structure.series import Series, hazard

_PRICES = np.geomspace(1e-14, 1e2, 161)
"""In hazard, for as much as the chosen design spends."""
_LIMIT_WEIGHTS = 0, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3
"""Of the shares of the limits that a design uses, beside what it spends. They steer it within them."""
_LEAST_WEIGHT = 0.01
_USEFUL = 1e-3, 1e2
"""The hazards that are shown, over that of the chosen design, unless it is near neither end."""


def front_of(
    question: Question,
    options: Sequence[Options],
    picks: Sequence[int],
    ruling: Ruling,
    prices: Floats | None,
) -> tuple[Alternative, ...]:
    """Each is the best for some price on what is spent. Their figures are the listing's estimates."""
    chosen = list(zip(options, picks, strict=True))
    spends = [_spending(question, own) for own in options]
    usual = np.maximum(sum(spend[pick] for spend, pick in zip(spends, picks, strict=True)), 1e-300)
    hazards = [
        np.minimum(hazard(key_of(own.estimates[:, FAILURE], question.rho0) / (1 + question.rho0)), 1e3)
        for own in options
    ]
    weights = 1 / usual
    if not question.capped and prices is not None and prices.any():  # so that the way leads to the chosen one
        weights *= np.maximum(prices / prices.max(), _LEAST_WEIGHT)
    is_steered = question.capped and len(usual) == 1 and np.isfinite(question.limits).any()
    by_price = []
    for own, own_hazard, spend in zip(options, hazards, spends, strict=True):
        used = own.used @ (1 / np.maximum(question.limits, 1e-150))
        shares = (spend @ weights + x * used for x in _LIMIT_WEIGHTS[: None if is_steered else 1])
        by_price.append(np.concatenate([_best_by_price(own_hazard, share) for share in shares]))
    designs = np.unique(np.transpose(by_price), axis=0)

    def total(tables: Sequence[Floats]) -> Floats:
        return np.sum([table[column] for table, column in zip(tables, designs.T, strict=True)], axis=0)

    risk, own_risk = total(hazards), sum(hazard[pick] for hazard, pick in zip(hazards, picks, strict=True))
    fits = np.all(total([own.used for own in options]) <= question.limits * (1 + ROUND_OFF), axis=1)
    is_beaten = (risk >= own_risk) & np.all(total(spends) >= usual, axis=1)
    is_useful = (
        (risk >= _USEFUL[0] * own_risk)
        & (risk <= max(_USEFUL[1] * own_risk, 0.1))
        & (risk < max(5, own_risk))
    )
    rows = np.flatnonzero(fits & is_useful & ~is_beaten)
    if is_steered and len(rows):
        rows = rows[staircase(risk[rows], total(spends)[rows, 0])]
    rows = rows[np.argsort(-risk[rows], kind="stable")]
    spread = designs[
        rows[np.unique(np.linspace(0, len(rows) - 1, min(MOST - 1, len(rows))).round().astype(int))]
    ]
    found = [_alternative(list(zip(options, design, strict=True))) for design in spread.tolist()]
    reached = ruling.analysis.attained
    picked = replace(
        _alternative(chosen),
        cost=reached.cost,
        reliability=reached.reliability,
        unreliability=reached.unreliability,
        order=ruling.analysis.mission.system.names,
    )
    return tuple(
        sorted([*found, picked], key=lambda one: -key_of(np.array(one.unreliability), question.rho0))
    )


def _best_by_price(hazards: Floats, shares: Floats) -> np.ndarray:
    """For each of `_PRICES`, the design with the least hazard plus the price of its share."""
    rows = staircase(hazards, shares)
    return rows[(hazards[rows] + _PRICES[:, None] * shares[rows]).argmin(axis=1)]


def _spending(question: Question, own: Options) -> Floats:
    """(designs, columns): what reliability is traded against."""
    if question.aim is Aim.FRUGAL:
        return own.used[:, -1:]
    if question.weighs_cost and not rule.is_free(question.mission.spares):
        return key_of(own.estimates[:, COST], question.rho0)[:, None]
    return own.used if own.used.shape[1] else own.sizes[:, None].astype(float)


def _alternative(picks: Sequence[tuple[Options, int]]) -> Alternative:
    ends = np.array([own.estimates[pick] for own, pick in picks])
    failure = Interval(*Series(len(ends)).unreliability(ends[:, FAILURE]).tolist())
    names = tuple(own.part.system.components[row].name for own, pick in picks for row in own.rows(pick))
    return Alternative(Interval(*ends[:, COST].sum(axis=0).tolist()), 1 - failure, failure, names)
