"""Exponential tilting, which lets an FFT keep a tiny failure probability relatively accurate.

An FFT's round-off is relative to its largest terms. Multiplying term n of every sequence by e^(−θn)
commutes with convolution, and the right θ makes the terms that matter the largest ones.
"""

import numpy as np

from jaxstandby.model.family import Floats


def tilted(values: Floats, theta: float) -> tuple[Floats, Floats]:
    """values·e^(−θn), with each row scaled to a largest term of 1; and the logarithms of those scales."""
    with np.errstate(divide="ignore"):
        logs = np.log(values) - theta * np.arange(values.shape[-1])
    scales = np.maximum(logs.max(axis=-1, keepdims=True), -1e6)
    return np.exp(logs - scales), scales


def saddle(pmfs: Floats, steps: int) -> float:
    """The θ at which the tilted lifetimes add up, on average, to `steps`."""
    nodes = np.arange(pmfs.shape[1])
    lo, hi = np.log(1 / steps), np.log(min(8.0, 1e5 / steps))
    for _ in range(12):
        middle = (lo + hi) / 2
        weights = tilted(pmfs, np.exp(middle))[0]
        total = np.sum(weights @ nodes / np.maximum(weights.sum(axis=1), 1))
        lo, hi = (middle, hi) if total > steps else (lo, middle)
    return float(np.exp(hi))
