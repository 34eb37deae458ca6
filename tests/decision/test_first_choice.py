from dataclasses import replace
from itertools import product as every

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.assortment import SolveOptions
from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.datasets import simulated_shop
from mpchoice.decision import DecisionOptions, FirstChoiceFit, decide
from mpchoice.decision.analyses.sell_out_backtest import sell_out_backtest
from mpchoice.decision.findings import Skipped
from mpchoice.decision.optimise import SURE_ENOUGH
from mpchoice.decision.options import AnalysisOptions
from mpchoice.estimation.substitution.forecast import forecast_sell_outs
from tests.estimation.substitution.shops import busy, counted

QUICK = DecisionOptions(solve=SolveOptions(gap=0.0))


def first_choices(**kind):
    shop, _, (_, _, model), fitted = busy(**kind)
    return shop, FirstChoiceFit(model, fitted)


@settings(max_examples=10)
@given(st.integers(0, 2**16))
def test_the_closed_form_is_what_buyers_do_one_by_one(seed):
    generator, others = np.random.default_rng(seed), 1 - np.eye(5)
    tables = (
        generator.exponential(0.5, (5, 5)) * others,
        generator.uniform(0, 0.2, (5, 5)) * others,
    )
    model = FirstChoiceModel(tuple("abcde"), generator.uniform(0.1, 0.3, 5), *tables, 0.4)
    offered, buyers = generator.random(5) < 0.6, 20_000
    sold = model.wanted * offered
    for missing in np.flatnonzero(~offered):
        # The largest of the attractions over exponential draws wins, as in any logit.
        pull = np.append(model.attraction[missing] * offered, 1)
        taken = (pull / generator.exponential(size=(buyers, 6))).argmax(axis=1)
        shares = np.bincount(taken, minlength=6) / buyers
        left = shares[5] * 0.4 * model.companions[missing] * offered
        sold = sold + model.wanted[missing] * (shares[:5] - left)
    assert model.purchase_rates(offered) == pytest.approx(sold, abs=0.006)


@pytest.mark.slow
def test_the_range_is_near_the_true_best_where_the_top_sellers_are_not():
    shop, fit = first_choices()
    ranges = [np.array(one) for one in every([False, True], repeat=12) if sum(one) == 7]
    best, point = max(map(shop.takings, ranges)), shop.takings() / 100
    advice = decide(fit, replace(QUICK, max_products=7))
    top = np.take(shop.products, np.argsort(-shop.purchases())[:7]).tolist()
    loss = (best - shop.takings(advice.assortment)) / point
    assert loss < 2 and loss < (best - shop.takings(top)) / point / 2


def test_a_doubtful_drop_is_advised_only_where_a_rule_forces_it():
    _, fit = first_choices(sell_outs=False)
    free = decide(fit, QUICK)
    chance = np.mean([one.worth(free.offered).gain < 0 for one in free.market.draws()], axis=0)
    assert free.spared and set(free.spared) <= set(free.assortment)
    assert (chance[~free.offered] >= SURE_ENOUGH).all()
    assert len(decide(fit, replace(QUICK, max_products=5)).assortment) <= 5


def test_a_change_that_clearly_gains_may_hold_drops_that_are_only_likely_to():
    costly = decide(first_choices(sell_outs=False)[1], replace(QUICK, daily_cost=180))
    draws = list(costly.market.draws())
    chance = np.mean([one.worth(costly.offered).gain < 0 for one in draws], axis=0)
    assert 0.5 <= chance[~costly.offered].min() < SURE_ENOUGH
    assert np.quantile([one.gain_per_day(costly.offered) for one in draws], 0.02) > 0


@pytest.mark.slow
def test_the_backtest_sees_substitution_where_there_is_much():
    shop = simulated_shop(102, products=12, visitors=2500, willingness=0.9)
    hours, baskets, model = counted(shop.trade(84, 102).lines)
    found = sell_out_backtest(model, baskets, hours, AnalysisOptions(backtest_windows=2))
    ours, logit, _ = found.table["log_likelihood_gain"]
    assert ours > 1.5 * logit > 0 and "worse" not in found.against.values()


def test_the_backtest_is_skipped_where_nothing_sold_out():
    hours, baskets, model = busy(sell_outs=False)[2]
    found = sell_out_backtest(model, baskets, hours, AnalysisOptions(backtest_windows=1))
    assert isinstance(found, Skipped) and "Nothing clearly sold out" in found.summary()


def test_the_counts_that_are_predicted_do_not_choose_the_sell_outs():
    hours, baskets, model = busy()[2]
    earlier = baskets.on_days(np.arange(69))
    first = forecast_sell_outs(hours, earlier, model, 0.3)
    purchases = hours.purchases.copy()
    purchases[69:, :, np.setdiff1d(np.arange(12), first.product)] *= 3
    second = forecast_sell_outs(replace(hours, purchases=purchases), earlier, model, 0.3)
    assert len(first.product) and first.product.tolist() == second.product.tolist()
    assert (second.deviance["unchanged"] != first.deviance["unchanged"]).all()
