"""Small simulated shops, and the value of a range in code of its own."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from mpchoice.assortment import SolveOptions
from mpchoice.choice import ChoiceModel, Hypergraph, ProductFacts
from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.decision import DecisionOptions
from mpchoice.estimation import Candidate, fit

NAMES = ("Baguette", "Roll", "Coffee", "Cake", "Quiche", "Water", "Bun")
PRICES = (1.3, 0.4, 0.9, 6.0, 4.0, 0.8, 2.1)
UNITS = (1.5, 1.0, 1.0, 1.0, 1.2, 1.0, 1.0)
CATEGORIES = ("Bread", "Bread", "Drinks", "Sweet", "Lunch", "Drinks", "Sweet")
ALL_PAIRS = Candidate(2, 1.0)


def options(**changes):
    """Exact, by whichever method is quickest."""
    return DecisionOptions(**{"solve": SolveOptions(gap=0.0), **changes})


def facts(price=PRICES, cost=None, units=UNITS, currency="€"):
    cost = np.full(len(price), np.nan) if cost is None else np.array(cost, float)
    return ProductFacts(np.array(price, float), np.array(units), cost, CATEGORIES, currency)


def true_model(own, pair_effects, names=NAMES, share=0.3):
    count = len(own)
    bundles = [[i] for i in range(count)] + [list(pair) for pair in combinations(range(count), 2)]
    attraction = [
        np.prod([own[i] for i in bundle]) * np.exp(pair_effects.get(tuple(bundle), 0.0))
        / 4 ** (len(bundle) - 1)
        for bundle in bundles
    ]  # fmt: skip
    model = ChoiceModel(names, Hypergraph.from_bundles(count, bundles), np.array(attraction))
    return model.with_no_purchase_share(share)


# Coffee is cheap, but cake is mostly bought with it.
CAFE = true_model((1.0, 0.5, 0.3, 0.1, 0.3, 0.2, 0.25), {(2, 3): 4.0, (0, 1): -1.0})


@cache
def cafe(days=42, visitors=300, seed=0):
    """A fitted model and its baskets."""
    baskets = simulate_baskets(CAFE, days, visitors, seed, facts=facts())
    return fit(baskets, ALL_PAIRS), baskets


def cafe_with(**changes):
    return replace(cafe()[0], facts=facts(**changes))


def random_shop(seed):
    generator = np.random.default_rng(seed)
    effects = {pair: generator.normal(0, 0.8) for pair in combinations(range(len(NAMES)), 2)}
    model = true_model(generator.uniform(0.1, 1, len(NAMES)), effects)
    return model, facts(price=generator.lognormal(0.6, 0.8, len(NAMES)))


def earnings(model, values, offered, share, current=None):
    """Per visitor, with attractions scaled so that `current` has that no-purchase share."""
    rows = list(zip(model.hypergraph.bundles(), model.attraction, strict=True))
    today = sum(v for bundle, v in rows if current is None or all(current[i] for i in bundle))
    on_offer = [(bundle, v) for bundle, v in rows if all(offered[i] for i in bundle)]
    spent = sum(v * sum(values[i] for i in bundle) for bundle, v in on_offer)
    return spent / (today * share / (1 - share) + sum(v for _, v in on_offer))


def every_range():
    count = len(NAMES)
    return (np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1


def revenue_values(shop_facts):
    return shop_facts.price * shop_facts.units_per_purchase
