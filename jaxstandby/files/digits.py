"""Numbers as text for people."""

import decimal
import math

from jaxstandby.model.interval import Interval

_WIDE = decimal.Context(prec=400)


def cost_text(value: float, direction: int = 0) -> str:
    """Three decimals at everyday sizes, or else six digits. `direction` rounds down (-1) or up (+1)."""
    return (
        _fixed(value, 3, direction) if value == 0 or 10 <= value < 1e12 else _significant(value, 6, direction)
    )


def headline_text(value: float, direction: int = 0) -> str:
    """Four digits, or a whole number.

    >>> headline_text(2076.2, +1), headline_text(12.3456, -1)
    ('2,077', '12.34')
    """
    return (
        f"{_rounded(value, 0, direction):,f}" if 999.9 < value < 1e12 else _significant(value, 4, direction)
    )


def time_text(value: float, direction: int = 0) -> str:
    return _significant(value, 6, direction)


def chance_text(value: float, direction: int = 0) -> str:
    """An unreliability, to four digits."""
    return _significant(value, 4, direction)


def reliability_text(value: float, direction: int = 0, places: int = 4) -> str:
    return _fixed(value, places, direction)


def reliability_places(unreliability: float) -> int:
    """Enough decimals to get past the nines; beyond twelve, the unreliability tells the story."""
    return 4 if unreliability <= 0 else min(12, max(4, 2 - math.floor(math.log10(unreliability))))


def interval_texts(
    cost: Interval, reliability: Interval, unreliability: Interval, outward: bool = False
) -> tuple[str, str, str]:
    down, up = (-1, +1) if outward else (0, 0)
    places = reliability_places(unreliability.hi)
    return (
        f"[{cost_text(cost.lo, down)}, {cost_text(cost.hi, up)}]",
        f"[{reliability_text(reliability.lo, down, places)}, {reliability_text(reliability.hi, up, places)}]",
        f"[{chance_text(unreliability.lo, down)}, {chance_text(unreliability.hi, up)}]",
    )


def _rounded(value: float, exponent: int, direction: int) -> decimal.Decimal:
    mode = (decimal.ROUND_HALF_EVEN, decimal.ROUND_CEILING, decimal.ROUND_FLOOR)[direction]
    return decimal.Decimal(value).quantize(decimal.Decimal(1).scaleb(exponent), mode, _WIDE)


def _fixed(value: float, places: int, direction: int) -> str:
    return f"{_rounded(value, -places, direction):f}"


def _significant(value: float, digits: int, direction: int) -> str:
    if value == 0:
        return "0"
    rounded = _rounded(value, decimal.Decimal(value).adjusted() - digits + 1, direction)
    return f"{rounded:f}" if 1e-3 <= value < 1e6 else f"{rounded:.{digits - 1}e}"
