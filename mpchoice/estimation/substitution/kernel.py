"""Purchases while products are missing, and the likelihood's gradient.

JAX differentiates the likelihood. It takes seconds to load, longer than a small shop's whole fit,
so for those NumPy retraces the same steps.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from mpchoice.choice.arrays import Floats

HOURS_PER_CALL = 256
"""Few enough to stay in the processor's cache. The number of days never causes a compilation."""
_FEW_CELLS = 20_000
"""The days times hours times products of a small shop."""


class _Steps(NamedTuple):
    """From first choices to the `lift` of purchases. Each has shape (hours, products)."""

    in_group: Any
    in_shop: Any
    on_offer: Any
    options: Any
    no_luck: Any
    staying: Any
    lift: Any


def _steps(numpy: ModuleType, tables: Any, hours: Any, typical: Any, same: Any) -> _Steps:
    within, across, left_behind = tables[0] * same, tables[0] * (1 - same), tables[1]
    _, demand, missing = hours
    # A replacement attracts in proportion to its demand in that hour, against its group's or
    # the shop's. So a lunch dish stands in for nothing in the evening.
    in_group = (typical @ same) / (demand @ same + 1e-5) / typical
    in_shop = typical.sum() / (demand.sum(axis=1, keepdims=True) + 1e-5) / typical
    on_offer = demand * (1 - missing)
    options = 1 + (on_offer * in_group) @ within.T + (on_offer * in_shop) @ across.T
    no_luck = missing / options
    seeking = no_luck * demand
    staying = numpy.exp(-no_luck @ left_behind)
    lift = staying + (in_group * (seeking @ within) + in_shop * (seeking @ across))
    return _Steps(in_group, in_shop, on_offer, options, no_luck, staying, lift)


@cache
def _compiled_gradient() -> Callable[..., Any]:
    import jax
    import jax.numpy as jnp

    def log_likelihood(tables: jax.Array, hours: jax.Array, *fixed: jax.Array) -> Any:
        steps = _steps(jnp, tables, hours, *fixed)
        return (hours[0] * jnp.log(steps.lift) - steps.on_offer * steps.lift).sum(), steps.lift

    return jax.jit(jax.grad(log_likelihood, has_aux=True))


def _in_jax(tables: Floats, hours: list[Floats], *fixed: Floats) -> tuple[Floats, Floats]:
    import jax

    rows, size = hours[0].shape
    padded = np.zeros((3, rows + -rows % HOURS_PER_CALL, size), dtype=np.float32)
    for target, source in zip(padded, hours, strict=True):
        target[:rows] = source
    on_device, *others = jax.device_put([np.asarray(one, np.float32) for one in (tables, *fixed)])
    gradient, lift = np.zeros(tables.shape), np.empty(padded.shape[1:])
    for first in range(0, rows, HOURS_PER_CALL):
        part = slice(first, first + HOURS_PER_CALL)
        by_tables, lift[part] = _compiled_gradient()(on_device, padded[:, part], *others)
        gradient += np.asarray(by_tables)
    return gradient, lift[:rows]


@np.errstate(all="ignore")
def _in_numpy(
    tables: Floats, hours: list[Floats], typical: Floats, same: Floats
) -> tuple[Floats, Floats]:
    steps, (purchases, demand, _) = _steps(np, tables, hours, typical, same), hours
    by_lift = purchases / steps.lift - steps.on_offer
    by_exponent = by_lift * steps.staying
    reaches = [(same, steps.in_group), (1 - same, steps.in_shop)]
    by_seeking = sum((by_lift * scale) @ (tables[0] * pairs).T for pairs, scale in reaches)
    by_options = (by_exponent @ tables[1].T - by_seeking * demand) * steps.no_luck / steps.options
    seeking = steps.no_luck * demand
    by_attraction = sum(
        pairs * (seeking.T @ (by_lift * scale) + by_options.T @ (steps.on_offer * scale))
        for pairs, scale in reaches
    )
    return np.array([by_attraction, -steps.no_luck.T @ by_exponent]), steps.lift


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
    hours = [one.reshape(-1, len(typical)) for one in (purchases, demand, missing)]
    compute = _in_numpy if purchases.size <= _FEW_CELLS else _in_jax
    gradient, lift = compute(np.array([attraction, left_behind]), hours, typical, same * 1.0)
    return lift.reshape(purchases.shape), gradient[0], gradient[1]
