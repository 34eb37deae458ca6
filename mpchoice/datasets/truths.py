"""Ready-made simulated shops: a bakery that sells out, and random shops under three truths."""

from itertools import combinations
from typing import Literal, get_args

import numpy as np

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.baskets import ProductFacts
from mpchoice.choice.hypergraph import Hypergraph
from mpchoice.choice.model import ChoiceModel
from mpchoice.datasets.bakery import NO_PURCHASE_SHARE, true_facts, true_model
from mpchoice.datasets.customers import Customers, LogitBaskets, NestedLogit, RankedLists
from mpchoice.datasets.shop import Shop
from mpchoice.datasets.till import HOURLY_TRAFFIC
from mpchoice.errors import InputError

Truth = Literal["ranked", "nested", "logit"]

_HOURS = np.arange(len(HOURLY_TRAFFIC))
_PRODUCTS_PER_GROUP = 6
# Each category's busiest hour after the opening, and the chance that its buyers take another.
_BAKERY = {
    "Bread": (5, 0.8),
    "Pastry": (1, 0.7),
    "Drinks": (3, 0.5),
    "Lunch": (5, 0.6),
    "Cakes": (9, 0.55),
    "Pantry": (5, 0.1),
}
_BAKERY_PAIRS = {("Pastry", "Drinks"): 4, ("Lunch", "Drinks"): 5, ("Pastry", "Pastry"): 0.8}
_BAKERY_STOCK = {
    "Baguette": 1.15,
    "Croissant": 1.0,
    "Pain au chocolat": 1.1,
    "Sourdough loaf": 0.95,
    "Ham sandwich": 1.0,
    "Quiche": 1.3,
    "Bread roll": 1.1,
    "Half baguette": 1.1,
    "Éclair": 1.1,
    "Cookie": 1.2,
}


def sell_out_bakery() -> Shop:
    """A simulated bakery of twenty products, half of which sell out on some days.

    Returns:
        A shop whose customers follow ranked lists. Its `trade` gives a till export.
    """
    model, facts, kinds = true_model(), true_facts(), list(_BAKERY)
    need = np.array([kinds.index(category) for category in facts.category])
    peak, willingness = np.array(list(_BAKERY.values()))[need].T
    pairing = 1 - 0.85 * np.eye(len(kinds))
    for (first, second), lift in _BAKERY_PAIRS.items():
        one, other = kinds.index(first), kinds.index(second)
        pairing[one, other] = pairing[other, one] = lift
    popularity = model.purchase_rates() * _daily_curve(peak)
    customers = RankedLists.draw(popularity, need, willingness, pairing, np.random.default_rng(0))
    stock = np.array([_BAKERY_STOCK.get(name, np.inf) for name in model.products])
    return Shop(model.products, facts, customers, stock)


def simulated_shop(
    seed: int = 0,
    truth: Truth = "ranked",
    *,
    products: int = 30,
    visitors: float = 400,
    willingness: float = 0.65,
    categories: bool = True,
    sell_outs: bool = True,
) -> Shop:
    """A random simulated shop, whose products fall into groups of about six.

    Args:
        seed: Draws the products, their prices, their stock and the customers' tastes.
        truth: "ranked" for ranked lists within needs, "nested" for a nested logit, or "logit" for
            Logit-MP with 30% of visitors buying nothing.
        products: How many there are. Their names say nothing of their groups.
        visitors: On an average day.
        willingness: About what share of buyers would take a like product. It varies by group
            and by product, and Logit-MP has no use for it.
        categories: Whether the export names each product's group.
        sell_outs: Whether stock can run out. Three products in four then do, on some days.

    Returns:
        The shop. Its `trade` gives a till export, and its `takings` the truth for any range.
    """
    if truth not in get_args(Truth):
        raise InputError(f"There is no truth {truth!r}; use one of {', '.join(get_args(Truth))}.")
    if products < 2 or not 0 < willingness < 1:
        raise InputError("Give at least 2 products, and a willingness between 0 and 1.")
    generator = np.random.default_rng(seed)
    n_groups = max(round(products / _PRODUCTS_PER_GROUP), 2)
    sizes = generator.dirichlet(np.full(n_groups, 12.0))
    drawn = generator.choice(n_groups, products - n_groups, p=sizes)
    group = generator.permutation(np.append(np.arange(n_groups), drawn))

    def spread(between: float, within: float) -> Floats:
        return generator.normal(0, between, n_groups)[group] + generator.normal(0, within, products)

    price = np.round(3 * np.exp(spread(0.4, 0.3)), 1).clip(min=0.3)
    popularity = np.exp(spread(0.3, 0.7)) / np.sqrt(price)
    by_hour = popularity * _daily_curve(5.5 + spread(3, 0.7))
    willing = 1 / (1 + (1 / willingness - 1) * np.exp(spread(0.5, 0.3)))
    lift = np.triu(generator.normal(0, 0.6, (n_groups, n_groups)), 1)
    lift += lift.T + np.diag(generator.uniform(-3, -0.7, n_groups))
    stock = generator.uniform(0.85, 1.45, products)
    stock[generator.random(products) < 0.25] = np.inf
    names = tuple(f"Item {number:0{len(str(products))}d}" for number in range(1, products + 1))
    customers: Customers
    if truth == "ranked":
        walk_out = generator.uniform(0.1, 0.4)
        customers = RankedLists.draw(
            by_hour, group, willing, np.exp(lift), generator, walk_out=walk_out
        )
    elif truth == "nested":
        shares = 0.6 * by_hour / by_hour.sum(axis=1, keepdims=True)
        alike = np.bincount(group, willing) / np.bincount(group)
        customers = NestedLogit(shares, group, np.minimum(1.3 * (1 - alike), 1.0))
    else:
        customers = LogitBaskets(_logit(names, popularity, group, lift, generator), len(_HOURS))
    facts = ProductFacts(
        price=price,
        units_per_purchase=1 + generator.exponential(0.2, products),
        cost=np.full(products, np.nan),
        category=tuple(f"Group {number + 1}" if categories else "" for number in group),
    )
    return Shop(names, facts, customers, np.where(sell_outs, stock, np.inf), visitors)


def _daily_curve(peak: Floats) -> Floats:
    """Demand that is highest at each product's `peak`, shape (hours, products)."""
    return 0.35 + np.exp(-(((_HOURS[:, None] - peak) / 3) ** 2) / 2)


def _logit(
    names: tuple[str, ...],
    popularity: Floats,
    group: Ints,
    lift: Floats,
    generator: np.random.Generator,
) -> ChoiceModel:
    pairs = np.array(list(combinations(range(len(names)), 2)))
    single = popularity / popularity.sum()
    effect = lift[group[pairs[:, 0]], group[pairs[:, 1]]] + generator.normal(0, 0.5, len(pairs))
    attraction = np.append(single, 1.5 * single[pairs].prod(axis=1) * np.exp(effect))
    bundles = Hypergraph.from_bundles(len(names), [*zip(range(len(names))), *pairs.tolist()])
    return ChoiceModel(names, bundles, attraction).with_no_purchase_share(NO_PURCHASE_SHARE)
