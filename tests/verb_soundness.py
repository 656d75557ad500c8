"""Seeded small systems on which every verb is run, and set against `evaluate`.

They have any family, k, dormancy and copies, and lives from far below τ to far above it.
"""

import dataclasses
import itertools
import math
import tempfile
import traceback

import numpy as np

import jaxstandby as js
from tests import systems
from tests.soundness import quietly

_TIE = 1e-5
"""The share of the key by which the manual lets a proven order lose."""
_ACCURACY = 2e-6
"""Two results, each within 1e-6."""
_SEARCHED_ENDS = 1e-4
"""Attained ends over a box come from a local search, which another verb may end elsewhere."""


def case(seed):
    """A system of up to five units, and its mission time."""
    rng = np.random.default_rng([seed, 4])
    box = rng.choice([0, 0, 0.1, 0.4])
    sizes = [(1, 1), (1, 2), (1, 2), (1, 3), (2, 1), (2, 2), (3, 1), (4, 1)]
    if rng.random() < 0.2:
        first = sizes[rng.choice([0, 1, 4])]
        units = _subsystem(rng, *first, box, "a") + _subsystem(rng, 1, 1, box, "b")
    else:
        units = _subsystem(rng, *sizes[rng.integers(len(sizes))], box, None)
    return js.System(units), float(100 * 10 ** rng.uniform(-0.8, 0.5))


def _subsystem(rng, required, spares, box, name):
    kinds = ["any", "any", "hot", "paper", "copies", "cold"] if required < 4 else ["hot", "cold", "copies"]
    kind, seed = kinds[rng.integers(len(kinds))], int(rng.integers(2**31))
    lives = {
        "box": box,
        "families": systems.ALL_FAMILIES,
        "shapes": (0.7, 8),
        "locations": rng.random() < 0.2,
    }
    if kind == "paper":
        units = systems.group(systems.generate(seed, required + spares, **lives), required, name)
    else:
        units = systems.random_group(seed, kind, required, spares, subsystem=name, **lives)
    if kind in ("copies", "cold"):
        factor = 10 ** rng.uniform(-1, 1.5)
        return [_stretched(unit, factor) for unit in units]
    units = [_stretched(unit, 10 ** rng.uniform(-2, 2.5)) if rng.random() < 0.35 else unit for unit in units]
    if rng.random() < 0.25:
        units[-1] = dataclasses.replace(units[0], name=units[-1].name)
    return units


def _stretched(unit, factor):
    """The same unit, with a life so many times as long."""

    def stretch(name, value):
        if name == "rate":
            return value / factor
        if unit.distribution == "lognormal" and name != "location":
            return value + math.log(factor) if name == "mu" else value
        return value if name == "shape" else value * factor

    parameters = {name: sorted(stretch(name, end) for end in ends) for name, ends in unit.parameters.items()}
    return dataclasses.replace(unit, parameters={k: tuple(v) for k, v in parameters.items()}, nominal={})


