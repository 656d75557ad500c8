"""Cost and unreliability as a pure JAX function of the uncertain parameters, for users' own code."""

import functools
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jaxstandby.model.boxes import life_of, service_of
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import Family, Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.accuracy import ACCURACY
from jaxstandby.stages import polynomial
from jaxstandby.stages.box_grid import extreme_points
from jaxstandby.structure import structure_of

_NODES = polynomial.NODES[:-1]
_CHECKED_SHARES = np.union1d(np.geomspace(0.01, 1, 32), np.linspace(0.1, 1, 64))
"""Of the horizon."""
_RANDOM_CHECKS = 12
_ALLOWED = ACCURACY / 2


class Evaluator:
    """Call it with a value for each of its `axes`, and τ, to get the expected cost and the unreliability.

    Attributes:
        axes: (component, parameter) for each interval.
        lo, hi, nominal: Arrays with a value for each axis.
        horizon: The longest mission.
        error: The estimated error in float64, within the intervals and from a hundredth of the horizon on.
            It is relative for the cost, and absolute for the unreliability.
    """

    def __init__(self, mission: Mission) -> None:
        self._mission, self.horizon, spares = mission, mission.tau, mission.spares
        self._width = max(len(spare.lo) for spare in spares)
        places, axes = [], []
        for row, (name, spare) in enumerate(zip(mission.system.names, spares, strict=True)):
            for axis in np.flatnonzero(spare.free).tolist():
                places.append((row, self._width - len(spare.lo) + axis))
                axes.append((name, spare.names[axis]))
        self.axes, self._places = tuple(axes), tuple(np.array(places, np.int32).reshape(-1, 2).T)
        self._fixed = self._table(mission.nominal_points)
        self.lo = self._table(tuple(spare.lo for spare in spares))[self._places]
        self.hi = self._table(tuple(spare.hi for spare in spares))[self._places]
        self.nominal = self._fixed[self._places]
        self._subsystem_of = np.repeat(
            np.arange(len(mission.parts), dtype=np.int32), list(map(len, mission.parts))
        )
        self._nodes, self.error = self._enough_nodes()
        self._compiled = jax.jit(self._goals)

    def __call__(
        self, values: ArrayLike, tau: ArrayLike, order: ArrayLike | None = None
    ) -> tuple[jax.Array, jax.Array]:
        """Return the cost and the unreliability, each in the shape of `tau`.

        `order` holds zero-based rows, one subsystem after another. A wrong `tau` or `order` raises
        `InputError`; where it is traced, and so cannot be read, the results are NaN.
        """
        rows = np.arange(len(self._mission)) if order is None else order
        values, taus, rows = _array("values", values), _array("tau", tau), _array("order", rows)
        if values.shape != (len(self.axes),):
            raise InputError(
                f"values must have the shape ({len(self.axes)},), one for each of the axes, got "
                f"{values.shape}; use jax.vmap for many"
            )
        if rows.shape != (len(self._mission),) or rows.dtype.kind not in "iu":
            raise InputError(f"order must be {len(self._mission)} integers, got {rows.dtype} {rows.shape}")
        if isinstance(rows, np.ndarray) and not self._is_an_order(rows):
            raise InputError(
                f"order must have each of 0 to {len(rows) - 1} once, one subsystem after another, got {rows}"
            )
        if isinstance(taus, np.ndarray) and (wrong := taus[~self._is_covered(taus)]).size:
            raise InputError(
                f"tau must be above 0 and at most the horizon, {self.horizon:g}, got {wrong[0]:g}"
            )
        return self._compiled(values, taus, rows)

    def __repr__(self) -> str:
        return f"<Evaluator of {len(self.axes)} axes, up to tau = {self.horizon:g}>"

    def _goals(self, values: jax.Array, taus: jax.Array, order: jax.Array) -> tuple[jax.Array, jax.Array]:
        precision = jnp.promote_types(values.dtype if values.dtype.kind == "f" else float, jnp.float32)
        frame = jax.tree.map(
            lambda table: jnp.asarray(table.astype(precision)), polynomial.frame_of(self._nodes)
        )
        table = jnp.asarray(self._fixed.astype(precision)).at[self._places].set(values.astype(precision))
        families = list(dict.fromkeys(spare.family for spare in self._mission.spares))
        family_of = jnp.array([families.index(spare.family) for spare in self._mission.spares])
        cdfs = [functools.partial(_traced_cdf, family, frame, self.horizon) for family in families]
        shares = (taus.ravel() / self.horizon).astype(precision)
        with jax.default_matmul_precision("highest"):  # a GPU would round float32 to ten bits
            cost, failures = self._by_subsystem(
                frame, lambda unit: jax.lax.switch(family_of[unit], cdfs, table[unit]), table, order, shares
            )
        # Short of certainty, so that the gradient of a hazard stays finite.
        failure = structure_of(self._mission).unreliability(failures.clip(0, 1 - jnp.finfo(precision).eps))
        is_valid = self._is_covered(taus) & self._is_an_order(order)
        goals = jnp.where(is_valid, jnp.stack([cost, failure]).reshape(2, *taus.shape), jnp.nan)
        return goals[0], goals[1]

    def _by_subsystem(
        self, frame: polynomial.Frame, cdf_of: Callable[[Any], Any], table: Any, order: Any, shares: Any
    ) -> tuple[Any, Any]:
        """The cost, and each subsystem's unreliability, in NumPy or traced."""
        xp, starts = table.__array_namespace__(), np.flatnonzero(np.diff(self._subsystem_of)) + 1
        curves = [
            polynomial.curves(frame, cdf_of, service_of(table.T), own, self.horizon)
            for own in xp.split(order, starts)
        ]
        goals = frame.read(xp.stack(curves), shares)
        return goals[:, 0].sum(axis=0), goals[:, 1]

    def _enough_nodes(self) -> tuple[int, float]:
        """The first count that the next confirms, at the extreme corners and at random ones."""
        mission, rng = self._mission, np.random.default_rng(0)
        points = [extreme_points(mission.spares, self.horizon, sign) for sign in (-1, +1)]
        cases = [(point, np.arange(len(mission))) for point in points]
        for _ in range(_RANDOM_CHECKS):
            points.append(tuple(tuple(x.at(rng.random(len(x.lo)).round())) for x in mission.spares))
            cases.append((points[-1], np.argsort(self._subsystem_of + rng.random(len(mission)))))
        results, errors = self._on_host(cases, _NODES[0]), {}
        for nodes, finer in pairwise(_NODES):
            (cost, failure), results = results, self._on_host(cases, finer)
            differences = np.abs(cost - results[0]) / (np.abs(results[0]) + 1e-300), failure - results[1]
            errors[nodes] = float(np.abs(differences).max())
            if errors[nodes] <= _ALLOWED:
                return nodes, errors[nodes]
        raise InputError(
            f"some lives are too sharp, too short or too late for an evaluator up to {self.horizon:g}: its "
            f"error would be about {min(errors.values()):.0e}; try a shorter horizon, or use sweep"
        )

    def _on_host(self, cases: list[tuple[Points, np.ndarray]], nodes: int) -> Floats:
        """(goals, cases, shares)."""
        frame, found = polynomial.frame_of(nodes), []
        for points, order in cases:
            cdfs = [
                polynomial.cdf_tables(spare.family, np.array([point]), self.horizon, frame)[0]
                for spare, point in zip(self._mission.spares, points, strict=True)
            ]
            table = self._table(points)
            cost, failures = self._by_subsystem(frame, cdfs.__getitem__, table, order, _CHECKED_SHARES)
            found.append([cost, structure_of(self._mission).unreliability(failures)])
        return np.swapaxes(found, 0, 1)

    def _table(self, points: Points) -> Floats:
        """A row for each unit. A short point has ones in front, which any family takes."""
        return np.array([np.pad(x, (self._width - len(x), 0), constant_values=1) for x in points])

    def _is_covered(self, taus: Any) -> Any:
        return (taus > 0) & (taus <= self.horizon)

    def _is_an_order(self, rows: Any) -> Any:
        xp = rows.__array_namespace__()
        is_in_place = xp.take(self._subsystem_of, rows, mode="clip") == self._subsystem_of
        return (xp.sort(rows) == np.arange(len(rows))).all() & is_in_place.all()


def _traced_cdf(family: Family, frame: polynomial.Frame, horizon: float, point: Any) -> jax.Array:
    """The slope of a cdf at age 0 can be NaN, so such ages are kept from it. A cold spare ages a trifle."""
    *parameters, location = life_of(point)[-len(family.parameters) - 1 :]
    trifle = jnp.finfo(point.dtype).tiny ** 0.7
    ages = horizon * frame.ages(service_of(point).dormancy + trifle) - location
    assert family.cdf, "built-in families have one"
    return jnp.where(ages > 0, family.cdf(jnp.where(ages > 0, ages, horizon), *parameters), 0)


def _array(name: str, given: Any) -> Any:
    """In NumPy, unless some of it is traced."""
    is_traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(given))
    try:
        array = jnp.asarray(given) if is_traced else np.asarray(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from error
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be an array of numbers, got {given!r}")
    return array
