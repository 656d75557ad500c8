"""What the analyses need to know of a structure."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from jaxstandby.model.family import Floats


class Structure(Protocol):
    """A coherent structure of independent subsystems: none that fails makes the system work.

    So each end of a system's range follows from the like ends of its subsystems. Arguments have the
    subsystems along their first axis, and results keep the digits of tiny probabilities.
    """

    @property
    def round_off(self) -> float:
        """A bound on the relative error of `unreliability`, and of a sum over the subsystems."""

    def unreliability(self, unreliabilities: ArrayLike) -> Floats:
        """Return the system's unreliability, from those of its subsystems, which may be traced."""

    def reliability(self, reliabilities: ArrayLike) -> Floats:
        """Return the system's reliability, from those of its subsystems."""

    def birnbaum(self, unreliabilities: ArrayLike) -> Floats:
        """Return, for each subsystem, the slope of the system's reliability against its own."""

    def if_perfect(self, unreliabilities: ArrayLike) -> Floats:
        """Return, for each subsystem, the system's unreliability if that one never fails."""

    def life(self, lives: Sequence[float]) -> float:
        """Return when the system fails, if its subsystems have these `lives`."""

    def lightest_cuts(self, weights: Sequence[float], count: int) -> list[tuple[int, ...]]:
        """Return up to `count` minimal cut sets, with the least finite sum of these `weights` first."""


def fussell_vesely(structure: Structure, unreliabilities: ArrayLike) -> Floats:
    """Return the share of the system's unreliability that goes if each subsystem in turn never fails."""
    removed = np.multiply(unreliabilities, structure.birnbaum(unreliabilities))
    return np.minimum(removed / (structure.unreliability(unreliabilities) or 1), 1)


def weakness(structure: Structure, unreliabilities: ArrayLike) -> list[tuple[float, float]]:
    """Return a key for each subsystem that is largest for the one that matters most to the system."""
    shares = (
        float(f"{share:.9e}") for share in fussell_vesely(structure, unreliabilities)
    )  # without round-off
    return list(zip(shares, np.asarray(unreliabilities).tolist(), strict=True))
