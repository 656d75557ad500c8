"""Which way a subsystem is worked out. This needs no JAX."""

import enum

from jaxstandby.model.boxes import Spare
from jaxstandby.model.mission import Mission
from jaxstandby.stages import rule, uniformization
from jaxstandby.stages.layouts import MOST_POSITIONS, Layout, Positions, Survivors


class Method(enum.Enum):
    CHAIN = enum.auto()
    """One running unit."""
    HOT = enum.auto()
    EXPONENTIAL_COPIES = enum.auto()
    COLD_COPIES = enum.auto()
    POSITIONS = enum.auto()
    SIMULATED = enum.auto()


def method_for(part: Mission) -> Method:
    spares, required = part.spares, part.required
    is_hot = all(map(rule.is_hot, spares[required:]))
    if required == 1:  # a chain's methods bound costs more closely, and counting survivors is quicker
        in_parallel = is_hot and rule.is_hot(spares[-1]) and rule.is_free(spares)
        return Method.HOT if in_parallel else Method.CHAIN
    if is_hot:
        return Method.HOT
    if len(set(spares)) == 1 == len(set(part.nominal_points)):
        if has_markov_chain(spares[0], required, len(spares) - required, part.tau):
            return Method.EXPONENTIAL_COPIES
        if not rule.ages(spares):
            return Method.COLD_COPIES
    return Method.POSITIONS if required <= MOST_POSITIONS else Method.SIMULATED


def has_markov_chain(unit: Spare, required: int, stock: int, tau: float) -> bool:
    """Whether copies of this unit, with `stock` spares, are exponential and have a chain that is quick."""
    if not uniformization.rate_of(unit):
        return False
    return uniformization.mean_jumps(unit, required, stock, tau) <= uniformization.MOST_JUMPS


def orders_are_simulated(part: Mission) -> bool:
    """For units that differ: whether some order needs simulation, though the one given may not."""
    return part.required > MOST_POSITIONS and not all(map(rule.is_hot, part.spares))


def layout_for(method: Method, required: int, steps: int) -> Layout:
    return Survivors(required, steps) if method is Method.HOT else Positions(required, steps)
