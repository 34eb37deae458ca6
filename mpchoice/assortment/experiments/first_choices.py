"""Random mixtures with a segment for every product, as models of substitution give them."""

import numpy as np

from mpchoice.assortment.constraints import CategoryLimit
from mpchoice.assortment.problem import Problem, Segment
from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.hypergraph import Hypergraph

# The attraction of a product's whole group, against 1 for buying nothing.
LOG_WILLINGNESS = (np.log(0.5), np.log(6.0))
# The share of a product's value that its companions have.
COMPANION_SHARE = (0.05, 0.3)
# With price levels: the relative fall in buyers for a relative rise in price.
ELASTICITY = (0.8, 2.0)


def generate_first_choices(
    n_products: int,
    group_size: int,
    *,
    spill: float = 0.0,
    spill_products: int | None = 10,
    companions: int = 0,
    dominant_attraction: float | None = None,
    max_products: int | None = None,
    seed: int = 0,
) -> Problem:
    """Each product's buyers replace it from its group, which is a run of `group_size` products.

    Args:
        n_products, group_size: The number of products in all, and in each group.
        spill: The share of the attraction that goes to other groups.
        spill_products: The spill goes to so many products, drawn by demand, or else to all.
        companions: So many products of other groups are lost with a buyer who finds nothing.
        dominant_attraction: Give the wanted product this attraction, in place of a first choice.
        max_products: The size limit, if any.
        seed: The same seed gives the same instance.

    Returns:
        A mixture with a segment for each product, weighted by its demand.
    """
    rng = np.random.default_rng(seed)
    demand, prices, group = _shop(rng, n_products, group_size)
    willingness = np.exp(rng.uniform(*LOG_WILLINGNESS, group[-1] + 1))
    segments = []
    for j in range(n_products):
        attraction = _likeness(rng, j, demand, group, spill, spill_products) * willingness[group[j]]
        side = np.zeros(n_products)
        left = _by_demand(rng, np.flatnonzero(group != group[j]), demand, companions)
        side[left] = -prices[j] * rng.uniform(*COMPANION_SHARE) * demand[left] / demand[left].sum()
        attraction[j] = dominant_attraction or 0.0
        seen = np.flatnonzero((attraction > 0) | (side < 0) | (np.arange(n_products) == j))
        segments.append(
            Segment(
                Hypergraph(n_products, seen[:, None].astype(np.int32)),
                attraction[seen],
                prices[seen],
                demand[j],
                side[seen] if companions else None,
                () if dominant_attraction else (j,),
            )
        )
    return Problem(tuple(f"p{j}" for j in range(n_products)), tuple(segments), max_products)


def generate_price_levels(
    n_products: int,
    group_size: int,
    steps: tuple[float, ...] = (0.9, 0.95, 1.0, 1.05, 1.1),
    seed: int = 0,
) -> Problem:
    """A product `p3@1.05` for each price step, of which at most one is offered.

    A segment accepts the steps up to its own, and otherwise replaces the product.

    Args:
        n_products, group_size, seed: As for `generate_first_choices`.
        steps: The prices on offer, as rising multiples of today's.

    Returns:
        A mixture with a segment for each product and step.
    """
    rng, levels = np.random.default_rng(seed), len(steps)
    demand, prices, group = _shop(rng, n_products, group_size)
    willingness = np.exp(rng.uniform(*LOG_WILLINGNESS, group[-1] + 1))
    accepting = np.array(steps) ** -rng.uniform(*ELASTICITY, (n_products, 1))
    shares = -np.diff(accepting, append=0) * demand[:, None]
    names = tuple(f"p{j}@{step:g}" for j in range(n_products) for step in steps)
    revenue, segments = np.outer(prices, steps).ravel(), []
    for j in range(n_products):
        likeness = _likeness(rng, j, demand, group, 0.1, 5) * willingness[group[j]]
        attraction = (likeness[:, None] * accepting).ravel()
        own = j * levels + np.arange(levels)
        seen = np.union1d(np.flatnonzero(attraction), own)
        bundles = Hypergraph(len(names), seen[:, None].astype(np.int32))
        segments += [
            Segment(
                bundles,
                attraction[seen],
                revenue[seen],
                share / shares.sum(),
                None,
                tuple(own[: level + 1]),
            )
            for level, share in enumerate(shares[j])
        ]
    rules = tuple(
        CategoryLimit(name=f"p{j}", products=names[j * levels : (j + 1) * levels], at_most=1)
        for j in range(n_products)
    )
    return Problem(names, tuple(segments), constraints=rules)


def _shop(rng: np.random.Generator, n: int, group_size: int) -> tuple[Floats, Floats, Ints]:
    """Each product's share of demand, which follows Zipf's law, its price and its group."""
    demand, group = 1 / (rng.permutation(n) + 3.0), np.arange(n) // group_size
    prices = rng.uniform(1.5, 4, group[-1] + 1)[group] * rng.lognormal(0, 0.25, n)
    return demand / demand.sum(), prices, group


def _likeness(
    rng: np.random.Generator, j: int, demand: Floats, group: Ints, spill: float, reach: int | None
) -> Floats:
    """How the attraction of j's replacements is shared out, shape (products,)."""
    pull, shares = demand * rng.lognormal(0, 0.5, len(demand)), np.zeros(len(demand))
    near = np.setdiff1d(np.flatnonzero(group == group[j]), j)
    far = _by_demand(rng, np.flatnonzero(group != group[j]), demand, reach)
    for products, share in ((near, 1 - spill), (far, spill)):
        shares[products] = share * pull[products] / pull[products].sum()
    return shares


def _by_demand(rng: np.random.Generator, products: Ints, demand: Floats, count: int | None) -> Ints:
    """So many of the products, each drawn with a chance in proportion to its demand."""
    return products[np.argsort(rng.exponential(size=len(products)) / demand[products])[:count]]
