"""The costly part of the likelihood and its gradient, in JAX. Import it only when it is needed."""

import jax
import jax.numpy as jnp
import numpy as np

from mpchoice.choice.arrays import Floats, Ints

DAYS_PER_CALL = 32
"""Few enough to stay in the processor's cache. The number of days never causes a compilation."""


def _log_normaliser(
    table: jax.Array, shelves: jax.Array, tickets: jax.Array, rests: jax.Array
) -> tuple[jax.Array, jax.Array]:
    terms = table @ shelves[: table.shape[1]]
    for member in rests:
        terms *= shelves.at[member].get(mode="promise_in_bounds", wrap_negative_indices=False)
    totals = terms.sum(axis=0)
    return tickets @ jnp.log1p(totals), totals


_gradient = jax.jit(jax.grad(_log_normaliser, argnums=(0, 1), has_aux=True))


def differentiate(
    table: Floats, rests: Ints, shelves: Floats, tickets: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each day's total attraction, and the gradients of sum(tickets * log(1 + total)).

    Args:
        table: Attractions, shape (rows, columns). A cell is the bundle of the column's product
            and the row's products.
        rests: The products of each row, shape (members, rows).
        shelves: The factor of each product, shape (products, days), in whole calls of days.
        tickets: Shape (days,).

    Returns:
        The totals (days,), and the gradients by `table` and by `shelves`.
    """
    by_table, by_shelves, totals = np.zeros_like(table), [], []
    with jax.enable_x64(True):
        device_table, device_rests = jax.device_put((table, rests))
        for first in range(0, len(tickets), DAYS_PER_CALL):
            days = slice(first, first + DAYS_PER_CALL)
            gradients, total = _gradient(
                device_table, shelves[:, days], tickets[days], device_rests
            )
            by_table += np.asarray(gradients[0])
            by_shelves.append(np.asarray(gradients[1]))
            totals.append(np.asarray(total))
    return np.concatenate(totals), by_table, np.hstack(by_shelves)
