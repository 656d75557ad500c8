"""The one rule for the word "proven"."""

import numpy as np
from numpy.typing import ArrayLike

TIE_SHARE = 1e-5
"""A rival that can be better by no more than this share is a tie, and does not stand in a proof's way."""


def excludes(
    best: float, best_error: float, rivals: ArrayLike, errors: ArrayLike, tie: float | None = None
) -> np.ndarray:
    """Return which `rivals` are worse than `best`, by a margin larger than their own `errors` and its.

    Smaller values are better. Where an error cannot be estimated, pass infinity. A result is proven if it
    excludes every rival. A `tie` is an amount that takes the place of `TIE_SHARE`.

    >>> excludes(100.0, 0.1, [100.5, 100.5, 900.0], [0.1, 1.0, np.inf]).tolist()
    [True, False, False]
    """
    tie = TIE_SHARE * abs(best) if tie is None else tie
    return np.subtract(rivals, best) + tie >= np.add(errors, best_error)
