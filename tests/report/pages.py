"""Reports of simulated shops, some with awkward product names."""

from dataclasses import replace
from functools import cache

import numpy as np

from mpchoice.choice import ChoiceModel, Hypergraph, ProductFacts
from mpchoice.datasets import sell_out_bakery
from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.decision import (
    AnalysisOptions,
    DecisionOptions,
    FirstChoiceFit,
    backtest,
    decide,
    explain,
    fit_segments,
    frontier,
    sensitivity,
    uncertainty,
)
from mpchoice.decision.analyses.both_models import both_models
from mpchoice.estimation import Candidate, cross_validate, fit, fit_substitution
from mpchoice.report import render_report
from mpchoice.sales import count_baskets, count_hours, read_sales
from tests.decision import shops

AWKWARD = (
    '<img src=x onerror="document.title=1">',
    "</td></table><script>document.title=1</script>",
    "$\\frac{$ {{ 7*7 }} **bold** [link](x) | a",
    '=SUM(1;2)&"x"',
    "あんパン Хлеб خبز \u202e",
    "Donaudampfschifffahrtsgesellschaftskapitänsmütze" * 4,
    "@everyone &amp; -1",
)


@cache
def analysed(names=shops.NAMES, currency="€"):
    """The decision, the model, and every other argument of `render_report`."""
    shelves = np.ones((42, 7), dtype=bool)
    shelves[20::5, 2] = False
    truth, facts = replace(shops.CAFE, products=names), shops.facts(currency=currency)
    baskets = simulate_baskets(truth, 42, 300, 0, shelves, facts)
    validation = cross_validate(baskets, [shops.ALL_PAIRS])
    model = fit(baskets, validation.selected, ridge=validation.ridge)
    halves = {
        names[0]: baskets.on_days(np.arange(21)),
        names[1]: baskets.on_days(np.arange(21, 42)),
    }
    segments = fit_segments(model, halves)
    decision = decide(model, shops.options(), segments=segments)
    quick = AnalysisOptions(bootstrap_rounds=4)
    return decision, model, {
        "cross_validation": validation,
        "frontier": frontier(decision),
        "sensitivity": sensitivity(decision),
        "uncertainty": uncertainty(decision, model, baskets, quick, segments=segments),
        "what_if": explain(decision),
        "backtest": backtest(model, baskets),
        "segments": segments,
    }  # fmt: skip


@cache
def plain_page():
    decision, model, evidence = analysed()
    return render_report(decision, model, simulated=True, **evidence)


@cache
def awkward_page():
    decision, model, evidence = analysed(AWKWARD, "$^{$")
    texts = {"title": "</title><b>", "source": AWKWARD[0], "changes": AWKWARD[1]}
    return render_report(decision, model, **texts, **evidence)


@cache
def selling_out():
    """The decision, the fit and the truth of a bakery whose best sellers have awkward names."""
    shop = sell_out_bakery()
    shop = replace(shop, products=AWKWARD + shop.products[len(AWKWARD) :])
    trading = shop.trade(56)
    sales = read_sales(trading.lines.assign(currency="EUR"))
    baskets = count_baskets(sales)
    model = fit(baskets, Candidate(2, 1.0), ridge=1.0)
    fitted = FirstChoiceFit(model, fit_substitution(count_hours(sales), baskets, model))
    return decide(fitted, DecisionOptions(max_products=15)), fitted, shop, trading


@cache
def sell_out_page():
    decision, fitted, *_ = selling_out()
    both = both_models(decision, fitted.basket_model, fitted.substitution)
    return render_report(decision, fitted, what_if=explain(decision), both_models=both)


@cache
def large_page():
    """500 products, of which the cheap ones are dropped."""
    count, generator = 500, np.random.default_rng(0)
    names = tuple(f"Product number {i}" for i in range(count))
    singles = Hypergraph(count, np.arange(count, dtype=np.int32)[:, None])
    truth = ChoiceModel(names, singles, generator.uniform(0.5, 1, count) / 100)
    unknown = np.full(count, np.nan)
    facts = ProductFacts(generator.lognormal(8, 1, count), np.ones(count), unknown, ("",) * count)
    model = fit(simulate_baskets(truth, 10, 3000, 0, facts=facts), Candidate(1))
    decision = decide(model, shops.options())
    return render_report(decision, model, what_if=explain(decision))
