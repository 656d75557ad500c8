"""A `lax.scan` over the units of a chain, vmapped over parameter points, and read at many mission times."""

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxstandby.model.service import Service
from jaxstandby.stages import polynomial
from jaxstandby.stages.polynomial import Frame


@jax.jit
def kernel(
    frame: Frame,
    cdfs: Float[Array, "points units ages calls"],
    services: Service,
    horizon: float,
    taus: Array,
) -> Float[Array, "points goals taus"]:
    """Return both goals of a chain whose units have these `cdfs` and `services`, at each of the `taus`."""

    def at_point(tables: Array, service: Service) -> Array:
        return polynomial.curves(frame, tables.__getitem__, service, np.arange(len(tables)), horizon)

    return frame.read(jax.vmap(at_point)(cdfs, services), taus / horizon)
