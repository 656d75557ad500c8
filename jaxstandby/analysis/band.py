"""The unreliability at every time up to τ."""

import numpy as np

from jaxstandby.analysis import joining
from jaxstandby.analysis.bound_kinds import unavailable
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model.family import Floats
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.mission import unnamed
from jaxstandby.model.results import Band
from jaxstandby.structure.coherent import weakness


def failure_band(analysis: Analysis) -> Band:
    """Return the curves of an `analysis` for a picture: nominal, at its witnesses, and guaranteed."""
    parts, tau = analysis.parts, analysis.mission.tau
    nominal = [part.solver.curve(part.mission.nominal_points) for part in parts]
    times = np.linspace(0, tau, max(map(len, nominal)))

    def resampled(curve: Floats) -> Floats:
        return np.interp(times, np.linspace(0, tau, len(curve)), curve)

    def at_witness(end: str) -> Floats:
        witness = analysis.attained.witness[end]
        curves = (
            own if part.mission.is_point else part.solver.curve(unnamed(part.mission, witness))
            for part, own in zip(parts, nominal, strict=True)
        )
        return analysis.structure.unreliability(list(map(resampled, curves)))

    stairs = None
    if not unavailable(analysis.mission, "guaranteed"):
        stairs = _stairs(
            tau,
            *joining.enclosing_curves(analysis.structure, [part.prover.enclosing_curves() for part in parts]),
        )
    own = [resampled(curve) for curve in nominal]
    keys = weakness(analysis.structure, [curve[-1] for curve in own])
    weakest = sorted(range(len(parts)), key=keys.__getitem__, reverse=True) if len(parts) > 1 else []
    named = Frozen((str(parts[j].mission.subsystem), own[j]) for j in weakest)
    witnesses = at_witness("reliability_hi"), at_witness("reliability_lo")
    return Band(times, analysis.structure.unreliability(own), witnesses, stairs, named)


def _stairs(tau: float, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Floats]:
    """Times and the guaranteed ends at each. Between two times, all that is proven is that failure grows."""
    return (
        np.repeat(np.linspace(0, tau, len(lower)), 2),
        np.append(lower[0], np.repeat(lower, 2)[:-1]),
        np.append(np.repeat(upper, 2)[1:], upper[-1]),
    )
