"""Seeded small problems, and their optimum by enumeration in code of its own."""

from dataclasses import replace
from functools import lru_cache
from itertools import combinations, compress

import numpy as np
from scipy.optimize import linprog

from mpchoice.assortment import (
    CategoryLimit,
    Drop,
    Keep,
    Linear,
    MaxChanges,
    NotBoth,
    Problem,
    Requires,
    Segment,
    Size,
    WeightSet,
)
from mpchoice.assortment.experiments.first_choices import (
    generate_first_choices,
    generate_price_levels,
)
from mpchoice.choice import Hypergraph

ATTRACTIONS = ("moderate", "extreme", "ties")
REVENUES = ("additive", "arbitrary", "signed", "ties", "flat")
CUSTOMERS = ("single", "mixture", "box", "polyhedron")
EXTRAS = ("costs", "side", "first")
METHODS = {
    "parametric": {"method": "parametric"},
    "parametric-plain": {"method": "parametric", "reduce": False},
    "perspective": {"method": "perspective"},
    "perspective-plain": {"method": "perspective", "reduce": False},
    "big-m": {"method": "big-m", "reduce": False},
    "conic": {"method": "conic", "reduce": False},
}
RULES = (
    "none",
    "max_size",
    "min_size",
    "keep",
    "drop",
    "category",
    "shelf",
    "sections",
    "signed_row",
    "requires",
    "not_both",
    "max_changes",
    "several",
)


def random_problem(
    seed, *, n=None, rank=None, attractions=None, revenues=None, customers="single", rule=None
):
    """Whatever is left as None is drawn from the seed."""
    rng = np.random.default_rng(seed)
    n = n or int(rng.integers(3, 10))
    rank = rank or int(rng.integers(1, 5))
    attractions = attractions or rng.choice(ATTRACTIONS)
    revenues = revenues or rng.choice(REVENUES)
    customers = customers or rng.choice(CUSTOMERS)
    products = tuple(f"p{i}" for i in range(n))
    weights = np.ones(1) if customers == "single" else rng.dirichlet(np.ones(rng.integers(2, 5)))
    prices = rng.uniform(1, 1.2 if revenues == "flat" else 4, n)
    segments = [_segment(rng, rank, attractions, revenues, prices, weight) for weight in weights]
    return Problem(
        products,
        segments,
        constraints=random_rules(rng, rule, products),
        weight_set=random_weight_set(rng, customers, weights),
    )


def extended_problem(seed, *, extras=None, **settings):
    """A random problem with some of `EXTRAS`, by default drawn from the seed."""
    problem, rng = random_problem(seed, **settings), np.random.default_rng([seed, 1])
    n = len(problem.products)
    extras = extras or [extra for extra in EXTRAS if rng.random() < 0.6]
    segments = list(problem.segments)
    for k, segment in enumerate(segments):
        size = len(segment.hypergraph)
        if "side" in extras:
            side = rng.normal(size=size) * (rng.random(size) < 0.5)
            undrawn = (side != 0) & (rng.random(size) < 0.5)
            segment = replace(segment, side_revenue=side, attraction=segment.attraction * ~undrawn)
        if "first" in extras:
            alone = [bundle[0] for bundle in segment.hypergraph.bundles() if len(bundle) == 1]
            segment = replace(segment, first_choices=rng.permutation(alone)[: rng.integers(0, 4)])
        segments[k] = segment
    costs = rng.uniform(-0.2, 1, n) * rng.choice([0.05, 0.5, 5]) if "costs" in extras else None
    return replace(problem, segments=segments, product_costs=costs)


