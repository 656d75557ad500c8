"""Independent truth: SciPy's distributions and plain direct convolution, sharing no code with the package."""

import itertools

import numpy as np
from scipy import integrate, linalg, stats


def distribution(component, point):
    """SciPy's frozen distribution for a dict of parameter values."""
    loc = point.get("location", 0.0)
    scale = 1 / max(point["rate"], 1e-300) if "rate" in point else point.get("scale")
    match component.distribution:
        case "weibull":
            return stats.weibull_min(point["shape"], loc, scale)
        case "exponential":
            return stats.expon(loc, scale)
        case "gamma":
            return stats.gamma(point["shape"], loc, scale)
        case "lognormal":
            return stats.lognorm(point["sigma"], loc, np.exp(point["mu"]))
        case "normal":
            return stats.truncnorm(-point["mu"] / point["sigma"], np.inf, loc + point["mu"], point["sigma"])
    raise AssertionError(component.distribution)


def corners(component):
    sides = [sorted({*ends}) for ends in component.parameters.values()]
    return [dict(zip(component.parameters, values, strict=True)) for values in itertools.product(*sides)]


class Lattice:
    """The stagewise rule over all corners, with `np.convolve`."""

    def __init__(self, system, tau, steps=1000, switch=1.0):
        self.components, self.steps, self.switch = system.components, steps, switch
        t = np.arange(steps + 1) * (tau / steps)
        with np.errstate(all="ignore"):
            curves = [np.array([distribution(c, p).sf(t) for p in corners(c)]) for c in system]
        self.pmf = [s[:, :-1] - s[:, 1:] for s in curves]
        self.work = [np.cumsum(s[:, 1:], axis=1)[:, ::-1] * (tau / steps) for s in curves]
        self.finish = [s[:, :0:-1] for s in curves]

    def cost(self, order):
        return sorted(self._run(order, sign, by_finish=False)[0] for sign in (1, -1))

    def reliability(self, order):
        return sorted(self._run(order, sign, by_finish=True)[1] for sign in (1, -1))

    def _run(self, order, sign, by_finish):
        alive = np.eye(1, self.steps)[0]
        cost = reliability = 0.0
        for j in order:
            work, finish = self.work[j] @ alive, self.finish[j] @ alive
            corner = np.lexsort((sign * work, sign * finish * by_finish))[-1]
            cost += (
                self.components[j].startup_cost * alive.sum() + self.components[j].running_cost * work[corner]
            )
            reliability += finish[corner]
            alive = self.switch * np.convolve(alive, self.pmf[j][corner])[: self.steps]
        return cost, reliability


def simulate(system, point, tau, switch=None, samples=400_000, seed=0):
    """Mean cost, its standard error and the reliability, from SciPy's random lifetimes."""
    rng = np.random.default_rng(seed)
    call, cost, stranded = np.zeros(samples), np.zeros(samples), np.zeros(samples, bool)
    for position, component in enumerate(system):
        own = vars(component) | dict(point[component.name])
        life, d = distribution(component, own).rvs(samples, random_state=rng), own["dormancy"]
        comes = (call <= tau) & ~stranded
        cost += own["standby_cost"] * np.minimum(np.where(comes, call, tau), life / d if d else tau)
        tried = comes & (life > d * call)
        if position:
            stranded |= tried & (rng.random(samples) >= (switch or own["switch_probability"]))
        paid = tried & ~stranded
        end = np.where(paid & (rng.random(samples) < own["start_probability"]), (1 - d) * call + life, call)
        cost += paid * (own["startup_cost"] + own["running_cost"] * (np.minimum(end, tau) - call))
        call = end
    return cost.mean(), cost.std() / np.sqrt(samples), (call > tau).mean()


