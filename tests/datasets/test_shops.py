from dataclasses import replace

import numpy as np
import pytest

from mpchoice.datasets import sell_out_bakery, simulated_shop
from mpchoice.errors import InputError

TRUTHS = ["ranked", "nested", "logit"]


def purchases_by_day(shop, trading):
    lines = trading.lines
    table = lines.groupby([lines["timestamp"].dt.date, "product"]).size().unstack(fill_value=0)
    return table.reindex(columns=shop.products, fill_value=0).to_numpy()


@pytest.mark.parametrize("truth", TRUTHS)
def test_the_till_sells_what_the_truth_says_of_a_range(truth):
    shop = simulated_shop(1, truth, products=12, visitors=1500, sell_outs=False)
    offered = np.arange(12) % 3 > 0
    sold = purchases_by_day(shop, shop.trade(28, available=np.tile(offered, (28, 1)))).sum(axis=0)
    true = shop.purchases(offered)
    assert not sold[~offered].any()
    assert sold.sum() / 28 == pytest.approx(true.sum(), rel=0.07)
    expected = true * sold.sum() / true.sum()
    assert (np.abs(sold - expected) <= 4 * np.sqrt(expected)).all()


@pytest.mark.parametrize("truth", TRUTHS)
def test_nothing_sells_after_it_ran_out(truth):
    shop = simulated_shop(2, truth, products=12)
    trading = shop.trade(14)
    lines = trading.lines
    day = (lines["timestamp"].dt.normalize() - lines["timestamp"].min().normalize()).dt.days
    second = (lines["timestamp"] - lines["timestamp"].dt.normalize()).dt.total_seconds()
    product = lines["product"].map(shop.products.index)
    assert (second <= trading.missing_from[day, product]).all()
    assert 0.05 < np.isfinite(trading.missing_from).mean() < 0.6
    assert not trading.lost_purchases[np.isinf(shop.stock)].any()


def test_a_whole_day_of_absence_loses_that_days_demand():
    shop = replace(sell_out_bakery(), stock=np.full(20, np.inf))
    trading = shop.trade(56, available=np.tile(np.arange(20) > 0, (56, 1)))
    assert trading.lost_purchases[0] / 56 == pytest.approx(shop.purchases()[0], rel=0.05)


@pytest.mark.parametrize("truth", ["ranked", "nested"])
def test_willing_buyers_stay_in_the_group(truth):
    def staying(willingness):
        shop = simulated_shop(3, truth, willingness=willingness)
        before, after = shop.purchases(), shop.purchases(np.arange(30) > 0)
        alike = np.array(shop.facts.category) == shop.facts.category[0]
        return (after - before)[1:] @ alike[1:] / before[0]

    assert staying(0.2) < 0.45 < 0.65 < staying(0.9)


def test_an_unknown_truth_is_refused():
    with pytest.raises(InputError, match="ranked, nested, logit"):
        simulated_shop(truth="probit")
