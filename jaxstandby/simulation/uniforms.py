"""Random numbers that follow from a seed and their place alone, so that any blocks on any devices agree.

The generator is SplitMix64 (Steele, Lea and Flood, 2014), whose n-th output needs no earlier one. On a CPU,
JAX's own generators take longer than all the rest of a mission.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_BITS_OF_ONE = np.uint64(0x3FF0000000000000)
_SERIES_UP_TO = 1 / 64


class Stream(NamedTuple):
    """One number for each of some missions."""

    key: Any
    missions: Array
    """Their numbers, as unsigned integers."""

    def child(self, number: Any) -> "Stream":
        """Return the independent stream that has this `number`."""
        return self._replace(key=_mixed(_mixed(self.key) + (jnp.uint64(number) + np.uint64(1)) * _GOLDEN))

    def uniform(self) -> Array:
        """Return draws that lie strictly between 0 and 1."""
        bits = _mixed(self.key + self.missions * _GOLDEN) >> np.uint64(12)
        return lax.bitcast_convert_type(bits | _BITS_OF_ONE, jnp.float64) - (1 - 2.0**-53)

    def exponential(self) -> Array:
        """Return draws in single precision, whose logarithm is far quicker. Both tails keep their digits."""
        uniform = self.uniform()
        small, rest = uniform.astype(jnp.float32), (1 - uniform).astype(jnp.float32)
        series = small * (1 + small * (1 / 2 + small * (1 / 3 + small / 4)))
        return jnp.where(small < _SERIES_UP_TO, series, -jnp.log(rest))

    def normal(self) -> Array:
        return np.sqrt(2) * lax.erf_inv(2 * self.uniform() - 1)


def _mixed(bits: Array) -> Array:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
