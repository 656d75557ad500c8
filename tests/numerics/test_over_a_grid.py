import math

import numpy as np
import pytest

from jaxstandby.numerics.bisection import places_to_search
from jaxstandby.numerics.interpolation import interpolated

TIMES = np.linspace(1, 3, 2001)


@pytest.mark.parametrize(
    ("function", "most_calls"),
    [
        (lambda t: 1e-12 * t**9 * math.exp(-t), 17),
        (lambda t: 0.0, 9),
        (lambda t: max(t - 1.7, 0) ** 2, 500),
        (lambda t: 2 + math.tanh(200 * (t - 2.2)), 500),
    ],
)
def test_interpolation_is_within_the_allowed_error_from_few_values(function, most_calls):
    calls = []
    found = interpolated(lambda t: calls.append(t) or (function(t), 1e-7 * function(t)), TIMES)
    assert found == pytest.approx(list(map(function, TIMES)), rel=2e-7, abs=1e-290)
    assert len(calls) <= most_calls


@pytest.mark.parametrize("seed", range(5))
def test_searches_at_few_places_find_the_lower_envelope_of_lines(seed):
    touching = np.random.default_rng(seed).uniform(1, 3, (40, 1))
    lines = touching**2 - 2 * touching * TIMES  # tangents of a parabola, so each is the least somewhere
    best, least = lines.argmin(axis=0), lines.min(axis=0)

    def regret(here, there):
        return np.array([lines[best[there], here] - least[here]]) / 1e-3

    places = places_to_search(TIMES, [0, len(TIMES) - 1], regret, widest=np.inf)
    assert (lines[best[places]].min(axis=0) - least).max() <= 1e-3
    assert len(places) < 100
