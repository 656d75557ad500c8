"""Sequences on a lattice as values on a circle, where a convolution is a product.

With L = 2m and a radius r < 1, coefficient m of U(z)·G(z) is

    Σ_k c_k (−1)^k Re(U_k G_k) / (L r^m),   c_0 = c_m = 1 and c_k = 2 otherwise.

Euler summation makes the first few terms of this alternating sum enough.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

from jaxstandby.model.family import Floats

Complexes = NDArray[np.complex128]


class Circle:
    """The first `width` points. `damping` is r^L: the share of the value at 3τ that leaks into that at τ."""

    def __init__(self, steps: int, damping: float, width: int) -> None:
        self.length, self._width = 2 * steps, width
        self._radii = damping ** (np.arange(self.length) / self.length)
        self.weights = np.where(np.arange(width) % 2, -2.0, 2.0) / (self.length * self._radii[steps])
        self.weights[::steps] /= 2

    def transform(self, values: Floats) -> Complexes:
        """Return the transform of `values` up to 2τ. Cut at τ, their error would fall only like 1/K."""
        return np.fft.rfft(values[..., : self.length] * self._radii)[..., : self._width]

    def basis(self) -> Complexes:
        """Return `transform` as a (2m, width) matrix, which is the quicker way to a few points."""
        turns = np.outer(np.arange(self.length), np.arange(self._width)) % self.length
        return self._radii[:, None] * np.exp(-2j * np.pi / self.length * np.arange(self.length))[turns]


def euler_weights(points: int) -> Floats:
    """Return Euler's weights for so many `points`: ones, then a binomial tail over the last half."""
    tail = points // 2
    return np.concatenate([np.ones(points - tail), scipy.special.bdtrc(np.arange(tail), tail, 0.5)])


def sum_weights(steps: int, points: int) -> Floats:
    """Return the weights of the first `points` terms for so many `steps`. The whole circle is exact."""
    return euler_weights(points) if points <= steps else np.ones(points)
