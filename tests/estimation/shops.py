"""Small shops with a known truth, and slow, plain versions of the estimator's sums."""

from collections import Counter
from itertools import combinations

import numpy as np
from scipy import sparse

from mpchoice.choice import BasketCounts, ChoiceModel, Hypergraph, ProductFacts
from mpchoice.datasets.simulation import consecutive_days


def all_bundles(n_products, rank):
    sizes = range(1, rank + 1)
    return [bundle for size in sizes for bundle in combinations(range(n_products), size)]


def known_model(own, sizes=(), pairs=None):
    """Every bundle up to the last size effect, which start at size 2."""
    bundles = all_bundles(len(own), len(sizes) + 1)
    utility = [
        sum(own[i] for i in bundle)
        + (0, *sizes)[len(bundle) - 1]
        + sum((pairs or {}).get(pair, 0) for pair in combinations(bundle, 2))
        for bundle in bundles
    ]
    return ChoiceModel(names(len(own)), Hypergraph.from_bundles(len(own), bundles), np.exp(utility))


def names(n_products):
    return tuple(f"p{position}" for position in range(n_products))


def counted(n_products, days, available=None, prices=None, categories=None):
    """From a list of days, each a list of baskets or a dict of basket -> tickets."""
    days = [Counter(day) for day in days]
    distinct = sorted({(), *(basket for day in days for basket in day)})
    held = [[product in basket for product in range(n_products)] for basket in distinct]
    shape = (len(days), n_products)
    prices = np.broadcast_to(np.nan if prices is None else prices, shape).astype(float)
    return BasketCounts(
        products=names(n_products),
        days=consecutive_days(len(days)),
        baskets=sparse.csr_array(np.array(held, dtype=float)),
        counts=sparse.csr_array(np.array([[day[basket] for basket in distinct] for day in days])),
        available=np.ones(shape, dtype=bool) if available is None else np.asarray(available),
        daily_price=prices,
        facts=ProductFacts(
            prices[-1],
            np.ones(n_products),
            np.full(n_products, np.nan),
            categories or ("",) * n_products,
        ),
    )


def tickets_of(baskets):
    """A list of days, each a dict of basket -> tickets."""
    distinct = [tuple(np.flatnonzero(row).tolist()) for row in baskets.baskets.toarray()]
    return [
        {basket: count for basket, count in zip(distinct, day, strict=True) if count}
        for day in baskets.counts.toarray()
    ]


def restless_shop(seed=0, days=40, visitors=400, elasticity=-1.2):
    """Six products whose shelf and prices differ nearly every day."""
    generator = np.random.default_rng(seed)
    model = known_model([0.2, -0.2, -0.5, -0.8, -1, -1.2], (-0.5, -1), {(0, 1): 0.8, (2, 4): -0.6})
    available = generator.random((days, 6)) < 0.8
    usual = np.array([1.0, 2.5, 1.5, 4.0, 3.0, 2.0])
    prices = usual * generator.choice([0.8, 1.0, 1.25], (days, 6))
    prices[-1] = usual
    bundles, tickets = [(), *map(tuple, model.hypergraph.bundles())], []
    for shelf, price in zip(available, prices, strict=True):
        factors = shelf * (price / usual) ** elasticity
        weights = np.append(1, model.attraction) * [factors[list(b)].prod() for b in bundles]
        counts = generator.multinomial(visitors, weights / weights.sum())
        tickets.append(dict(zip(bundles, counts, strict=True)))
    return counted(6, tickets, available, prices, ("a", "a", "b", "b", "a", "b"))
