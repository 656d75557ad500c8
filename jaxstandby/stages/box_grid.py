"""The points of a spare's box that a search for extremes tries."""

import itertools
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.boxes import Spare, life_of
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points
from jaxstandby.stages import rule

_MOST_SIDE = 7
_AGES = np.geomspace(1e-6, 1, 256)


def grid_over(spare: Spare, most: int) -> Floats:
    """(points, axes) as fractions of each interval: all corners, and inner points up to `most` in all."""
    ends_only = spare.free & rule.linear_axes(spare)
    curved = spare.free & ~ends_only
    room = (most + 0.5) / 2 ** ends_only.sum()
    side = int(np.clip(room ** (1 / max(1, curved.sum())), 2, _MOST_SIDE))
    sides = np.where(curved, side, 1 + ends_only)
    return np.array(list(itertools.product(*(np.linspace(0, 1, count) for count in sides))))


def extreme_points(spares: Sequence[Spare], tau: float, direction: int) -> Points:
    """The corners that serve longest (+1) and are otherwise best, or shortest (-1) and worst."""
    t = tau * _AGES
    points = []
    for spare in spares:
        corners = rule.best_case(spare, direction).corners()
        shortfall = spare.lifetime.cdf(t, life_of(corners.T).T) @ t
        points.append(tuple(corners[np.argmin(direction * shortfall)].tolist()))
    return tuple(points)
