"""The sweeps of `extremes` on `polynomial` stages. These functions are traceable."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from jaxstandby.solvers.attained.extremes import GAIN, SWEEPS


def climb(
    step: Float[Array, "spares grid size size"],
    reward: Float[Array, "spares grid size"],
    idle: Float[Array, "spares grid"],
    order: Int[Array, " spares"],
    start: Int[Array, " spares"],
) -> tuple[Float[Array, ""], Int[Array, " spares"]]:
    """Move each spare in turn to the grid point with the largest total, until none moves."""
    State = tuple[Array, Array, Array, Array]

    def sweep(state: State) -> State:
        sweeps, _, _, choice = state
        total, later = backward(step, reward, idle, order, choice)

        def move(alive: Array, turn: tuple[Array, Array]) -> tuple[Array, tuple[Array, Array]]:
            row, to_come = turn
            prices = price(step[row], reward[row], idle[row], alive, to_come)
            gain = prices.max() - prices[choice[row]]
            moves = gain > GAIN * jnp.abs(total)
            best = jnp.where(moves, prices.argmax().astype(choice.dtype), choice[row])
            return alive @ step[row, best], (best, jnp.where(moves, gain, 0))

        chosen, gains = lax.scan(move, opening(step), (order, later))[1]
        return sweeps + 1, gains.max() > 0, total + gains.sum(), choice.at[order].set(chosen)

    first = jnp.int32(0), jnp.bool(True), jnp.zeros(()), start
    return lax.while_loop(lambda state: state[1] & (state[0] < SWEEPS), sweep, first)[2:]


def backward(step: Array, reward: Array, idle: Array, order: Array, choice: Array) -> tuple[Array, Array]:
    """The total at these grid points, and for each place of the order what is to come after it."""

    def stage(later: Array, row: Array) -> tuple[Array, Array]:
        return step[row, choice[row]] @ later + reward[row, choice[row]], later

    to_come, later = lax.scan(stage, jnp.zeros(step.shape[-1]), order, reverse=True)
    return to_come[-1] + idle[order, choice[order]].sum(), later


def price(step: Array, reward: Array, idle: Array, alive: Array, later: Array) -> Float[Array, " grid"]:
    """What one spare's grid points add to the total, with all other spares fixed."""
    return (step @ later + reward) @ alive + idle


def opening(step: Array) -> Float[Array, " size"]:
    """`alive` for the first spare."""
    return jnp.zeros(step.shape[-1]).at[-1].set(1)
