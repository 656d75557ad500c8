"""What the analyses need to know of a structure."""

from collections.abc import Sequence
from typing import Protocol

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

    @property
    def essential(self) -> Sequence[int]:
        """The subsystems without any one of which the system fails."""

    def unreliability(self, unreliabilities: ArrayLike) -> Floats:
        """Return the system's unreliability, from those of its subsystems, which may be traced."""

    def reliability(self, reliabilities: ArrayLike) -> Floats:
        """Return the system's reliability, from those of its subsystems."""

    def birnbaum(self, reliabilities: ArrayLike) -> Floats:
        """Return, for each subsystem, the slope of the system's reliability against its own."""

    def if_perfect(self, unreliabilities: ArrayLike) -> Floats:
        """Return, for each subsystem, the system's unreliability if that one never fails."""

    def life(self, lives: Sequence[float]) -> float:
        """Return when the system fails, if its subsystems have these `lives`."""
