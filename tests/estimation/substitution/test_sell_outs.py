from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mpchoice.estimation import fit_substitution
from mpchoice.sales import Selection
from tests.estimation.substitution.shops import busy, counted, order


def test_lost_purchases_and_days_match_what_the_till_did_not_see():
    shop, trading, _, fitted = busy()
    lost = trading.lost_purchases[order(shop, fitted)]
    days = np.isfinite(trading.missing_from).sum(axis=0)[order(shop, fitted)]
    assert fitted.sell_outs.lost.sum() == pytest.approx(lost.sum(), rel=0.12)
    assert fitted.sell_outs.lost == pytest.approx(lost, rel=0.25, abs=25)
    assert fitted.sell_outs.days == pytest.approx(days, rel=0.25, abs=6)
    assert not set(fitted.missing()["product"]) & set(
        np.compress(np.isinf(shop.stock), shop.products)
    )


def test_demand_is_corrected_for_sell_outs_and_replacements():
    shop, _, (hours, _, _), fitted = busy()
    true = shop.purchases()[order(shop, fitted)]

    def error(demand):
        return np.abs(demand / demand.sum() - true / true.sum()).sum()

    assert error(fitted.model.wanted) < error(hours.purchases.sum(axis=(0, 1))) / 2


def test_early_closing_a_lunch_dish_and_a_slow_seller_are_not_sell_outs():
    lines = busy(sell_outs=False)[1].lines
    at, product = lines["timestamp"], lines["product"]
    closed = (at.dt.day_of_week == 6) & (at.dt.hour >= 13) | (at.dt.day % 9 == 0) & (
        at.dt.hour >= 15
    )
    off_the_menu = (product == "Item 01") & ~at.dt.hour.between(11, 13)
    unwanted = (product == "Item 02") & (np.random.default_rng(0).random(len(lines)) > 0.02)
    assert fit_substitution(*counted(lines[~closed & ~off_the_menu & ~unwanted])).missing().empty


def test_recorded_times_replace_the_inference(tmp_path):
    shop, trading, _, _ = busy()
    day, product = np.nonzero(np.isfinite(trading.missing_from))
    times = pd.to_datetime(trading.missing_from[day, product], unit="s").strftime("%H:%M:%S")
    record = {"date": np.take(trading.days, day), "product": np.take(shop.products, product)}
    pd.DataFrame(record | {"sold_out_at": times}).to_csv(tmp_path / "stock.csv", index=False)
    selection = Selection(availability=tmp_path / "stock.csv")
    fitted = fit_substitution(*counted(trading.lines, selection))
    days = np.bincount(product, minlength=12)[order(shop, fitted)]
    assert fitted.sell_outs.days == pytest.approx(days, abs=1)
    assert fitted.sell_outs.lost.sum() == pytest.approx(trading.lost_purchases.sum(), rel=0.1)


def test_whole_days_of_absence_are_found_without_times_of_day():
    shop = replace(busy(sell_outs=False)[0], visitors=500)
    available = np.ones((42, 12), dtype=bool)
    available[[4, 11, 12, 20, 33], shop.purchases().argmax()] = False
    trading = shop.trade(42, 5, available=available)
    lines = trading.lines.assign(timestamp=trading.lines["timestamp"].dt.date)
    (row,) = fit_substitution(*counted(lines)).missing().itertuples()
    assert (row.product, row.days) == (shop.products[shop.purchases().argmax()], 5)
    assert row.lost_purchases == pytest.approx(trading.lost_purchases.sum(), rel=0.2)
