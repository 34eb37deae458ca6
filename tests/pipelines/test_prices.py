"""Advice on prices from the command line and at night."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import mpchoice_pipelines
from mpchoice.datasets import priced_shop
from tests.pipelines.shops import configure, deliver, sales

pytestmark = pytest.mark.slow


@cache
def weekly_prices():
    truth = priced_shop(1, products=8, visitors=150, sell_outs=False)
    prices = truth.prices("weekly", weeks=26)
    return truth, truth.trade(prices), dict(zip(truth.shop.products, prices[-1], strict=True))


def test_a_run_advises_prices_that_gain_and_what_if_agrees(mpchoice):
    configure()
    truth, lines, today = weekly_prices()
    lines.to_csv("sales.csv", index=False)
    result = mpchoice("run sales.csv --price-steps=-10,-5,5,10 --max-price-changes 3 --json").json
    changes = {row["product"]: row["advised"] for row in result["price_advice"]["changes"]}
    assert 0 < len(changes) <= 3 and result["prices"].keys() == set(result["assortment"])
    assert result["prices"].items() <= (today | changes).items()
    usual, new = (pd.Series(own).to_numpy() for own in (today, today | changes))
    assert truth.takings(new) > truth.takings(usual)
    table = pd.read_csv("results/assortment.csv", index_col="product")
    assert table["advised_price"].dropna().to_dict() == result["prices"]

    asked = [f"--price={name}={price}" for name, price in changes.items()]
    asked += [f"--drop={name}" for name in today if name not in result["assortment"]]
    answer = mpchoice("what-if --json", *asked).json
    assert answer["gain_per_day"] == pytest.approx(result["gain_per_day"], rel=1e-3)
    assert answer["interval"][0] < answer["gain_per_day"] < answer["interval"][1]
    plan = mpchoice("trial plan --json").json
    assert {name: tried for name, (_, tried) in plan["prices"].items()} == changes
    assert plan["predicted"] == pytest.approx(result["gain_per_day"], rel=1e-3)


def test_prices_are_off_until_asked_for_and_what_if_can_still_ask(mpchoice):
    configure()
    sales(1, 28).to_csv("sales.csv", index=False)
    result = mpchoice("run sales.csv --json").json
    assert result["prices"] == {} and result["price_advice"] is None
    refused = mpchoice("what-if --price Baguette=1.50")
    assert refused.code and "mpchoice trial plan --price Baguette=1.50" in refused.err
    assert "Assumed, not measured" in mpchoice("what-if --price Baguette=1.50 --elasticity 1").out
    assert mpchoice("trial plan --price Baguette=1.50 --json").json["predicted"] is None
    Path("results/model.json").rename("model.json")
    assert "--price-steps" in mpchoice("what-if model.json --price Baguette=1.50").err


def test_a_store_learns_from_prices_before_its_window():
    configure("pricing.price_steps = [-10, 10]\nnightly.window_days = 21\n")
    deliver(weekly_prices()[1], "Leith/sales.csv")
    mpchoice_pipelines.nightly(max_age_days=10**5, blocking=[])
    (advice,) = mpchoice_pipelines.history("Leith")
    assert (pd.Timestamp(advice.last_date) - pd.Timestamp(advice.first_date)).days == 20
    assert "measured" in advice.price_advice["evidence"].values()
    assert advice.price_advice["changes"]
