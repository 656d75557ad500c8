"""The solver for each method."""

from jaxstandby.model.mission import Mission
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.chain import Chain
from jaxstandby.solvers.k_out_of_n import Group
from jaxstandby.solvers.markov_chain import ExponentialCopies
from jaxstandby.solvers.methods import Method, method_for


def solver_for(part: Mission) -> Solver:
    assert not part.is_series
    match method_for(part):
        case Method.CHAIN:
            return Chain(part)
        case Method.EXPONENTIAL_COPIES:
            return ExponentialCopies(part)
        case Method.SIMULATED:
            from jaxstandby.solvers.monte_carlo import Simulated  # the others do without JAX

            return Simulated(part)
        case method:
            return Group(part, method)
