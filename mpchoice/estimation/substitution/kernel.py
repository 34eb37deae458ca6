"""Purchases while products are missing, and the likelihood's gradient, in JAX."""

import jax
import jax.numpy as jnp
import numpy as np

from mpchoice.choice.arrays import Floats

HOURS_PER_CALL = 256
"""Few enough to stay in the processor's cache. The number of days never causes a compilation."""


def _log_likelihood(
    tables: jax.Array, hours: jax.Array, typical: jax.Array, same: jax.Array
) -> tuple[jax.Array, jax.Array]:
    within, across, left_behind = tables[0] * same, tables[0] * (1 - same), tables[1]
    purchases, demand, missing = hours
    # A replacement attracts in proportion to its demand in that hour, against its group's or
    # the shop's. So a lunch dish stands in for nothing in the evening.
    in_group = (typical @ same) / (demand @ same + 1e-5) / typical
    in_shop = typical.sum() / (demand.sum(axis=1, keepdims=True) + 1e-5) / typical
    on_offer = demand * (1 - missing)
    no_luck = missing / (1 + (on_offer * in_group) @ within.T + (on_offer * in_shop) @ across.T)
    seeking = no_luck * demand
    lift = jnp.exp(-no_luck @ left_behind)
    lift += in_group * (seeking @ within) + in_shop * (seeking @ across)
    return (purchases * jnp.log(lift) - on_offer * lift).sum(), lift


_gradient = jax.jit(jax.grad(_log_likelihood, has_aux=True))


def differentiate(
    attraction: Floats,
    left_behind: Floats,
    same: Floats,
    typical: Floats,
    purchases: Floats,
    demand: Floats,
    missing: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Each product's purchases as a multiple of its first-choice demand, and two gradients.

    Args:
        attraction: Of k to a buyer of a missing j, shape (products, products).
        left_behind: The share of k's purchases that is lost if no buyer of j finds anything.
        same: Ones for the pairs in one group.
        typical: Demand on an average day, shape (products,).
        purchases: Shape (days, hours, products).
        demand: First choices, in that shape.
        missing: The share of each hour for which a product was missing, in that shape.

    Returns:
        The multiples in that shape too, and the gradients of the Poisson log likelihood by
        `attraction` and by `left_behind`.
    """
    size, rows = len(typical), purchases.size // len(typical)
    hours = np.zeros((3, rows + -rows % HOURS_PER_CALL, size), dtype=np.float32)
    for target, source in zip(hours, (purchases, demand, missing), strict=True):
        target[:rows] = source.reshape(rows, size)
    tables, fixed = np.array([attraction, left_behind], np.float32), (typical, same)
    tables, fixed = jax.device_put((tables, [np.asarray(one, np.float32) for one in fixed]))
    gradient, lift = np.zeros((2, size, size)), np.empty(hours.shape[1:])
    for first in range(0, rows, HOURS_PER_CALL):
        part = slice(first, first + HOURS_PER_CALL)
        by_tables, lift[part] = _gradient(tables, hours[:, part], *fixed)
        gradient += np.asarray(by_tables)
    return lift[:rows].reshape(purchases.shape), gradient[0], gradient[1]
