"""Guaranteed bounds with repair (docs/guarantee.md, step 14).

At every jump, each event, switch and start takes whichever end of its interval is worst in that state. So
nothing rests on a longer life or a quicker repair being better.
"""

import itertools
import math

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.numerics.markov import IDLE, UNFOLLOWED, Totals, jump_work, window
from jaxstandby.runtime import progress
from jaxstandby.solvers.repair.graph import Runs
from jaxstandby.stages.rule import Goal

ROUND_OFF = 1e-8
"""Relative, for the Poisson weights and the chances at the opening."""
_EPS, _TINY = float(np.finfo(float).eps), 1e-290
_FIRST_JUMPS, _BLOCKS = 64, 256
"""The gain is measured over the last of so many blocks of the jumps."""
_ALIKE = 1e-4
"""Jumps are followed until all states gain the same, to within this share."""
_SLOWER_THAN_LINEAR, _NEARLY_ALL = 6, 0.99


class Bound:
    """The largest (`sign` +1) or least (-1) `goal` over the boxes of `runs`; with None, of being down."""

    def __init__(self, runs: Runs, goal: Goal | None, sign: int) -> None:
        graph, service, end = runs.graph, runs.service, int(sign > 0)
        self._graph, self._goal, self._sign, self._timed = graph, goal, sign, len(graph.is_down)
        self._pick = np.maximum if sign > 0 else np.minimum
        rates = runs.event_rates() * ~(graph.is_down[graph.events[0]] & (goal is Goal.FAILURE))
        self.rate = IDLE * np.bincount(graph.events[0], rates[1]).max(initial=0) or 1.0
        self._chances, priced = rates / self.rate, goal is Goal.COST
        self._event_costs = priced * runs.event_costs()[end]
        self._state_costs = priced * runs.state_costs()[end] / self.rate
        self._call_costs = (
            priced * np.array([service.startup_cost[end], runs.repair_costs[end]])[:, graph.calls[0]]
        )
        pairs = itertools.product(service.switch_probability, service.start_probability)
        self._corners = np.unique([np.array(pair) for pair in pairs], axis=0)[..., graph.calls[0]]
        self._opening, self._opening_cost = runs.opening_chances()[end], priced * runs.opening_costs()[end]
        roundings = 3 * len(runs.shape.sizes) + 8 * len(graph.layers) + 16
        self._outward = 1 + sign * 16 * _EPS * roundings
        self._values = np.zeros(self._timed + graph.calls.shape[1])
        self._values[: self._timed] = graph.is_down & (not priced)
        self._known: list[float] = []
        self._totals, self._is_settled = Totals(np.zeros(0)), False
        calls_work = 2 * len(graph.layers) * jump_work(0)
        self.jump_work = _SLOWER_THAN_LINEAR * jump_work(graph.events.shape[1]) + calls_work

    def curve(self, tau: float, steps: int, work: float) -> Floats:
        """Return the bound for missions that end at each of so many `steps` + 1 even times up to `tau`."""
        mean = self.rate * tau
        self._follow(window(mean).stop, work)
        values = np.array([self._totals.expected(mean * step / steps) for step in range(steps + 1)])
        unfollowed = UNFOLLOWED * (1 + 4 * values[-1] + self._totals.gain * window(mean).stop)
        return np.maximum(values * (1 + self._sign * ROUND_OFF) + self._sign * unfollowed, 0)

    def long_run(self, work: float) -> float:
        """Return the bound on the long-run share of time that the subsystem is down."""
        self._follow(math.inf, work)
        return min(max(float(self._pick.reduce(self._values[: self._timed])) + self._sign * _TINY, 0.0), 1.0)

    def longest_mean(self, work: float) -> float:
        """For the least unreliability: return a bound on the mean time to failure from any state."""
        self._follow(math.inf, work)
        decay = self._totals.decay
        return (2 * len(self._known) + 1 / decay) / self.rate if decay else math.inf

    def _follow(self, needed: float, work: float) -> None:
        most = max(min(needed, work / self.jump_work), _FIRST_JUMPS)
        while not self._is_settled and (done := len(self._known)) < most:
            progress.report("guaranteed bounds", math.log(done + 1), math.log(most + 1))
            # Always the same steps, so that no result depends on an earlier call.
            count = max(done, _FIRST_JUMPS)
            block = max((done + count) // _BLOCKS, 1)
            for left in range(count, 0, -1):
                if left == block:
                    before = self._values[: self._timed].copy()
                self._jump()
            self._resolve_calls()
            self._extend(before, block)

    def _jump(self) -> None:
        self._resolve_calls()
        self._known.append(self._at_opening())
        values, (sources, targets) = self._values, self._graph.events[:2]
        change = values[targets] + self._event_costs - values[sources]
        gained = np.bincount(sources, self._pick(*(self._chances * change)), self._timed)
        values[: self._timed] = (values[: self._timed] + gained + self._state_costs) * self._outward
        if self._goal is not Goal.COST:
            np.minimum(values, 1, out=values)
        if self._goal is Goal.FAILURE:
            values[: self._timed][self._graph.is_down] = 1

    def _resolve_calls(self) -> None:
        values, (_, if_runs, if_not) = self._values, self._graph.calls
        starting, repairing = self._call_costs
        for layer in self._graph.layers:
            p, q = self._corners[..., layer].swapaxes(0, 1)
            missed = values[if_not[layer]] + repairing[layer]
            stranded = 1 if self._goal is Goal.FAILURE else missed
            by_corner = p * (q * values[if_runs[layer]] + (1 - q) * missed) + (1 - p) * stranded
            values[self._timed :][layer] = starting[layer] + self._pick.reduce(by_corner)

    def _at_opening(self) -> float:
        """The openings' chances add up to 1, so only what lies above the least value needs their bounds."""
        values = self._values[self._graph.openings]
        least = values.min()
        total = self._opening_cost + least + self._opening @ (values - least)
        return min(total, self._opening_cost + values.max())

    def _extend(self, before: Floats, block: int) -> None:
        """No later block of jumps gains more, or less, than the last one did in its most extreme state."""
        now, known = self._values[: self._timed], np.array([*self._known, self._at_opening()])
        if self._goal is None:
            self._is_settled = np.ptp(now) <= _ALIKE * now.max()
            return
        gains = np.maximum(now - before + self._sign * (4 * _EPS * now + _TINY), 0)
        is_cost, is_left = self._goal is Goal.COST, before < 1
        if not is_cost:  # as a share of the chance that was left
            gains = np.minimum(gains[is_left] / (1 - before[is_left]), 1) if is_left.any() else np.ones(1)
        gain = float(self._pick.reduce(gains))
        self._is_settled = np.ptp(gains) <= _ALIKE * gains.max() and (gains.min() > _TINY or is_cost)
        # An upper bound rounds the number of blocks up, and a lower bound down.
        origin, ahead = (known[-1], block - 1) if self._sign > 0 else (known[-1 - block], 1)
        if is_cost:
            self._totals = Totals(known, origin + ahead * gain / block, gain / block)
        elif self._sign > 0 and gain > _NEARLY_ALL:
            self._totals = Totals(known, 1.0)
        else:
            log_left = math.log1p(-min(gain, _NEARLY_ALL)) / block
            base, decay = origin - (1 - origin) * math.expm1(ahead * log_left), -math.expm1(log_left)
            self._totals = Totals(known, base, decay * (1 - base), decay)
