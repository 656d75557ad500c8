"""Adam's steps uphill, projected onto the unit box."""

import jax
import numpy as np
import optax

from jaxstandby.model.family import Floats
from jaxstandby.runtime import devices

_FIRST_STRIDE = 0.06
"""As a share of an interval. The strides of a run add up to more than the spacing of a grid."""
_adam = optax.scale_by_adam(b1=0.5, eps=1e-12)  # little momentum, since there are few steps


@jax.jit
def step(
    x: jax.Array, slopes: jax.Array, state: optax.OptState, share: float
) -> tuple[jax.Array, optax.OptState]:
    direction, state = _adam.update(slopes, state)
    stride = optax.cosine_decay_schedule(_FIRST_STRIDE, 1)(share)
    return optax.projections.projection_box(x + stride * direction, 0.0, 1.0), state


class Adam:
    """Its strides shrink to 0 over `count` steps."""

    def __init__(self, start: Floats, count: int) -> None:
        self._x, self._shares = start, iter(np.arange(count) / count)
        self._state = optax.ScaleByAdamState(np.int32(0), np.zeros_like(start), np.zeros_like(start))

    def step(self, slopes: Floats) -> Floats:
        """Return the next point, from the `slopes` at the last."""
        with devices.standard_settings():
            x, state = step(
                self._x, np.clip(np.nan_to_num(slopes), -1e100, 1e100), self._state, next(self._shares)
            )
            self._x, self._state = jax.device_get((x, state))
        return self._x
