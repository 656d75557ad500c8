"""What a search is asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.mission import Mission, Orders

_SHORT_GA = GASettings(generations=8, runs=2)


class HeadStart(NamedTuple):
    """What a search of one subsystem gets from those at other mission times."""

    orders: Sequence[Sequence[int]] = ()
    """They were best there."""
    effort: float = 1.0
    """The share of its usual work that a heuristic then needs."""
    evaluate: Callable[[Orders], Floats] | None = None
    """Takes the place of `final_round.evaluated_costs`, and keeps the witnesses."""
    tables: Callable[[], Any] | None = None
    """Gives a chain's `ChainTables`, which do not depend on τ."""


_NO_HEAD_START = HeadStart()


@dataclass(frozen=True)
class SearchRequest:
    aims: tuple[float, ...] = (1.0,)
    """The values of ρ₀ that a search without proof aims at."""
    method: str = "auto"
    ranked_by: str = "stagewise"
    """`stagewise` or `attained`."""
    seed: int = 0
    ga: GASettings | None = None
    cell: tuple[float, ...] = ()
    """In a sweep, its τ. Draws then follow the cell's own τ and ρ₀, and not their places in a grid."""
    head_start: HeadStart = _NO_HEAD_START

    def distinct_aims(self, part: Mission) -> tuple[float, ...]:
        """Return the aims that can have orders of their own. With point parameters, all ρ₀ rank alike."""
        return self.aims[:1] if part.is_point else self.aims

    def ga_settings(self, method: str) -> GASettings:
        """Return the settings for the GA, which is short if `method` is only a heuristic that uses it."""
        return self.ga or (GASettings() if method == "ga" else _SHORT_GA)

    def rng(self, rho0: float) -> np.random.Generator:
        """Return the source of the random draws that aim at `rho0`."""
        return np.random.default_rng([self.seed, *self._labels(rho0)] if self.cell else self.seed)

    def runs(self, least: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the ρ₀ and the (2,) uint32 seed of at `least` so many populations, shared by the aims."""
        repeats, aims = np.divmod(np.arange(max(least, len(self.aims))), len(self.aims))
        rho0 = np.array(self.aims)[aims]
        if not self.cell:
            return rho0, np.random.SeedSequence([self.seed]).generate_state(2 * len(rho0)).reshape(-1, 2)
        entropies = (
            [self.seed, *self._labels(aim), repeat]
            for aim, repeat in zip(rho0, repeats.tolist(), strict=True)
        )
        return rho0, np.array([np.random.SeedSequence(entropy).generate_state(2) for entropy in entropies])

    def _labels(self, rho0: float) -> list[int]:
        return np.array([*self.cell, rho0], np.float64).view(np.uint64).tolist()
