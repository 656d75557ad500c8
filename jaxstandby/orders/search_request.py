"""What a search is asked for."""

from dataclasses import dataclass

import numpy as np

from jaxstandby.model.ga_settings import GASettings

_SHORT_GA = GASettings(generations=8, runs=2)


@dataclass(frozen=True)
class Search:
    aims: tuple[float, ...] = (1.0,)
    """The values of ρ₀ that a search without proof aims at."""
    method: str = "auto"
    ranked_by: str = "stagewise"
    """`stagewise` or `attained`."""
    seed: int = 0
    ga: GASettings | None = None
    cell: tuple[float, ...] = ()
    """In a sweep, its τ. Draws then follow the cell's own τ and ρ₀, and not their places in a grid."""

    def ga_settings(self, method: str) -> GASettings:
        return self.ga or (GASettings() if method == "ga" else _SHORT_GA)

    def rng(self, rho0: float) -> np.random.Generator:
        return np.random.default_rng([self.seed, *self._labels(rho0)] if self.cell else self.seed)

    def runs(self, least: int) -> tuple[np.ndarray, np.ndarray]:
        """The ρ₀ and the (2,) uint32 seed of at least so many populations, dealt out over the aims."""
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
