"""What a lifetime family is. Families are evaluated on the host, and most kernels see only their tables."""

import contextlib
import functools
import importlib
import itertools
import sys
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxstandby.model import checks
from jaxstandby.model.errors import InputError

Floats = NDArray[np.floating]
LOCATION = "location"


@dataclass(frozen=True)
class Family:
    """A lifetime distribution of your own.

    Args:
        name: What tables and messages call it.
        parameters: The names of its parameters. `location` is added for you.
        survival: `survival(t, *parameters)` is P(lifetime > t). It gets float64 NumPy arrays that
            broadcast against each other, with t > 0, and may use NumPy, SciPy or `jax.numpy`.
        cdf: The same for P(lifetime ≤ t). Give it to keep failure probabilities below about 1e-12
            accurate; the default is 1 − survival.
        envelope: `envelope(t, lo, hi)` returns `(least, most)`: bounds on the survival function at the
            times t for all parameters between the tuples `lo` and `hi`. Guaranteed bounds need it.
    """

    name: str
    parameters: tuple[str, ...]
    survival: Callable[..., Any]
    _: KW_ONLY
    cdf: Callable[..., Any] | None = None
    envelope: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a family's name must be text, got {self.name!r}")
        names = self.parameters
        if not isinstance(names, tuple | list) or not all(isinstance(name, str) and name for name in names):
            raise InputError(f"family {self.name}: parameters must be a tuple of names, got {names!r}")
        if len({*names, LOCATION}) <= len(names) or len(names) > 6:
            raise InputError(
                f"family {self.name}: expected at most 6 distinct parameters, none called "
                f"{LOCATION!r} (every family gets that one), got {names!r}"
            )
        for role in ("survival", "cdf", "envelope"):
            function = getattr(self, role)
            if not callable(function) and (function is not None or role == "survival"):
                raise InputError(f"family {self.name}: {role} must be a function, got {function!r}")
        object.__setattr__(self, "parameters", tuple(names))

    def __hash__(self) -> int:
        return hash((self.name, self.parameters))  # a callable need not be hashable


class Axis(NamedTuple):
    """How one parameter behaves."""

    check: Callable[[str, Any], float]
    lengthens: int
    """+1 if raising it raises the survival function at every time, -1 if it lowers it, else 0."""
    spacing: Literal["linear", "log", "reciprocal"] = "linear"
    """The coordinate in which grids over the parameter are even, and in which `bend` is stated."""
    trusted_to: float = np.inf
    """Beyond this value, the computed cdf is not as accurate as the guarantee needs."""

    def at(self, lo: float, hi: float, fraction: Any) -> Floats:
        """Return the values a `fraction` of the way from `lo` to `hi`; 0 and 1 give the ends exactly."""
        if self.spacing == "log":
            inner = lo * (hi / lo) ** fraction
        elif self.spacing == "reciprocal":
            inner = 1 / ((1 - fraction) / lo + fraction / hi)
        else:
            inner = lo + (hi - lo) * fraction
        return np.where(fraction >= 1, hi, np.where(fraction <= 0, lo, np.clip(inner, lo, hi)))


_UNKNOWN_AXIS = Axis(checks.number, 0)
_LOCATION_AXIS = Axis(checks.non_negative, +1)


@dataclass(frozen=True, kw_only=True, repr=False)
class BuiltIn(Family):
    """A family about which more is known.

    Its density has one peak. Unless it has a `cdf_range`, its survival function is also monotone in each
    parameter at any one time (the direction may depend on the time and on the other parameters), so a
    box's extremes lie at corners.
    """

    axes: tuple[Axis, ...]
    hazard: Callable[..., Floats] | None
    """The density over the survival function, at times t > 0. A life can be given an age if it has one."""
    bend: Callable[[Floats, Floats, Sequence[float], Sequence[float]], Sequence[Floats]] | None
    """For each parameter, a bound on |∂²S/∂x²| over the box and over the times from `early` > 0 to `late`,
    where x runs from 0 to 1 across the box in the axis's spacing. None if none is known."""
    steepness: Callable[[Sequence[float], Sequence[float]], float]
    """A bound over the box on d ln F / d ln t, which is how much the cdf magnifies round-off."""
    cdf_range: Callable[[Floats, Sequence[float], Sequence[float]], tuple[Floats, Floats]] | None = None
    """Bounds over the box on the cdf at times t ≥ 0, each accurate where it is small."""
    has_concave_tail: bool = True
    """Its ln S is concave in ln t."""
    is_traceable: bool = False
    """Its `survival` and `cdf` also take JAX arrays, so that a kernel can tabulate them."""

    def __repr__(self) -> str:
        return repr(self.name)

    def with_reciprocal(self, name: str, axis: Axis) -> "BuiltIn":
        """Return the form whose last parameter is 1 over this one's, with this `name` and `axis`."""
        return replace(
            self,
            parameters=(*self.parameters[:-1], name),
            axes=(*self.axes[:-1], axis),
            survival=functools.partial(_at_reciprocal, self.survival),
            cdf=functools.partial(_at_reciprocal, self.cdf),
            hazard=functools.partial(_at_reciprocal, self.hazard),
            bend=functools.partial(_bend_at_reciprocal, self),
        )


