"""The advice for simulated shops, judged by their true takings, in points of today's."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from mpchoice.assortment import SolveOptions
from mpchoice.choice.names import as_mask
from mpchoice.datasets import simulated_shop
from mpchoice.decision import DecisionOptions, FirstChoiceFit, decide
from mpchoice.estimation import Candidate, fit, fit_substitution
from mpchoice.estimation.substitution.validation import compare_on_absences
from mpchoice.sales import count_baskets, count_hours, read_sales

KEPT, DAYS, DAILY_COST = 18, 140, 15.0
SHOPS = {
    "ranked lists": {},
    "ranked lists, no categories": {"categories": False},
    "ranked lists, few replace": {"willingness": 0.35},
    "ranked lists, most replace": {"willingness": 0.85},
    "ranked lists, rare sell-outs": {"stock": 1.25},
    "ranked lists, no sell-outs": {"sell_outs": False},
    "nested logit": {"truth": "nested"},
    "nested logit, no categories": {"truth": "nested", "categories": False},
    "Logit-MP": {"truth": "logit"},
    "Logit-MP, no categories": {"truth": "logit", "categories": False},
}


def best_known(value, starts, swaps_only):
    """The best that a local search on the truth finds from any of the starts."""
    ends = []
    for offered in starts:
        alone, improved = np.eye(len(offered), dtype=bool), True
        while improved:
            improved = False
            for product in range(len(offered)):
                others = alone[offered != offered[product]] if swaps_only else [False]
                best = max((offered ^ alone[product] ^ other for other in others), key=value)
                if value(best) > value(offered):
                    offered, improved = best, True
        ends.append(value(offered))
    return max(ends)


def observed(seed, stock=1.0, **kind):
    """A shop, what happened in it, and the counts and basket model from its export."""
    shop = simulated_shop(seed, **kind)
    shop = replace(shop, stock=shop.stock * stock)
    trading = shop.trade(DAYS, seed)
    with tempfile.TemporaryDirectory() as folder:
        trading.lines.to_parquet(export := Path(folder) / "sales.parquet")
        sales = read_sales(export)
    baskets = count_baskets(sales)
    model = fit(baskets, Candidate(3, 0.3), ridge=4.0, standard_errors=False)
    return shop, trading.lost_purchases, count_hours(sales), baskets, model


def judge(shop, lost, hours, baskets, model, best=None):
    """One shop's figures."""
    substitution = fit_substitution(hours, baskets, model)
    use_logit = compare_on_absences(hours, baskets, model, substitution).favours_logit
    chosen = model if use_logit else FirstChoiceFit(model, substitution)
    takings = cache(lambda key: shop.takings(np.frombuffer(key, dtype=bool)))
    today = shop.takings()

    def points(offered):
        return 100 * (takings(as_mask(offered, shop.products).tobytes()) / today - 1)

    quick = DecisionOptions(solve=SolveOptions(time_limit=5))
    limited = replace(quick, max_products=KEPT)
    advice, logit, free = decide(chosen, limited), decide(model, limited), decide(chosen, quick)
    top = np.take(baskets.products, np.argsort(-baskets.purchases.sum(axis=0))[:KEPT]).tolist()
    starts = [as_mask(advice.assortment, shop.products), as_mask(top, shop.products)]
    best = best_known(points, starts, True) if best is None else best
    true = points(advice.assortment)
    gains = [100 * d.as_fraction(d.gain_per_day(advice.offered)) for d in advice.market.draws()]
    low, high = np.quantile(gains, [0.05, 0.95]) if gains else (np.nan, np.nan)
    return {
        "best": best,
        "loss": max(best - true, 0.0),
        "top sellers": best - points(top),
        "logit": best - points(logit.assortment),
        "chose logit": use_logit,
        "bias": 100 * advice.gain - true,
        "error": abs(100 * advice.gain - true),
        "covered": float(low <= true <= high) if gains else np.nan,
        "width": high - low,
        "no limit": points(free.assortment),
        "lost found": substitution.sell_outs.lost.sum(),
        "lost": lost.sum(),
    }
