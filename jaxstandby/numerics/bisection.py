"""Where on a grid of times to search, so that what is found there serves the times between."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from jaxstandby.model.family import Floats

_LEAST_SHARE = 0.1


def places_to_search(
    times: Floats,
    known: Iterable[int],
    regret: Callable[[int, int], Floats],
    widest: float,
    is_foreseen: Callable[[int, int, int], bool] = lambda left, middle, right: False,
) -> list[int]:
    """Return the `known` places among the rising `times`, and as many more between them as are needed.

    Args:
        regret: For (here, there): by how much the answers found `there` fall short `here`, for each of some
            criteria, as multiples of the loss to allow. It searches at both places if need be.
        widest: The largest ratio of times to leave without a search.
        is_foreseen: Whether the answers at two places lead to that at one between, which then is the last.

    If regrets are linear in time, an answer that wins at neither place gains at most ab / (a + b) between
    them, where a and b are the two regrets. It gains most where the known answers cross, so that is next.
    """
    places = sorted(known)
    open_ = list(pairwise(places))[::-1]
    while open_:
        left, right = open_.pop()
        if right - left < 2:
            continue
        share = 0.5
        if is_narrow := times[right] <= widest * times[left]:
            early, late = (np.maximum(regret(*pair), 1e-9) for pair in ((left, right), (right, left)))
            gains = early * late / (early + late)
            if gains.max() <= 1:
                continue
            share = float(np.clip((early / (early + late))[gains.argmax()], _LEAST_SHARE, 1 - _LEAST_SHARE))
        time = times[left] * math.pow(times[right] / times[left], share)
        middle = int(np.clip(np.searchsorted(times, time), left + 1, right - 1))
        places.append(middle)
        if not (is_narrow and is_foreseen(left, middle, right)):
            open_ += [(middle, right), (left, middle)]
    return sorted(places)
