"""The advice for simulated shops, judged by their true takings, in points of today's."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from mpchoice.assortment import SolveOptions
from mpchoice.choice.names import as_mask
from mpchoice.datasets import simulated_shop
from mpchoice.decision import DecisionOptions, FirstChoiceFit, decide
from mpchoice.estimation import Candidate, fit, fit_substitution
from mpchoice.estimation.substitution.validation import compare_on_absences
from mpchoice.sales import count_baskets, count_hours, read_sales

COLUMNS = (
    *("Customers", "Loss", "Top sellers", "Logit", "Claim: error", "Interval holds"),
    *("No limit: worst", "Loss at a cost", "Lost purchases", "Chose the logit"),
)
KEPT, DAYS, DAILY_COST = 18, 140, 15.0
SEEDS = range(5000, 5024)
"""No prior or threshold was tuned on these."""
# For each shop: its customers, and what its export shows of them.
SHOPS = {
    "Ranked lists": ({}, {}),
    "… no categories": ({}, {"categories": False}),
    "… rare sell-outs": ({}, {"stock": 1.25}),
    "… no sell-outs": ({}, {"sell_outs": False}),
    "… 35% replace": ({"willingness": 0.35}, {}),
    "… 85% replace": ({"willingness": 0.85}, {}),
    "Nested logit": ({"truth": "nested"}, {}),
    "… without categories": ({"truth": "nested"}, {"categories": False}),
    "Logit-MP": ({"truth": "logit"}, {}),
}


def measure() -> Iterator[tuple[str, ...]]:
    for name, (customers, export) in SHOPS.items():
        yield name, *cells(pd.DataFrame(judge(seed, customers, export) for seed in SEEDS))


def cells(shops: pd.DataFrame) -> tuple[str, ...]:
    mean, found, lost = shops.mean(), shops["lost found"].sum(), shops["lost"].sum()
    return (
        *(f"{mean[name]:.1f}" for name in ("loss", "top sellers", "logit")),
        f"{shops['excess'].abs().mean():.1f} ({mean['excess']:+.1f})",
        f"{shops['covered'].sum():.0f} of {shops['covered'].count()}",
        f"{shops['no limit'].min():+.1f}",
        f"{mean['loss at a cost']:.1f}",
        f"{found / lost - 1:+.0%}" if lost else f"{found:.0f} found",
        f"{shops['chose logit'].sum()}",
    )


class Truth:
    """What a range really gains in one shop, and the best ranges that are known for it."""

    def __init__(self, shop):
        self.products, self.today = shop.products, shop.takings()
        self._takings = cache(lambda key: shop.takings(np.frombuffer(key, dtype=bool)))
        self._best = {}

    def points(self, offered, cost=0.0):
        offered = as_mask(offered, self.products)
        saved = cost * (~offered).sum()
        return 100 * ((self._takings(offered.tobytes()) + saved) / self.today - 1)

    def loss(self, offered, cost=0.0, others=()):
        """Against the best of local searches on the truth, from this range and the others.

        Without a cost the size stays as it is.
        """
        if cost not in self._best:
            self._best[cost] = max(self._climb(start, cost) for start in (offered, *others))
        return max(self._best[cost] - self.points(offered, cost), 0.0)

    def _climb(self, start, cost):
        offered, alone = as_mask(start, self.products), np.eye(len(self.products), dtype=bool)
        value, earlier = self.points(offered, cost), -np.inf
        while value > earlier:
            earlier = value
            for product, one in enumerate(alone):
                partners = [*alone[offered != offered[product]], *[False] * bool(cost)]
                moves = (offered ^ one ^ partner for partner in partners)
                offered = max([offered, *moves], key=lambda move: self.points(move, cost))
            value = self.points(offered, cost)
        return value


@cache
def truth_of(seed, **customers):
    return Truth(simulated_shop(seed, **customers))


def observed(seed, stock=1.0, days=DAYS, **kind):
    """The purchases that a shop lost, and the counts and basket model from its export."""
    shop = simulated_shop(seed, **kind)
    trading = replace(shop, stock=shop.stock * stock).trade(days, seed)
    sales = read_sales(trading.lines)
    baskets = count_baskets(sales)
    model = fit(baskets, Candidate(3, 0.3), ridge=4.0, standard_errors=False)
    return trading.lost_purchases.sum(), count_hours(sales), baskets, model


def judge(seed, customers, export):
    """One shop's figures."""
    truth = truth_of(seed, **customers)
    lost, hours, baskets, model = observed(seed, **customers, **export)
    substitution = fit_substitution(hours, baskets, model)
    use_logit = compare_on_absences(hours, baskets, model, substitution).favours_logit
    chosen = model if use_logit else FirstChoiceFit(model, substitution)
    free = DecisionOptions(solve=SolveOptions(time_limit=5))
    limited = replace(free, max_products=KEPT)
    advice, costed = decide(chosen, limited), decide(chosen, replace(free, daily_cost=DAILY_COST))
    top = np.take(baskets.products, np.argsort(-baskets.purchases.sum(axis=0))[:KEPT]).tolist()
    true = truth.points(advice.assortment)
    gains = [100 * d.as_fraction(d.gain_per_day(advice.offered)) for d in advice.market.draws()]
    low, high = np.quantile(gains, [0.05, 0.95]) if gains else (np.nan, np.nan)
    return {
        "loss": truth.loss(advice.assortment, others=[top]),
        "top sellers": truth.loss(top),
        "logit": truth.loss(decide(model, limited).assortment),
        "excess": 100 * advice.gain - true,
        "covered": float(low <= true <= high) if gains else np.nan,
        "no limit": truth.points(decide(chosen, free).assortment),
        "loss at a cost": truth.loss(costed.assortment, DAILY_COST),
        "lost found": substitution.sell_outs.lost.sum(),
        "lost": lost,
        "chose logit": use_logit,
    }