def markov(system, tau):
    """Cost and unreliability of exponential spares with point parameters, by a matrix exponential.

    A state is the running spare, or None after a failed switch, and the set of live spares that wait.
    """
    parts, count = system.components, len(system)
    rates = [c.nominal["rate"] if "rate" in c.nominal else 1 / c.nominal["scale"] for c in parts]
    states = [
        (running, waiting)
        for running in (None, *range(count))
        for size in range(count)
        for waiting in itertools.combinations(range(1 if running is None else running + 1, count), size)
    ]
    index = {state: i for i, state in enumerate(states)}

    def called(waiting, first=False):
        """The chances of the next states, and then the expected start-up cost."""
        result = np.zeros(len(states) + 1)
        if not waiting:
            result[index[None, ()]] = 1
            return result
        c, rest = parts[waiting[0]], waiting[1:]
        p, q = 1 if first else c.switch_probability, c.start_probability
        result[[index[None, rest], index[waiting[0], rest], -1]] = 1 - p, p * q, p * c.startup_cost
        return result + p * (1 - q) * called(rest) if q < 1 else result

    flow = np.zeros((len(states) + 1,) * 2)
    for (running, waiting), i in index.items():
        for j in waiting:
            flow[i, index[running, tuple(k for k in waiting if k != j)]] += parts[j].dormancy * rates[j]
            flow[i, -1] += parts[j].standby_cost
        if running is not None:
            flow[i] += rates[running] * called(waiting)
            flow[i, -1] += parts[running].running_cost
        flow[i, i] -= flow[i, :-1].sum()
    final = called(tuple(range(count)), first=True) @ linalg.expm(flow * tau)
    return final[-1], sum(final[i] for (running, _), i in index.items() if running is None)


def warm_pair(system, tau):
    """Cost and unreliability of two spares with point parameters and any properties, by quadrature."""
    first, second = system
    one, two = (distribution(c, c.nominal) for c in system)
    d, q, p, u = second.dormancy, second.start_probability, second.switch_probability, second.standby_cost
    x, weights = np.polynomial.legendre.leggauss(160)
    x, weights = (1 + np.sin(np.pi * x / 2)) / 2, weights * np.pi / 4 * np.cos(np.pi * x / 2)

    def lived(law, start, end):
        shift = np.clip(law.support()[0], start, end)
        return shift - start + (end - shift) * (law.sf(shift[:, None] + (end - shift)[:, None] * x) @ weights)

    def waited(s):
        return lived(two, 0 * s, d * s) / d if d else s

    def after(s):
        alive, end = two.sf(d * s), tau - (1 - d) * s
        cost = u * waited(s) + p * (
            alive * second.startup_cost + q * second.running_cost * lived(two, d * s, end)
        )
        return np.array([cost, 1 - p * q + p * q * two.cdf(end)])

    shift, whole = two.support()[0], np.array([tau], float)
    kinks = np.clip([0, tau, shift / d if d else 0, (tau - shift) / (1 - d) if d < 1 else 0], 0, tau)
    pieces = itertools.pairwise(np.unique(one.cdf(kinks)))
    running = sum(
        (hi - lo) * after(np.minimum(one.ppf(lo + (hi - lo) * x), tau)) @ weights for lo, hi in pieces
    )
    own = first.running_cost * lived(one, 0 * whole, whole) + one.sf(tau) * u * waited(whole)
    starts = first.start_probability
    total = starts * (running + np.array([own[0], 0])) + (1 - starts) * after(np.zeros(1))[:, 0]
    return first.startup_cost + total[0], total[1]


def pair(system, tau, switch=1.0):
    """Cost and unreliability of two components at their nominal parameters, by quadrature."""
    first, second = system
    one, two = (distribution(c, c.nominal) for c in system)
    shift = second.nominal.get("location", 0.0)

    def integral(function, end, kinks=()):
        marks = [x for x in kinks if 0 < x < end] or None
        return integrate.quad(function, 0, end, points=marks, epsabs=0, epsrel=1e-10, limit=400)[0]

    fails, start = one.cdf(tau), first.nominal.get("location", 0.0)
    both = fails * integral(lambda u: two.cdf(tau - one.ppf(u * fails)), one.cdf(tau - shift) / fails)
    second_work = integral(lambda t: two.sf(t) * one.cdf(tau - t), tau, (shift, tau - start))
    cost = first.startup_cost + first.running_cost * integral(one.sf, tau, (start,))
    cost += switch * (second.startup_cost * fails + second.running_cost * second_work)
    return cost, (1 - switch) * fails + switch * both


