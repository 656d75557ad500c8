"""Extremes with repair: from the best of a few corners, each interval is tried at its other end."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.service import SHARED
from jaxstandby.stages import rule
from jaxstandby.stages.box_grid import extreme_points

_ROUNDS = 3


def flipped_extremes(
    part: Mission, is_cost: bool, values: Callable[[Sequence[Points]], Floats], most_points: float
) -> list[Points]:
    """Return the points with the least and the largest `values`, of which about `most_points` are worked out.

    Copies that follow each other move together. Unless it `is_cost`, a value does not depend on prices.
    """
    known: dict[Points, float] = {}

    def best_of(candidates: list[Points], sign: int) -> Points:
        if new := [points for points in dict.fromkeys(candidates) if points not in known]:
            known.update(zip(new, values(new), strict=True))
        return max(candidates, key=lambda points: sign * known[points])

    def search(sign: int) -> Points:
        faces = rule.extreme_faces(part.spares, rule.Goal.COST, sign if is_cost else -1)
        corners = [
            extreme_points([rule.with_repairs(face, quick) for face in faces], part.tau, longest)
            for longest, quick in (itertools.product((-1, +1), repeat=2) if is_cost else [(-sign, -sign)])
        ]
        best, flips = best_of(corners, sign), _flips(faces)
        for _ in range(int(min(most_points / (2 * len(flips) + 1), _ROUNDS))):
            singles = [_flipped(best, faces, [flip]) for flip in flips]
            better = best_of([best, *singles], sign)
            gaining = [
                flip for flip, x in zip(flips, singles, strict=True) if sign * known[x] > sign * known[best]
            ]
            if not gaining:
                break
            best = best_of([better, _flipped(best, faces, gaining)], sign)
        return best

    return [search(-1), search(+1)]


def _flips(faces: list[Spare]) -> list[tuple[list[int], int]]:
    """The rows and the axis of each. All units share a common cause."""
    runs = [[row for row, _ in own] for _, own in itertools.groupby(enumerate(faces), lambda pair: pair[1])]
    axes = [(rows, axis) for rows in runs for axis in np.flatnonzero(faces[rows[0]].free).tolist()]
    own = [(rows, axis - len(faces[rows[0]].lo)) for rows, axis in axes]  # from the end, as for any family
    shared = {axis for rows, axis in own if faces[rows[0]].names[axis] in SHARED}
    return [flip for flip in own if flip[1] not in shared] + [
        (list(range(len(faces))), x) for x in sorted(shared)
    ]


def _flipped(points: Points, faces: list[Spare], flips: list[tuple[list[int], int]]) -> Points:
    changed = list(map(list, points))
    for rows, axis in flips:
        for row in rows:
            lo, hi = faces[row].lo[axis], faces[row].hi[axis]
            changed[row][axis] = hi if points[row][axis] == lo else lo
    return tuple(map(tuple, changed))