class _Audit:
    def __init__(self, seed):
        (self.system, self.tau), self.seed = case(seed), seed
        self.rho0 = (0.0, 1.0, 4.0)[seed % 3]
        self.is_point = all(lo == hi for c in self.system for lo, hi in systems.intervals(c).values())
        self.violations, self.compared, self._known = [], 0, {}

    def evaluated(self, order, kind, steps=None):
        if (key := (order, kind, steps)) not in self._known:
            self._known[key] = js.evaluate(self.system, self.tau, order=order, bounds=kind, steps=steps)
        return self._known[key]

    def require(self, holds, text):
        self.compared += 1
        if not holds:
            self.violations.append(f"seed {self.seed}: {text}")

    def same(self, verb, theirs, ours, tolerance=_ACCURACY):
        """Two outcomes, or two bounds."""
        for name, scale in (("cost", np.max(ours.cost)), ("unreliability", 1)):
            found, expected = (np.array(getattr(one, name)) for one in (theirs, ours))
            self.require(
                np.abs(found - expected).max() <= tolerance * scale,
                f"{verb} has a {name} of {found}, and evaluate {expected}",
            )

    def same_result(self, verb, result, steps=None):
        for kind in set(result.bounds) - {"guaranteed"}:
            own = self.evaluated(result.order, kind, steps if kind == "stagewise" else None)
            self.same(verb, result.nominal, own.nominal)
            self.same(f"{verb}, {kind},", result.bounds[kind], own.bounds[kind])
        if sure := result.bounds.get("guaranteed"):
            reached = self.evaluated(result.order, "attained").bounds["attained"]
            for name, scale in (("cost", reached.cost.hi), ("unreliability", 1)):
                (lo, hi), (least, most) = getattr(sure, name), getattr(reached, name)
                self.require(
                    lo - _ACCURACY * scale <= least and most <= hi + _ACCURACY * scale,
                    f"{verb} guarantees a {name} in {lo, hi}, and {least, most} is reached",
                )

    def orders(self, whole=True):
        """Every order, of all units or of enough of them. The first k start together."""
        by_subsystem = []
        for _, group in itertools.groupby(self.system, lambda unit: unit.subsystem):
            units = list(group)
            names, k = [unit.name for unit in units], units[0].required
            sizes = [len(names)] if whole else range(k, len(names) + 1)
            orders = (order for size in sizes for order in itertools.permutations(names, size))
            by_subsystem.append([order for order in orders if list(order[:k]) == sorted(order[:k])])
        return [sum(parts, ()) for parts in itertools.product(*by_subsystem)]

    def unbeaten(self, verb, order, rivals, kind, steps):
        def key(order):
            lo, hi = self.evaluated(order, kind, steps if kind == "stagewise" else None).bounds[kind].cost
            return self.rho0 * lo + hi

        for rival in rivals:
            self.require(
                key(order) <= key(rival) * (1 + _TIE + _ACCURACY),
                f"{verb} proves {order}, with a key of {key(order)}, and {rival} has {key(rival)}",
            )

    def evaluate(self):
        self.same_result("evaluate", js.evaluate(self.system, self.tau))

    def optimize(self):
        result = js.optimize(self.system, self.tau, rho0=self.rho0)
        self.same_result("optimize", result, result.steps)
        if result.proven_optimal:
            self.unbeaten("optimize", result.order, self.orders(), result.ranked_by, result.steps)
        if safer := result.more_reliable:
            self.same_result("more_reliable", safer, result.steps)
            self.require(safer.nominal.unreliability <= 0.9 * result.nominal.unreliability, "it is no safer")

    def sweep(self):
        with tempfile.TemporaryDirectory() as out:
            taus = self.tau * (1 + np.arange(-4, 5) / 25)  # τ is in the middle of a chunk
            result = js.sweep(self.system, taus, rho0=[self.rho0], out=out)
            cell, summary = result.cell(self.tau, self.rho0), result.to_dict()
        kind, steps = summary["ranked_by"], summary["steps"]
        own = self.evaluated(cell.order, kind, steps if kind == "stagewise" else None).bounds[kind]
        self.same("sweep", cell, own, _ACCURACY if self.is_point else _SEARCHED_ENDS)
        if cell.proven_optimal:
            self.unbeaten("sweep", cell.order, self.orders(), kind, steps)

    def design(self):
        whole = self.evaluated(self.system.names, "attained").bounds["attained"]
        wanted = float(np.clip(0.9 * whole.reliability.lo, 0.01, 0.99))
        if "guaranteed" in js.evaluate(self.system, self.tau).unavailable:
            return
        result = js.design(self.system, self.tau, min_reliability=wanted, rho0=self.rho0)
        self.same_result("design", result, result.steps)
        if result.feasible:
            self.require(
                result.bounds["guaranteed"].reliability.lo >= wanted, "design misses its requirement"
            )
        if result.proven_optimal:
            meeting = [
                order
                for order in self.orders(whole=False)
                if self.evaluated(order, "attained").bounds["attained"].reliability.lo > wanted + 0.02
            ]
            self.unbeaten("design", result.order, meeting, result.ranked_by, result.steps)

    def validate(self):
        result = js.validate(self.system, self.tau, samples=4000, seed=self.seed)
        self.same_result("validate", result)
        if verdict := result.verdicts.get("guaranteed"):
            self.require(verdict.holds, f"validate refutes guaranteed bounds: {verdict.worst.trial}")

    def importance(self):
        self.same_result("importance", js.importance(self.system, self.tau))

    def life(self):
        result = js.life(self.system, reliability=0.5)
        for duration in (result.mttf, result.time):
            lo, hi = duration.guaranteed or duration.attained
            self.require(lo * (1 - 1e-5) <= duration.nominal <= hi * (1 + 1e-5), f"life has {duration}")
        if 0 < (time := result.time.nominal) < math.inf and not result.simulated:
            before, after = (systems.nominal(self.system, time * x).reliability for x in (0.999, 1.001))
            self.require(
                before >= 0.5 >= after, f"life has half left at {time}, and evaluate {before, after}"
            )


VERBS = ("evaluate", "optimize", "sweep", "design", "validate", "importance", "life")


@quietly()
def check(seed):
    """The violations, a crash among them, and how many values were compared."""
    audit = _Audit(seed)
    for verb in VERBS:
        try:
            getattr(audit, verb)()
        except Exception:
            audit.require(False, f"{verb} crashes\n{traceback.format_exc()}")
    return audit.violations, audit.compared
