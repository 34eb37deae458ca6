"""Tickets drawn from a known model, to test methods against the truth."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.choice.baskets import BasketCounts, ProductFacts
from mpchoice.choice.model import ChoiceModel
from mpchoice.errors import InputError

FIRST_DAY = "2025-03-03"


def simulate_baskets(
    model: ChoiceModel,
    days: int | Sequence[str],
    visitors: int | Ints,
    seed: int | np.random.Generator,
    available: Mask | None = None,
    facts: ProductFacts | None = None,
) -> BasketCounts:
    """Let each visitor choose one bundle or nothing.

    Visitors who buy nothing are counted in the empty basket, so the outside option is observed.
    Products keep the model's order, and basket `b + 1` is the model's bundle `b`.

    Args:
        days: ISO dates, or a number of consecutive days.
        visitors: One number for every day, or shape (days,).
        available: The shelf, shape (days, products). By default it holds everything.
        facts: By default nothing is known but that people buy one unit.
    """
    dates = consecutive_days(days) if isinstance(days, int | np.integer) else tuple(days)
    shape = (len(dates), len(model.products))
    shelves = np.ones(shape, dtype=bool) if available is None else np.asarray(available, bool)
    if shelves.shape != shape:
        raise InputError(f"`available` has shape {shelves.shape}; give (days, products) = {shape}.")
    if np.shape(visitors) not in ((), (len(dates),)) or np.any(np.less(visitors, 0)):
        raise InputError("Give `visitors` as one count from 0, or as one for each day.")
    generator = np.random.default_rng(seed)
    counts = []
    for shelf, arrivals in zip(shelves, np.broadcast_to(visitors, len(dates)), strict=True):
        chances = np.append(model.no_purchase_share(shelf), model.probabilities(shelf))
        counts.append(sparse.csr_array(generator.multinomial(arrivals, chances, size=1)))
    facts = facts or _unknown_facts(shape[1])
    empty_basket = sparse.csr_array((1, shape[1]))
    return BasketCounts(
        products=model.products,
        days=dates,
        baskets=sparse.vstack([empty_basket, model.hypergraph.incidence], format="csr"),
        counts=sparse.vstack(counts, format="csr"),
        available=shelves,
        daily_price=np.tile(facts.price, (len(dates), 1)),
        facts=facts,
    )


def consecutive_days(count: int, first: str = FIRST_DAY) -> tuple[str, ...]:
    """`count` ISO dates from `first` on."""
    if count < 1:
        raise InputError(f"Cannot simulate {count} days; ask for at least one.")
    return tuple(str(day) for day in np.datetime64(first, "D") + np.arange(count))


def _unknown_facts(n_products: int) -> ProductFacts:
    unknown = np.full(n_products, np.nan)
    return ProductFacts(unknown, np.ones(n_products), unknown, ("",) * n_products)
