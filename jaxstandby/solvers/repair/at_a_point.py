"""Unreliability, cost and long-run unavailability with repair, for exponential units at one point."""

import functools

import numpy as np
import scipy

from jaxstandby.model.family import Floats
from jaxstandby.numerics.markov import Accumulation, long_run_share
from jaxstandby.solvers.repair.graph import Runs
from jaxstandby.stages.rule import Goal


class RepairChain:
    """The Markov chain of these `runs`. It has the timed states, and one for having failed for good."""

    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self._accumulation = functools.cache(self._accumulation_of)

    def curve(self, goal: Goal, tau: float, steps: int) -> Floats:
        """Return the `goal` for missions that end at each of so many `steps` + 1 even times up to `tau`."""
        at_once, later = self._accumulation(goal)
        values = at_once + later.until(tau, steps)
        return np.minimum(values, 1) if goal is Goal.FAILURE else values

    def unavailability(self) -> float:
        rates, start, *_ = self._chain(Goal.COST)
        return long_run_share(rates, start, np.append(self._runs.graph.is_down, False))

    def _accumulation_of(self, goal: Goal) -> tuple[float, Accumulation]:
        rates, start, cost_at_once, costs = self._chain(goal)
        if goal is Goal.COST:
            return cost_at_once, Accumulation(rates, start, costs)
        return start[-1], Accumulation(rates, start, rates[:, [-1]].toarray()[:, 0])

    def _chain(self, goal: Goal) -> tuple["scipy.sparse.csr_array", Floats, float, Floats]:
        """The rates between states, the chances and the cost at the start, and each state's rate of cost."""
        runs, graph = self._runs, self._runs.graph
        ends_in, call_costs = self._outcomes(goal)
        size, (sources, targets, *_), rates = ends_in.shape[1], graph.events, runs.event_rates()[0]
        if goal is Goal.FAILURE:
            rates = rates * ~graph.is_down[sources]
        events = scipy.sparse.csr_array((rates, (sources, targets)), (size, len(call_costs)))
        costs = events @ call_costs + np.bincount(sources, rates * runs.event_costs()[0], size)
        opening = np.bincount(graph.openings, runs.opening_chances()[0], len(call_costs))
        cost_at_once = runs.opening_costs()[0] + opening @ call_costs
        return events @ ends_in, opening @ ends_in, cost_at_once, costs + np.append(runs.state_costs()[0], 0)

    def _outcomes(self, goal: Goal) -> tuple["scipy.sparse.csr_array", Floats]:
        """For each state of the graph: the chances of where its calls end, and what they cost."""
        graph, service = self._runs.graph, self._runs.service
        timed, (called, if_runs, if_not) = len(graph.is_down), graph.calls
        nodes, own = timed + len(called), timed + np.arange(len(called))
        switches = service.switch_probability[0, called]
        runs = switches * service.start_probability[0, called]
        strands = (1 - switches) * (goal is Goal.FAILURE)
        misses = switches * (1 - service.start_probability[0, called]) + (1 - switches - strands)
        goes_on = scipy.sparse.csr_array(
            (np.append(runs, misses), (np.tile(own, 2), np.append(if_runs, if_not))), (nodes, nodes)
        )
        places = np.where(graph.is_down & (goal is Goal.FAILURE), timed, np.arange(timed))
        ends = (
            np.append(np.ones(timed), strands),
            (np.arange(nodes), np.append(places, np.full(len(own), timed))),
        )
        ends_in = latest = scipy.sparse.csr_array(ends, (nodes, timed + 1))
        for _ in graph.layers:
            latest = goes_on @ latest
            ends_in = ends_in + latest
        costs = np.append(
            np.zeros(timed), service.startup_cost[0, called] + misses * self._runs.repair_costs[0, called]
        )
        for layer in graph.layers:
            costs[own[layer]] += runs[layer] * costs[if_runs[layer]] + misses[layer] * costs[if_not[layer]]
        return ends_in, costs
