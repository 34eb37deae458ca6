"""A simulated bakery: a till export drawn from a known model. No real shop stands behind it."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.baskets import BasketCounts, ProductFacts
from mpchoice.choice.hypergraph import Hypergraph
from mpchoice.choice.model import ChoiceModel
from mpchoice.datasets.simulation import FIRST_DAY, consecutive_days, simulate_baskets
from mpchoice.datasets.till import HOURLY_TRAFFIC, OPENING_HOUR, ticket_numbers, weekday_traffic

if TYPE_CHECKING:
    import pandas as pd

NO_PURCHASE_SHARE = 0.3

# Name, category, price, cost, mean units in a purchase, attraction relative to the first.
_RANGE = (
    ("Baguette", "Bread", 1.40, 0.40, 1.7, 1.00),
    ("Croissant", "Pastry", 1.40, 0.50, 2.4, 0.42),
    ("Coffee", "Drinks", 2.20, 0.45, 1.1, 0.30),
    ("Pain au chocolat", "Pastry", 1.50, 0.55, 2.1, 0.28),
    ("Sourdough loaf", "Bread", 4.80, 1.40, 1.0, 0.40),
    ("Ham sandwich", "Lunch", 5.20, 2.10, 1.2, 0.24),
    ("Bread roll", "Bread", 0.50, 0.15, 1.4, 0.36),
    ("Quiche", "Lunch", 4.40, 1.70, 1.2, 0.17),
    ("Orange juice", "Drinks", 2.80, 1.10, 1.1, 0.07),
    ("Rye loaf", "Bread", 4.20, 1.30, 1.0, 0.17),
    ("Half baguette", "Bread", 0.70, 0.22, 1.0, 0.22),
    ("Éclair", "Cakes", 3.20, 1.10, 1.8, 0.10),
    ("Cinnamon bun", "Pastry", 2.60, 0.80, 1.4, 0.11),
    ("Cookie", "Cakes", 1.20, 0.35, 1.3, 0.10),
    ("Brioche", "Pastry", 5.50, 1.90, 1.0, 0.08),
    ("Apple tart", "Cakes", 3.60, 1.20, 1.5, 0.07),
    ("Bottled water", "Drinks", 1.00, 0.30, 1.1, 0.05),
    ("Strawberry jam", "Pantry", 4.90, 2.60, 1.0, 0.015),
    ("Tea", "Drinks", 1.90, 0.25, 1.1, 0.04),
    ("Celebration cake", "Cakes", 19.00, 7.50, 1.0, 0.025),
)
_PAIR_EFFECTS = {
    ("Croissant", "Pain au chocolat"): 1.6,
    ("Croissant", "Coffee"): 1.2,
    ("Pain au chocolat", "Coffee"): 0.8,
    ("Cinnamon bun", "Coffee"): 1.4,
    ("Ham sandwich", "Orange juice"): 1.9,
    ("Ham sandwich", "Bottled water"): 2.1,
    ("Ham sandwich", "Cookie"): 1.5,
    ("Quiche", "Orange juice"): 1.5,
    ("Brioche", "Strawberry jam"): 2.4,
    ("Sourdough loaf", "Strawberry jam"): 1.5,
    ("Éclair", "Apple tart"): 1.5,
    ("Apple tart", "Tea"): 1.8,
    ("Baguette", "Half baguette"): -1.5,
    ("Baguette", "Sourdough loaf"): -0.8,
    ("Baguette", "Bread roll"): -1.0,
    ("Sourdough loaf", "Half baguette"): -1.2,
    ("Sourdough loaf", "Bread roll"): -0.9,
    ("Ham sandwich", "Half baguette"): -1.2,
    ("Ham sandwich", "Bread roll"): -1.2,
    ("Sourdough loaf", "Rye loaf"): -1.0,
    ("Coffee", "Tea"): -1.2,
    ("Ham sandwich", "Quiche"): -0.7,
}
_SIZE_EFFECTS = (0.0, -1.6, -3.1)
_SOMETIMES_ABSENT = ("Sourdough loaf", "Pain au chocolat", "Quiche")
_DAYS_PER_ABSENCE = 25


@dataclass(frozen=True, eq=False)
class SimulatedShop:
    """A simulated till export and the truth behind it.

    Attributes:
        model: The true model. Its outside option is walking out, which the till never sees.
        lines: The plain layout: ticket, timestamp, product, quantity, price, and category.
        baskets: The same tickets as counts, with the true shelf of each day.
        footfall: Visitors by ISO date, with those who bought nothing.
    """

    model: ChoiceModel
    facts: ProductFacts
    lines: "pd.DataFrame"
    baskets: BasketCounts
    footfall: dict[str, float]


def simulated_bakery(
    seed: int = 0, days: int = 56, *, visitors: int = 400, first_day: str = FIRST_DAY
) -> SimulatedShop:
    """A simulated bakery of twenty products, open from 07:00 to 19:00.

    Its customers follow a Logit-MP model, and its stock never runs out within a day.

    Args:
        seed: Draws the tickets and the days on which a product is absent, never the model.
        days: How many consecutive days it trades.
        visitors: On an average day, including those who buy nothing.
        first_day: An ISO date.

    Returns:
        The till's `lines`, their `baskets`, the `footfall`, and the true `model` and `facts`.
    """
    generator = np.random.default_rng(seed)
    model, facts = true_model(), true_facts()
    dates = consecutive_days(days, first_day)
    arrivals = generator.poisson(visitors * weekday_traffic(dates))
    shelves = _shelves(model.products, days, generator)
    visits = simulate_baskets(model, dates, arrivals, generator, shelves, facts)
    counts = visits.counts.toarray()
    counts[:, 0] = 0
    baskets = replace(visits, counts=sparse.csr_array(counts))
    footfall = dict(zip(dates, map(float, arrivals), strict=True))
    return SimulatedShop(model, facts, _till_lines(baskets, generator), baskets, footfall)


def _column(position: int) -> Floats:
    return np.array([row[position] for row in _RANGE], dtype=float)


def true_facts() -> ProductFacts:
    return ProductFacts(
        price=_column(2),
        units_per_purchase=_column(4),
        cost=_column(3),
        category=tuple(row[1] for row in _RANGE),
        currency="€",
    )


def true_model() -> ChoiceModel:
    products = tuple(row[0] for row in _RANGE)
    sizes = range(1, len(_SIZE_EFFECTS) + 1)
    hypergraph = Hypergraph.from_bundles(
        len(products),
        [bundle for size in sizes for bundle in combinations(range(len(products)), size)],
    )
    utility = hypergraph.sum_over_members(np.log(_column(5)))
    utility += np.take(_SIZE_EFFECTS, hypergraph.sizes - 1)
    for pair, effect in _PAIR_EFFECTS.items():
        utility += effect * (
            hypergraph.sum_over_members(np.isin(products, pair).astype(float)) == 2
        )
    model = ChoiceModel(products, hypergraph, np.exp(utility))
    return model.with_no_purchase_share(NO_PURCHASE_SHARE)


def _shelves(products: tuple[str, ...], days: int, generator: np.random.Generator) -> Mask:
    shelves = np.ones((days, len(products)), dtype=bool)
    for name in _SOMETIMES_ABSENT:
        absent = generator.choice(days, round(days / _DAYS_PER_ABSENCE), replace=False)
        shelves[absent, products.index(name)] = False
    return shelves


def _till_lines(baskets: BasketCounts, generator: np.random.Generator) -> "pd.DataFrame":
    import pandas as pd

    cells = baskets.counts.tocoo()
    day, basket = np.repeat(cells.row, cells.data), np.repeat(cells.col, cells.data)
    midnight = np.array(baskets.days, dtype="datetime64[s]")[day]
    timestamp = midnight + _seconds_after_midnight(len(day), generator)
    in_order = np.argsort(timestamp, kind="stable")
    lines = baskets.baskets[basket[in_order]].tocoo()
    ticket, product, facts = lines.row, lines.col, baskets.facts
    return pd.DataFrame(
        {
            # The date keeps ticket numbers apart when exports of different days are joined.
            "ticket": ticket_numbers(baskets.days, day[in_order])[ticket],
            "timestamp": timestamp[in_order][ticket],
            "product": np.take(baskets.products, product),
            "quantity": 1 + generator.poisson(facts.units_per_purchase[product] - 1),
            "price": facts.price[product],
            "category": np.take(facts.category, product),
        }
    )


def _seconds_after_midnight(tickets: int, generator: np.random.Generator) -> Ints:
    traffic = np.array(HOURLY_TRAFFIC)
    hours = OPENING_HOUR + generator.choice(len(traffic), tickets, p=traffic / traffic.sum())
    return hours * 3600 + generator.integers(3600, size=tickets)
