"""Interval numbers (Eqs. 1-4) and their order relations (Definitions 2.1 and 2.2)."""

from typing import Any, NamedTuple


class Interval(NamedTuple):
    """The closed interval [lo, hi]. Arithmetic rounds to nearest, not outward.

    >>> Interval(1, 2) - Interval(1, 2)
    Interval(lo=-1, hi=1)
    """

    lo: float
    hi: float

    def __add__(self, other: Any) -> "Interval":  # type: ignore[override]
        lo, hi = _ends(other)
        return Interval(self.lo + lo, self.hi + hi)

    def __sub__(self, other: Any) -> "Interval":
        lo, hi = _ends(other)
        return Interval(self.lo - hi, self.hi - lo)

    def __mul__(self, other: Any) -> "Interval":  # type: ignore[override]
        products = [a * b for a in self for b in _ends(other)]
        return Interval(min(products), max(products))

    def __truediv__(self, other: Any) -> "Interval":
        lo, hi = _ends(other)
        if lo <= 0 <= hi:
            raise ZeroDivisionError(f"the divisor [{lo}, {hi}] contains 0")
        quotients = [a / b for a in self for b in (lo, hi)]
        return Interval(min(quotients), max(quotients))

    def __rsub__(self, other: Any) -> "Interval":
        return Interval(*_ends(other)) - self

    def __rtruediv__(self, other: Any) -> "Interval":
        return Interval(*_ends(other)) / self

    def __radd__(self, other: Any) -> "Interval":
        return self + other

    def __rmul__(self, other: Any) -> "Interval":  # type: ignore[override]
        return self * other

    def __contains__(self, value: Any) -> bool:
        """Whether a number, or the whole of another interval, lies within this one."""
        lo, hi = _ends(value)
        return bool(self.lo <= lo and hi <= self.hi)

    @property
    def width(self) -> float:
        return self.hi - self.lo

    @property
    def midpoint(self) -> float:
        return (self.lo + self.hi) / 2


def _ends(value: Any) -> tuple[float, float]:
    lo, hi = value if isinstance(value, tuple | list) else (value, value)
    return lo, hi


def cost_key(lo: Any, hi: Any, rho0: Any) -> Any:
    """Return Definition 2.1 for [`lo`, `hi`] as one number: [a] ≤ [b] exactly when a's is at most b's.

    For b ⊃ a the definition asks (b_hi − a_hi) / (a_lo − b_lo) ≥ ρ₀, which rearranges to
    ρ₀·a_lo + a_hi ≤ ρ₀·b_lo + b_hi; where both ends agree, so does the key. Works on arrays too.

    Definition 2.2 ranks reliabilities by lo + ρ₀·hi, which is 1 + ρ₀ less this key of the unreliability.
    """
    return rho0 * lo + hi


def key_of(costs: Any, rho0: Any) -> Any:
    """Return `cost_key` for `costs` with (lo, hi) along their last axis."""
    return cost_key(costs[..., 0], costs[..., 1], rho0)
