"""The paper's lattice: m steps of Δ = τ/m, with each lifetime rounded down (Eq. 8)."""

from typing import NamedTuple

import numpy as np
import scipy

from jaxstandby.model.boxes import Lifetime
from jaxstandby.model.family import Floats, arrays_like

DIRECT_STEPS = 10_000
"""Up to this many steps, sums that must keep tiny probabilities are direct; beyond, they use FFTs."""
_BLOCK = 1024
PASSES = (+1, -1)
"""The two passes of the stagewise rule: one keeps the largest value at each stage, one the smallest."""


class Curves(NamedTuple):
    """A row for each parameter point, and a column for each lattice node from 0."""

    survival: Floats
    cdf: Floats

    @property
    def pmf(self) -> Floats:
        """Differences of whichever of F and S is smaller, which keeps both tails accurate."""
        xp = arrays_like(self.cdf)
        return xp.where(self.cdf[:, 1:] < 0.5, xp.diff(self.cdf), -xp.diff(self.survival))

    def work(self, step: float) -> Floats:
        """Return Δ·Σ_{i=1..n} S(iΔ) in column n: the working time with n steps of Δ = `step` left."""
        work = self.survival.cumsum(axis=1)
        work -= self.survival[:, :1]  # in place: on a long lattice, fresh memory costs as much as the sums
        work *= step
        return work

    def pmf_of(self, row: int) -> Floats:
        """Return one `row` of `pmf`, in NumPy, with no work on the others."""
        survival, cdf = self.survival[row], self.cdf[row]
        pmf = survival[:-1] - survival[1:]
        return np.subtract(cdf[1:], cdf[:-1], out=pmf, where=cdf[1:] < 0.5)


def tabulate(lifetime: Lifetime, points: Floats, step: float, steps: int) -> Curves:
    """Return the curves of `lifetime` at these `points`, for nodes 0 to `steps` that are `step` apart."""
    t = step * np.arange(steps + 1)
    stride = max(1, steps // 64)
    coarse = lifetime.survival(t[::stride], points)
    # Each function is evaluated only where it is the informative one.
    head = min(steps + 1, stride * np.count_nonzero(coarse.max(axis=0) > 0.99))
    end = max(head, stride * np.count_nonzero(coarse.max(axis=0) > 0))
    survival = np.zeros((len(points), steps + 1))
    survival[:, :end] = lifetime.survival(t[:end], points)
    cdf = 1 - survival
    cdf[:, :head] = lifetime.cdf(t[:head], points)
    return Curves(survival, cdf)


def candidates(lifetime: Lifetime, direction: int) -> Floats:
    """Return the corners of `lifetime` that the pass in this `direction` can choose.

    Working time and the chance to finish both grow with the survival function, so a corner whose
    curve lies wholly on the wrong side of another's is never chosen.
    """
    return lifetime.toward(direction).corners()


def convolve(a: Floats, b: Floats, *, direct: bool) -> Floats:
    """Return the first len(`a`) terms of the convolution of two non-negative sequences (Eq. 13)."""
    size = len(a)
    result = np.zeros(size)
    (a_from, a), (b_from, b) = _support(a), _support(b[:size])
    room = size - a_from - b_from
    if room > 0 and len(a) and len(b):
        a, b = a[:room], b[:room]
        if direct or len(a) * len(b) < 50_000:
            terms = _direct(a, b, room)
        else:
            length = scipy.fft.next_fast_len(len(a) + len(b), real=True)
            spectrum = np.fft.rfft(a, length) * np.fft.rfft(b, length)
            terms = np.maximum(np.fft.irfft(spectrum, length)[:room], 0)
        result[a_from + b_from :][: len(terms)] = terms
    return result


def _direct(a: Floats, b: Floats, count: int) -> Floats:
    """The first `count` terms, in blocks: these fit the cache, and leave out most of the later terms."""
    terms = np.zeros(count)
    for first in range(0, len(a), _BLOCK):
        part = np.convolve(a[first : first + _BLOCK], b[: count - first])[: count - first]
        terms[first : first + len(part)] += part
    return terms


def _support(values: Floats) -> tuple[int, Floats]:
    """Where the non-zero stretch starts, and that stretch."""
    present = values != 0
    if not present.any():
        return 0, values[:0]
    first = int(present.argmax())
    return first, values[first : len(values) - int(present[::-1].argmax())]