def grouped_problem(seed, n=10):
    """Groups with spill, companions and costs, or now and then price levels."""
    rng = np.random.default_rng([seed, 2])
    if seed % 3:
        problem = generate_first_choices(
            n,
            int(rng.integers(2, 6)),
            spill=rng.choice([0, 0.1, 0.5]),
            companions=int(rng.integers(0, 3)),
            dominant_attraction=rng.choice([None, 1e4]),
            seed=seed,
        )
    else:
        problem = generate_price_levels(n // 3, 2, (0.7, 1.0, 1.2), seed)
    return replace(
        problem,
        constraints=[*problem.constraints, *random_rules(rng, None, problem.products)],
        product_costs=rng.uniform(0, rng.choice([0, 0.1, 0.3]), len(problem.products)),
        weight_set=random_weight_set(
            rng, rng.choice(["box", "polyhedron", "", ""]), problem.weights
        ),
    )


def any_problem(seed):
    """Arbitrary segments for an odd seed and groups for an even one, under any rules."""
    if seed % 2 == 0:
        return grouped_problem(seed)
    problem = extended_problem(seed, customers=None)
    few = CategoryLimit(name="one", products=problem.products[-3:], at_most=1)
    return replace(problem, constraints=problem.constraints + (few,) * (seed % 3 == 0))


@lru_cache(1)
def all_revenues(problem):
    """Every allowed assortment (rows of a mask) and each segment's revenue net of costs."""
    n = len(problem.products)
    masks = (np.arange(2**n)[:, None] >> np.arange(n)) & 1 == 1
    names, rules = problem.products, problem.all_constraints
    offers = (set(compress(names, mask)) for mask in masks.tolist())
    masks = masks[[all(obeys(rule, offered, names) for rule in rules) for offered in offers]]
    columns = []
    for segment in problem.segments:
        sold, total = np.zeros(len(masks)), np.ones(len(masks))
        bundles = segment.hypergraph.bundles()
        side = np.zeros(len(bundles)) if segment.side_revenue is None else segment.side_revenue
        for bundle, v, r, s in zip(bundles, segment.attraction, segment.revenue, side, strict=True):
            on_offer = masks[:, bundle].all(axis=1)
            sold += on_offer * (v * r + s)
            total += on_offer * v
        revenue = sold / total
        for product in reversed(segment.first_choices):
            revenue[masks[:, product]] = segment.revenue[bundles.index([product])]
        columns.append(revenue)
    costs = np.zeros(n) if problem.product_costs is None else problem.product_costs
    return masks, np.column_stack(columns) - (masks @ costs)[:, None]


@lru_cache(1)
def best_revenue(problem):
    """The optimum, or None if no assortment is allowed."""
    masks, revenues = all_revenues(problem)
    if not len(masks):
        return None
    if problem.weight_set is None:
        return float((revenues @ problem.weights).max())
    # Weights from the set overstate every worst case, so few assortments need their own LP.
    ceiling, best = np.full(len(masks), np.inf), -np.inf
    while ceiling.max() > best:
        top = ceiling.argmax()
        ceiling = np.minimum(ceiling, revenues @ _worst_weights(problem.weight_set, revenues[top]))
        best = max(best, ceiling[top])
        ceiling[top] = -np.inf
    return float(best)


def assert_solved(problem, result, gap):
    """The status, the assortment and the bound all agree with enumeration."""
    best = best_revenue(problem)
    if best is None:
        assert result.status == "infeasible"
        return
    rounding = 1e-7 * abs(best) + 1e-10
    offered = set(result.assortment)
    assert result.status == "optimal"
    assert all(obeys(rule, offered, problem.products) for rule in problem.all_constraints)
    assert result.revenue - rounding <= best <= result.bound + rounding
    assert result.bound <= result.revenue + gap * abs(result.revenue) + rounding


def obeys(rule, offered, products):
    """Each rule in its own words, not through its rows."""
    match rule:
        case Keep():
            return set(rule.products) <= offered
        case Drop():
            return not set(rule.products) & offered
        case Requires():
            return rule.product not in offered or rule.needs in offered
        case NotBoth():
            return not set(rule.products) <= offered
        case MaxChanges():
            return len(offered ^ set(products if rule.current is None else rule.current)) <= (
                rule.at_most
            )
        case Size():
            amount = len(offered)
        case CategoryLimit():
            amount = len(offered & set(rule.products))
        case Linear():
            amount = sum(rule.coefficients.get(name, 0) for name in offered)
    return (rule.at_least is None or amount >= rule.at_least - 1e-9) and (
        rule.at_most is None or amount <= rule.at_most + 1e-9
    )


def _worst_weights(weight_set, revenues):
    k, extra = weight_set.n_segments, weight_set.matrix.shape[1] - weight_set.n_segments
    return linprog(
        np.r_[revenues / (np.abs(revenues).max() or 1), np.zeros(extra)],
        A_ub=-weight_set.matrix,
        b_ub=-weight_set.limit,
        A_eq=[np.r_[np.ones(k), np.zeros(extra)]],
        b_eq=[1],
        bounds=[(0, None)] * k + [(None, None)] * extra,
    ).x[:k]


def _segment(rng, rank, attractions, revenues, prices, weight):
    n = len(prices)
    bundles = [[i] for i in range(n) if i == 0 or rng.random() < 0.9]
    for size in range(2, rank + 1):
        possible = list(combinations(range(n), size))
        share = min(rng.uniform(0.2, 1), 4 * n / max(len(possible), 1))
        bundles += [list(bundle) for bundle in possible if rng.random() < share]
    hypergraph, m = Hypergraph.from_bundles(n, bundles), len(bundles)
    attraction = {
        "moderate": np.exp(rng.uniform(-3, 1, m)),
        "extreme": 10 ** rng.uniform(-6, 4, m),
        "ties": rng.choice([0.0, 0.5, 1.0, 1.0], m),
    }[attractions]
    revenue = {
        "additive": hypergraph.sum_over_members(prices),
        "flat": hypergraph.sum_over_members(prices),
        "arbitrary": rng.uniform(0, 10, m),
        "signed": rng.uniform(-6, 6, m),
        "ties": rng.choice([0.0, 1.0, 2.0], m),
    }[revenues]
    return Segment(hypergraph, attraction, revenue, weight)


def random_weight_set(rng, customers, weights):
    if customers == "box":
        spread = rng.choice([0.05, 0.5, 1.0])
        budget = rng.choice([0.1, 0.5, 2.0])
        return WeightSet.box_and_budget(
            weights, weights * (1 - spread), weights + spread * weights.max(), budget
        )
    if customers == "polyhedron":
        matrix = rng.normal(size=(3, len(weights)))
        return WeightSet.polyhedron(matrix, matrix @ weights - rng.uniform(0, 0.5, 3))
    return None


def random_rules(rng, rule, products):
    n, rule = len(products), rule or rng.choice(RULES)
    if rule == "several":
        return [r for kind in rng.choice(RULES[1:-1], 3) for r in random_rules(rng, kind, products)]
    some = [products[i] for i in rng.permutation(n)]
    count = int(rng.integers(1, n))
    space = dict(zip(products, rng.integers(1, 6, n).tolist(), strict=True))
    signed = dict(zip(products, rng.normal(size=n).round(1).tolist(), strict=True))
    return {
        "none": [],
        "max_size": [Size(at_most=count)],
        "min_size": [Size(at_least=count, at_most=count + int(rng.integers(0, 3)))],
        "keep": [Keep(products=some[:2])],
        "drop": [Drop(products=some[:2])],
        "category": [CategoryLimit(name="c", products=some[: n // 2 + 1], at_least=1, at_most=2)],
        "shelf": [Linear(name="shelf", coefficients=space, at_most=2.5 * count)],
        "sections": [
            CategoryLimit(name="left", products=some[: n // 2], at_most=1 + count % 2),
            Linear(coefficients={name: space[name] for name in some[n - n // 2 :]}, at_most=5),
        ],
        "signed_row": [Linear(coefficients=signed, at_least=0.2)],
        "requires": [Requires(product=some[0], needs=some[1])],
        "not_both": [NotBoth(products=some[:2])],
        "max_changes": [MaxChanges(current=some[:count], at_most=int(rng.integers(0, 4)))],
    }[rule]