def simulate_group(units, point, tau, required, samples=400_000, seed=0):
    """The same for one subsystem with several running units."""
    rng, missions = np.random.default_rng(seed), np.arange(samples)
    needs, cost, stranded = np.zeros((samples, required)), np.zeros(samples), np.zeros(samples, bool)
    for place, component in enumerate(units):
        own = vars(component) | dict(point[component.name])
        life, d = distribution(component, own).rvs(samples, random_state=rng), own["dormancy"]
        position, call = needs.argmin(axis=1), needs.min(axis=1)
        comes = (call <= tau) & ~stranded
        cost += own["standby_cost"] * np.minimum(np.where(comes, call, tau), life / d if d else tau)
        tried = comes & (life > d * call)
        if place >= required:
            stranded |= tried & (rng.random(samples) >= own["switch_probability"])
        paid = tried & ~stranded
        end = np.where(paid & (rng.random(samples) < own["start_probability"]), (1 - d) * call + life, call)
        cost += paid * (own["startup_cost"] + own["running_cost"] * (np.minimum(end, tau) - call))
        needs[missions, position] = end
    return cost.mean(), cost.std() / np.sqrt(samples), (needs.min(axis=1) > tau).mean()


def markov_group(units, tau, required):
    """Cost and unreliability of exponential units at a point, for any k, by a matrix exponential."""
    flow, start, failed = _group_chain(units, required)
    # SciPy's shortcut for triangular matrices loses digits where two rates all but agree.
    turn = np.roll(np.arange(len(flow)), len(flow) // 2)
    final = (start[turn] @ linalg.expm(flow[np.ix_(turn, turn)] * tau))[np.argsort(turn)]
    return final[-1], final[:-1] @ failed


def markov_failure(units, required):
    """The same unreliability as a function of τ, by a series with no negative term, for tiny ones."""
    flow, start, failed = _group_chain(units, required)
    rate = -flow.diagonal().min() or 1.0
    step, state, by_jumps = np.eye(len(failed)) + flow[:-1, :-1] / rate, start[:-1], []
    for _ in range(400):
        by_jumps.append(state @ failed)
        state = state @ step
    return lambda tau: (
        stats.poisson.pmf(np.arange(400), rate * tau) @ by_jumps + stats.poisson.sf(399, rate * tau)
    )


def _group_chain(units, required):
    """The rates and the opening chances, each with the cost last; and which states have failed.

    A state is the running units, the live ones that wait, and whether the subsystem has failed.
    """
    units = list(units)
    rates = [c.nominal["rate"] if "rate" in c.nominal else 1 / c.nominal["scale"] for c in units]

    def filled(running, waiting):
        """(state, chance, start-up cost) for each way that calls can end."""
        if len(running) == required or not waiting:
            return [((running, waiting, len(running) < required), 1.0, 0.0)]
        j, rest = waiting[0], waiting[1:]
        p, q = 1 if j < required else units[j].switch_probability, units[j].start_probability
        ways = [((running, rest, True), 1 - p, 0.0)]
        for now, chance in (((*running, j), p * q), (running, p * (1 - q))):
            ways += [
                (s, chance * x, units[j].startup_cost + v)
                for s, x, v in (filled(now, rest) if chance else ())
            ]
        return [way for way in ways if way[1]]

    def without(members, j):
        return tuple(other for other in members if other != j)

    def jumps(running, waiting, failed):
        for j in waiting:
            yield (running, without(waiting, j), failed), units[j].dormancy * rates[j], 0.0
        for j in running:
            after = (
                [((without(running, j), waiting, True), 1, 0)]
                if failed
                else filled(without(running, j), waiting)
            )
            yield from ((state, rates[j] * chance, cost) for state, chance, cost in after)

    opening = filled((), tuple(range(len(units))))
    index = {state: None for state, _, _ in opening}
    states = list(index)
    for state in states:
        states += [
            new for new in dict.fromkeys(s for s, rate, _ in jumps(*state) if rate) if new not in index
        ]
        index |= dict.fromkeys(states)
    index = {state: i for i, state in enumerate(states)}
    flow, start = np.zeros((len(states) + 1,) * 2), np.zeros(len(states) + 1)
    for state, chance, cost in opening:
        start[[index[state], -1]] += chance, chance * cost
    for state, i in index.items():
        flow[i, -1] = sum(units[j].running_cost for j in state[0]) + sum(
            units[j].standby_cost for j in state[1]
        )
        for target, rate, cost in jumps(*state):
            if rate:
                flow[i, [index[target], i, -1]] += rate, -rate, rate * cost
    return flow, start, np.array([state[2] for state in states])
