"""Merges many bounding curves into a few. Any clustering is valid, since each keeps its pointwise worst."""

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.stages.enclosure.upper_bounds import AT_START, NEVER

_SAMPLED_TIMES = 32
_BLOCK_VALUES = 1 << 15
"""So many are sorted into their clusters at a time, so that they stay in the cache."""


def merged(curves: Floats, weights: Floats, count: int) -> Floats:
    """Return at most `count` columns, each the largest of some `curves`, for calls with these `weights`.

    The curve that is worst on average is the first centre. A curve's loss at a centre is the weighted sum of
    its excess over it. The one with the largest least loss is the next centre, and each joins its best one.
    """
    if curves.shape[1] <= count:
        return curves
    features = _features(curves, weights)
    centre, larger = int(features.sum(axis=0).argmax()), np.empty_like(features)
    clusters, losses = np.zeros(curves.shape[1], np.intp), np.full(curves.shape[1], np.inf, np.float32)
    for cluster in range(count):
        larger[:] = features[:, centre, None]  # NumPy's maximum is slow where it has to broadcast
        loss = np.maximum(features, larger, out=larger).sum(axis=0) - features[:, centre].sum()
        clusters[loss < losses] = cluster
        np.minimum(losses, loss, out=losses)
        losses[centre] = 0
        if losses[centre := int(losses.argmax())] <= 0:
            break
    by_cluster = np.argsort(clusters, kind="stable")
    starts = np.flatnonzero(np.diff(clusters[by_cluster], prepend=-1))
    result, size = np.empty((len(curves), len(starts))), max(1, _BLOCK_VALUES // len(clusters))
    for rows in (slice(first, first + size) for first in range(0, len(curves), size)):
        in_clusters = curves[rows].take(by_cluster, axis=1, mode="clip")
        np.maximum.reduceat(in_clusters, starts, axis=1, out=result[rows])
    return result


def work(curves: int, count: int) -> float:
    """Return roughly what it takes to merge so many `curves` into `count`, as `upper_bounds.work` does."""
    return curves * count * _SAMPLED_TIMES / 16 if curves > count else 0.0


def _features(curves: Floats, weights: Floats) -> np.ndarray:
    """The curves at the times that matter most, scaled so that their sum estimates a curve's mean."""
    steps = len(curves) - 3
    nodes = np.linspace(0, steps, len(weights)).round().astype(int)
    nodes[0] = AT_START
    sampled = np.arange(0, curves.shape[1], 1 + curves.shape[1] // 16)
    sizes = np.abs(curves[nodes[:, None], sampled].max(axis=1))
    importance = np.cumsum(weights * sizes)
    quantiles = (np.arange(_SAMPLED_TIMES) + 0.5) / _SAMPLED_TIMES * importance[-1]
    times = np.searchsorted(importance, quantiles).clip(max=len(nodes) - 1)
    picked, repeats = np.unique(times, return_counts=True)
    scales = repeats / (_SAMPLED_TIMES * sizes[picked] + 1e-300)
    uncalled = max(1 - weights.sum(), 0) / (importance[-1] + 1e-300)
    values = curves[np.append(nodes[picked], NEVER)]
    features = (values - values.max(axis=1, keepdims=True)) * np.append(scales, min(uncalled, 1e100))[:, None]
    return np.maximum(features, -1e30).astype(np.float32)
