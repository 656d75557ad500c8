"""What goes wrong when a cover is read only at lattice times (docs/guarantee.md, step 3).

As the call moves through a step, each age at which the stage reads the cdf sweeps a *window* of the table.
The tables here bound, for every place of such a window, how far what is read can leave its chord.
Radii are taken from one more cell on each side, since a computed age may be in the wrong one.
Positions are in table cells, with `origin` at age 0. Where a cover has one radius, so has each bound here.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from jaxstandby.model.family import Floats
from jaxstandby.stages.enclosure.cover import Cover

EPS = float(np.finfo(float).eps)
_QUICK_TERMS = 1 << 22
"""Up to so many, weighted sums over all windows take little time."""


class Window(NamedTuple):
    """Entry m is for any window of one length that starts in cell m."""

    radius: Floats
    """The largest."""
    above: Floats
    """How far the cdf can rise above its chord."""
    below: Floats
    sag: Floats
    """How far the cdf's integral, which is convex, can fall below its chord; over the length of a step."""


class Reading:
    """`slip` is the most, in cells, by which the ages of a real spare differ from those that are read."""

    def __init__(self, cover: Cover, steps: int, slip: float) -> None:
        self.cells, reach = cover.cells, math.ceil(slip) + 1 if slip else 0
        self.origin = 2 * cover.cells + 2 * reach + 8
        self.cdf = _padded(cover.cdf, self.origin, len(cover.cdf) + 2 * self.origin)
        radius = _padded(cover.radius, self.origin, self.size)
        rises = _differences(self.cdf)
        kinks = _differences(rises)  # entry m is at the end of cell m
        self.means = _means(self.cdf + rises / 2, self.cells)
        """Of the cdf over the step that starts at each edge."""
        highest, self._rises, self._concave, self._convex = (
            table.max(axis=1, keepdims=True) if radius.shape[1] == 1 else table
            for table in (self.cdf + rises, rises, np.maximum(-kinks, 0), np.maximum(kinks, 0))
        )
        self._radius: Floats = radius + self._round_off(highest + radius, steps)
        if reach:
            # A mixture of readings up to `slip` apart, with the right mean age, stands for the real one.
            self._radius = _largest(self._radius + _largest(self._bow(slip), -reach - 1, 0), -reach, reach)
        self._windows: dict[int, Window] = {}

    @property
    def size(self) -> int:
        return len(self.cdf)

    @cached_property
    def spread(self) -> Floats:
        """The error of `means`, read by linear interpolation in cell m or up to a step before it."""
        interpolation = _upper_means(np.maximum(self._concave, self._convex), self.cells) / 8
        radius = _largest(_upper_means(self._radius, self.cells), -self.cells - 1, 2)
        return radius + _largest(interpolation, -self.cells, 0)

    @property
    def tail(self) -> Floats:
        """The radius beyond the table."""
        return self._radius[-1]

    def length(self, share: float) -> int:
        """Return the whole cells in a window over this `share` of a step, and never more than a step."""
        return min(self.cells, math.floor(share * self.cells + 1e-6) + 1)

    def window(self, share: float) -> Window:
        """Return the bounds for any window over this `share` of a step."""
        if (length := self.length(share)) not in self._windows:
            self._windows[length] = self._window(length)
        return self._windows[length]

    def _window(self, length: int) -> Window:
        """Such a window lies within `length` + 1 cells.

        A kink, or a mass, at x of a stretch of length L moves a function from its chord by at most its size
        times x·(L − x) / L. Equal ones at every cell add up to L² / 8.
        """
        bow, enclosing = self._bow(length), length + 1
        above, below = (
            np.minimum(bow, enclosing**2 / 8 * _largest(kinks, 0, length - 1))
            for kinks in (self._concave, self._convex)
        )
        if length * self._rises.size <= _QUICK_TERMS:
            x = np.clip(enclosing / 2, np.arange(enclosing), np.arange(enclosing) + 1)
            reach = x * (enclosing - x) / enclosing
            by_place = scipy.ndimage.correlate1d(
                self._rises, reach, axis=0, mode="nearest", origin=-(enclosing // 2)
            )
        else:
            by_place = length / 4 * enclosing * _upper_means(self._rises, enclosing)
        sag = np.minimum(by_place, length**2 / 8 * _largest(self._rises, 0, length))
        return Window(_largest(self._radius, -1, length + 1), above, below, sag / self.cells)

    def _bow(self, length: float) -> Floats:
        """How far the cdf can differ from a mixture of its values in a window with the same mean age."""
        count = math.ceil(length)
        slopes = count * _upper_means(np.maximum(self._concave, self._convex), count)
        return np.minimum((count + 1) * _upper_means(self._rises, count + 1), length / 4 * slopes)

    def _round_off(self, highest: Floats, steps: int) -> Floats:
        """Sums run over at most all cells or all steps, and an age is off by a few ulps of τ."""
        in_sums = 16 * EPS * (self.size + steps + 64) * np.maximum.accumulate(highest)
        return in_sums + 8 * EPS * (self.cells * steps + self.origin) * _largest(self._rises, -1, 1)


def _padded(table: Floats, before: int, size: int) -> Floats:
    padded = np.zeros((size, table.shape[1]))
    padded[before : before + len(table)], padded[before + len(table) :] = table, table[-1]
    return padded


def _differences(table: Floats) -> Floats:
    result = np.zeros_like(table)
    np.subtract(table[1:], table[:-1], out=result[:-1])
    return result


def _largest(table: Floats, first: int, last: int) -> Floats:
    """Entry m is the largest of the entries m + `first` to m + `last`, where `first` ≤ 0 ≤ `last`."""
    size = last - first + 1
    return scipy.ndimage.maximum_filter1d(table, size, axis=0, mode="nearest", origin=-first - size // 2)


def _means(by_cell: Floats, count: int, margin: float = 0.0) -> Floats:
    """Entry m is the mean of `count` cells from m on. The table starts with zeros and ends constant."""
    sums = np.cumsum(by_cell, axis=0)
    means = by_cell.copy()
    means[1 : len(sums) - count + 1] = (sums[count:] - sums[:-count]) / count
    if margin:
        means[1 : len(sums) - count + 1] += margin * sums[count:]
    return means


def _upper_means(by_cell: Floats, count: int) -> Floats:
    """For errors, which are not negative: with the round-off of the running sum added."""
    return _means(by_cell, count, 2 * EPS)
