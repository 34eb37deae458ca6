from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mpchoice.datasets import simulated_shop
from mpchoice.decision import DecisionOptions, decide
from mpchoice.decision.trials import TrialOptions, evaluate_trial, plan_trial
from mpchoice.decision.trials.evidence import with_trial_days
from mpchoice.decision.trials.holding import with_usual_range
from mpchoice.estimation import Candidate, fit, fit_substitution
from mpchoice.sales import Selection, count_baskets, count_hours, read_sales

SHOP = simulated_shop(5, products=8, visitors=200, sell_outs=False)
BEST = SHOP.products[SHOP.purchases().argmax()]


def tried(traded, **options):
    """A trial of dropping the best seller from 6 January, and the lines of `traded` days."""
    past = read_sales(SHOP.trade(112, first_day="2024-09-16").lines)
    plan = plan_trial(past, BEST, options=TrialOptions("2025-01-06", **options))
    shelf = np.ones((max(traded, plan.length), 8), dtype=bool)
    shelf[: plan.length, SHOP.products.index(BEST)] = ~plan.changed
    return plan, read_sales(
        SHOP.trade(traded, 1, first_day="2025-01-06", available=shelf[:traded]).lines
    )


@pytest.mark.slow
def test_a_trial_before_the_window_is_evidence_and_no_sell_out():
    plan, sales = tried(70, days=28)
    selection = Selection(start="2025-02-17", top_products=7)
    hours, baskets = count_hours(sales, selection), count_baskets(sales, selection)
    longer = with_trial_days(hours, sales, selection, plan.availability_rows())
    assert longer.days == plan.dates + hours.days
    assert (longer.purchases[28:] == hours.purchases).all()
    model, best = fit(baskets, Candidate(1, 1.0)), hours.products.index(BEST)
    alone = fit_substitution(hours, baskets, model)
    pooled = fit_substitution(hours, baskets, model, with_trials=longer)
    assert not alone.measured.any() and np.flatnonzero(pooled.measured).tolist() == [best]
    assert pooled.sell_outs.days[best] < 1
    assert pooled.model.wanted == pytest.approx(alone.model.wanted)


@pytest.mark.slow
def test_a_long_block_does_not_take_a_product_out_of_the_range():
    plan, sales = tried(14, days=56, block_days=7, seed=0)
    model = fit(count_baskets(sales), Candidate(1, 1.0))
    model = replace(model, days_off_shelf=7 * (pd.Index(model.products) == BEST))
    options = DecisionOptions(off_shelf_days=7)
    assert BEST not in decide(model, options).verdicts
    options = with_usual_range(options, model, evaluate_trial(sales, plan), "2025-01-19")
    assert BEST in decide(model, options).verdicts
