"""Warns of a mission that outlasts all its lives by far, since they are then mostly in another unit."""

import math

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model import remarks
from jaxstandby.model.boxes import life_of
from jaxstandby.model.labels import subsystem_labels
from jaxstandby.model.mission import Mission

_AGES = np.geomspace(1e-9, 1, 91)
_HOPELESS = 20
"""How many times longer than all lives together a mission must be to get a warning."""
_LARGEST_LOGARITHM = 25
"""Of a scale: 2,000 years in seconds."""


def warn_if_hopeless(mission: Mission) -> None:
    """Warn of the first subsystem whose lives are nowhere near the mission time."""
    for part in mission.parts:
        if not part.is_repaired and (total := _total_life(part)) * _HOPELESS <= mission.tau:
            whose = ""
            if mission.has_several_parts and part.subsystem:
                whose = f" of subsystem {subsystem_labels(part.system).get(part.subsystem, part.subsystem)}"
            remarks.warn(
                f"the mean lives of all components{whose} add up to about {_rounded(total)}, over "
                f"{_HOPELESS} times less than tau = {mission.tau:.12g}; check that both are in the same "
                f"unit, and that no rate was given as a scale or a scale as a rate{_logarithm_hint(part)}"
            )
            return


def _logarithm_hint(part: Mission) -> str:
    """If a scale would suit the mission once it is taken as a logarithm."""
    for component in part.system:
        scale = component.nominal.get("scale", math.inf)
        if scale <= _LARGEST_LOGARITHM and math.exp(scale) * _HOPELESS > part.tau:
            return (
                f". R prints some fits as logarithms: if the scale {scale:.4g} is one, it stands for "
                f"{_rounded(math.exp(scale))}, and the shape may be one too"
            )
    return ""


def _rounded(value: float) -> str:
    """To two digits, with an exponent only for very large and very small values."""
    return f"{float(f'{value:.2g}'):,.12g}"


def _total_life(part: Mission) -> float:
    """Up to τ, and only until it is enough."""
    t, total = part.tau * _AGES, 0.0
    for spare, point in zip(part.spares, part.nominal_points, strict=True):
        survival = families.survival(spare.family, t, life_of(point))
        total += t[0] + float(np.diff(t) @ (survival[1:] + survival[:-1])) / 2
        if total * _HOPELESS > part.tau:
            break
    return total