def _at_reciprocal(function: Any, t: Floats, *values: Floats) -> Floats:
    return function(t, *values[:-1], 1 / values[-1])


def _bend_at_reciprocal(form: BuiltIn, early: Floats, late: Floats, lo: Any, hi: Any) -> Sequence[Floats]:
    assert form.bend
    return form.bend(early, late, [*lo[:-1], 1 / hi[-1]], [*hi[:-1], 1 / lo[-1]])


def arrays_like(t: Any) -> Any:
    """Return the array module of `t`: NumPy, or `jax.numpy` for a JAX array."""
    return t.__array_namespace__() if hasattr(t, "at") else np


def special_like(t: Any) -> Any:
    """Return the special functions that suit `t`: SciPy's, or JAX's."""
    return importlib.import_module("scipy.special" if arrays_like(t) is np else "jax.scipy.special")


def axes(family: Family) -> tuple[Axis, ...]:
    """Return the axes of the parameters of `family`, and then that of the location."""
    own = family.axes if isinstance(family, BuiltIn) else (_UNKNOWN_AXIS,) * len(family.parameters)
    return (*own, _LOCATION_AXIS)


def is_traceable(family: Family) -> bool:
    """Return whether a kernel can tabulate this `family`."""
    return isinstance(family, BuiltIn) and family.is_traceable


def peaks_at_corners(family: Family) -> bool:
    """Return whether the extremes of this `family`'s survival function lie at the corners of any box."""
    return isinstance(family, BuiltIn) and family.cdf_range is None


def survival(family: Family, t: Floats, values: Sequence[Any]) -> Floats:
    """Return P(lifetime > `t`), for `values` of the parameters of `family` and then the location."""
    return _probability(family, family.survival, t, values, at_start=1.0)


def cdf(family: Family, t: Floats, values: Sequence[Any]) -> Floats:
    """Return P(lifetime ≤ `t`), which is relatively accurate where it is small. `values` are as above."""
    if family.cdf is None:
        return 1 - survival(family, t, values)
    return _probability(family, family.cdf, t, values, at_start=0.0)


def cdf_envelope(
    family: Family, t: Floats, lo: Sequence[float], hi: Sequence[float]
) -> tuple[Floats, Floats]:
    """Return the least and the largest cdf at `t`, for parameters from `lo` to `hi` and no location."""
    if peaks_at_corners(family) or tuple(lo) == tuple(hi):
        corners = np.array(list(itertools.product(*({a, b} for a, b in zip(lo, hi, strict=True)))))
        curves = cdf(family, t[None], [*(values.reshape(-1, *[1] * t.ndim) for values in corners.T), 0.0])
        return curves.min(axis=0), curves.max(axis=0)
    started = t > 0
    if isinstance(family, BuiltIn) and family.cdf_range:
        with np.errstate(over="ignore", under="ignore"):
            least, most = family.cdf_range(t, lo, hi)
        return np.where(started, least, 0.0), np.where(started, most, 0.0)
    assert family.envelope is not None
    with _user_code(family, "envelope"):
        least, most = (
            np.where(started, np.asarray(end, dtype=np.float64), 1.0)
            for end in family.envelope(np.where(started, t, t.max()), tuple(lo), tuple(hi))
        )
    middle = survival(family, t, (*np.add(lo, hi) / 2, 0.0))
    if not np.all((least <= middle + 1e-12) & (middle <= most + 1e-12)):
        raise InputError(
            f"family {family.name}: the envelope over {tuple(lo)} to {tuple(hi)} does not contain the "
            "survival function at the middle of that box; it must return (least, most)"
        )
    return np.clip(1 - most, 0, 1), np.clip(1 - least, 0, 1)


def _probability(
    family: Family, function: Callable[..., Any], t: Floats, values: Sequence[Any], at_start: float
) -> Floats:
    *own, location = values
    age = t - location
    if isinstance(family, BuiltIn):  # these are right at age 0
        with np.errstate(over="ignore", divide="ignore", under="ignore"):
            return function(np.maximum(age, 0.0), *own)
    started = age > 0
    with _user_code(family, "survival function" if at_start else "cdf"):
        raw = function(np.where(started, age, 1.0), *(np.asarray(v, dtype=np.float64) for v in own))
        result = np.where(started, np.asarray(raw, dtype=np.float64), at_start)
    result = np.broadcast_to(result, np.broadcast(age, *own).shape)
    wrong = ~((result >= -1e-12) & (result <= 1 + 1e-12))
    if wrong.any():
        time, *point = (float(np.broadcast_to(x, result.shape)[wrong][0]) for x in (age, *own))
        raise InputError(
            f"family {family.name}: expected a probability at t = {time:g} with "
            f"{dict(zip(family.parameters, point, strict=True))}, got {result[wrong][0]}"
        )
    return np.clip(result, 0, 1)


@contextlib.contextmanager
def _user_code(family: Family, role: str) -> Any:
    """Run a user's function in float64, and name the family if it fails."""
    jax = sys.modules.get("jax")
    try:
        with jax.enable_x64(True) if jax else contextlib.nullcontext(), np.errstate(all="ignore"):
            yield
    except (TypeError, ValueError) as error:
        raise InputError(
            f"family {family.name}: its {role} failed on arrays of times and parameters: {error}"
        ) from error
