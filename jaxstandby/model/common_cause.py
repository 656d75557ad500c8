"""Common causes in one subsystem. A *shock* fails it whole, and a *stall* keeps several units from starting.

`ccf_rate` is the rate of a shock. `ccf_beta` moves that share of the exponential units' rates to a further
shock, and of their chances to fail to start to a stall, each by the units' geometric mean.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxstandby.model.boxes import Spare, with_service
from jaxstandby.model.component import Component
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.service import REPAIR_TIMES


class Split(NamedTuple):
    """A subsystem with no costs, as independent units and what strikes them together. Ends are over a box."""

    shock: Interval
    """Its rate."""
    stall: Interval
    """Its chance."""
    alone: Mission
    """The units, with what is left to them."""
    stalled: Mission | None
    """The same after a stall. None if there is no stall, or if too few units could start then."""

    @property
    def missions(self) -> list[Mission]:
        return [self.alone, self.stalled] if self.stalled else [self.alone]

    def failure(self, times: Any, end: int, alone: Any, stalled: Any = 1.0) -> Any:
        """Return the lower (0) or upper (1) `end` of the unreliability, from those of the `missions`."""
        mixes = [(1 - stall) * alone + stall * stalled for stall in self.stall]
        exposure = self.shock[end] * times
        return -np.expm1(-exposure) + np.exp(-exposure) * (np.maximum if end else np.minimum)(*mixes)


def split(part: Mission, spares: Sequence[Spare], beta: Interval | None = None) -> Split:
    """Return the split of `part` within the boxes of these `spares`, and within `beta` if it is given.

    With no β, the units are those of `part.independent`, in their whole boxes.
    """
    shared = spares[0].service
    if not part.spares[0].service.ccf_beta.hi:
        return Split(shared.ccf_rate, Interval(0.0, 0.0), part.independent, None)
    beta = beta or shared.ccf_beta
    rates = [failure_rate(spare) for spare in spares]
    shock = shared.ccf_rate + beta * Interval(*map(_geometric_mean, zip(*rates, strict=True)))
    misses = [1 - spare.service.start_probability for spare in spares]
    sure, doubtful = [f for f in misses if f.lo], sorted(f.hi for f in misses if f.hi and not f.lo)
    # A unit is among those that stall only at the points where it can fail to start.
    counts = (count for count in range(len(doubtful) + 1) if len(sure) + count >= 2)
    means = [_geometric_mean([f.hi for f in sure] + doubtful[len(doubtful) - count :]) for count in counts]
    least = _geometric_mean([f.lo for f in sure]) if len(sure) >= 2 and not doubtful else 0.0
    stall = beta * Interval(least, max(means, default=0.0))
    kept = Interval(1 - beta.hi if means else 1.0, 1 - beta.lo if len(sure) >= 2 else 1.0)

    def units(starts: list[Interval]) -> Mission:
        rows = zip(part.system, spares, rates, starts, strict=True)
        return part.with_units(
            [_unit(unit, spare, (1 - beta) * rate, own) for unit, spare, rate, own in rows]
        )

    alone = units(
        [
            _starts(kept * f) if means else x.service.start_probability
            for f, x in zip(misses, spares, strict=True)
        ]
    )
    if not stall.hi or len(spares) - len(sure) < part.required:
        return Split(shock, stall, alone, None)
    return Split(shock, stall, alone, units([Interval(float(not f.hi), float(not f.lo)) for f in misses]))


def split_for_long_run(part: Mission, spares: Sequence[Spare]) -> tuple[Sequence[Spare], Interval]:
    """Return the units of `split` and the rate of its shock, with starts that fail independently.

    A stall is one event of a mission, which has no meaning in the long run.
    """
    if not part.spares[0].service.ccf_beta.hi:
        return spares, spares[0].service.ccf_rate
    shock, _, alone, _ = split(part, spares)
    starts = [spare.service.start_probability for spare in spares]
    return [
        Spare(
            unit.family,
            with_service(unit.lo, start_probability=lo),
            with_service(unit.hi, start_probability=hi),
        )
        for unit, (lo, hi) in zip(alone.spares, starts, strict=True)
    ], shock


def least_failure(part: Mission, rows: Sequence[int]) -> float:
    """Return what common causes alone reach, for two or more units like these `rows` of `part`."""
    shared, spares = part.spares[0].service, [part.spares[row] for row in rows]
    rate, stall = shared.ccf_rate.hi, 0.0
    if beta := shared.ccf_beta.hi:  # a geometric mean is no less than its least value
        rate += beta * min(failure_rate(spare).hi for spare in spares)
        stall = beta * min(1 - spare.service.start_probability.lo for spare in spares)
    return -math.expm1(-rate * part.tau) * (1 - stall) + stall


def failure_rate(spare: Spare) -> Interval:
    """Return that of an exponential `spare`, which may be given by its rate or by its scale."""
    ends = Interval(spare.lo[0], spare.hi[0])
    return ends if spare.family.parameters == ("rate",) else 1 / ends


def _geometric_mean(values: Sequence[float]) -> float:
    return math.exp(math.fsum(map(math.log, values)) / len(values)) if all(values) else 0.0


def _starts(miss: Interval) -> Interval:
    """1 − `miss`, rounded outward unless it is a point."""
    if not miss.width:
        return 1 - miss
    return Interval(math.nextafter(1 - miss.hi, 0), math.nextafter(1 - miss.lo, 1))


def _unit(unit: Component, spare: Spare, rate: Interval, starts: Interval) -> Component:
    return Component(
        unit.name,
        {"rate": rate},
        distribution="exponential",
        dormancy=spare.service.dormancy,
        start_probability=starts,
        switch_probability=spare.service.switch_probability,
        subsystem=unit.subsystem,
        required=unit.required,
        crews=unit.crews,
        **{name: ends for name in REPAIR_TIMES if (ends := getattr(spare.service, name)).hi},
    )
