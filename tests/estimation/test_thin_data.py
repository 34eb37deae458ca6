"""Sales that leave parameters open must fit, and say which."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.errors import InputError
from mpchoice.estimation import (
    Candidate,
    EstimationOptions,
    FittedModel,
    cross_validate,
    fit,
    refit,
)
from tests.estimation.shops import counted, restless_shop

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DAY = {(): 3, (0,): 20, (1,): 10, (0, 1): 5}


@st.composite
def tiny_shops(draw):
    n_products, days = draw(st.integers(1, 5)), draw(st.integers(2, 4))
    basket = st.sets(st.integers(0, n_products - 1)).map(lambda held: tuple(sorted(held)))
    day = st.dictionaries(basket, st.sampled_from([1, 2, 30, 5000]), min_size=1, max_size=6)
    tickets = draw(st.lists(day, min_size=days, max_size=days).filter(lambda d: any(map(any, d))))
    generator = np.random.default_rng(draw(st.integers(0, 1000)))
    known = draw(st.sampled_from([[np.nan], [2.0], [1.0, 1.1], [np.nan, 0.0, 0.5, 3.0, 900.0]]))
    shape = (days, n_products)
    categories = tuple(generator.choice(["", "a", "b"], n_products).tolist())
    return counted(
        n_products,
        tickets,
        generator.random(shape) < 0.8,
        generator.choice(known, shape),
        categories,
    )


@pytest.mark.slow
@settings(max_examples=60)
@given(tiny_shops(), st.sampled_from(["product", "category_price"]), st.sampled_from([0, 1]))
def test_any_tickets_give_a_usable_model(baskets, utility, ridge):
    options = EstimationOptions(utility=utility, folds=2, ridges=(ridge,))
    result = cross_validate(baskets, [Candidate(3, 1)], options)
    model = fit(baskets, Candidate(3, 1), options, ridge)
    assert np.isfinite(result.table.select_dtypes("number")).all(axis=None)
    assert model.converged
    assert np.isfinite(model.choice_model.attraction).all()
    assert all(name in model.summary(max_rows=None) for name in model.estimates().index)
    stored = json.loads(json.dumps(model.to_dict(), allow_nan=False))
    assert FittedModel.from_dict(stored).to_dict() == stored


def test_a_price_that_never_varies_gets_words_and_no_number():
    model = fit(counted(2, [DAY] * 3, prices=[1.1, 2.3]), Candidate(1))
    assert model.unidentified == ("price",)
    assert model.coefficients().loc["price"].isna().all()
    assert "no product's price varied" in model.summary()
    with pytest.raises(InputError, match="no price effect: no product's price varied"):
        model.at_prices({"p0": 2.0})


@pytest.mark.parametrize(("other_price", "identified"), [(1.11, False), (2.0, True)])
def test_a_price_must_move_enough_to_get_a_number(other_price, identified):
    prices = [[1.1, 2.3], [other_price, 2.3], [1.1, 2.3]]
    model = fit(counted(2, [DAY] * 3, prices=prices), Candidate(1))
    assert np.isfinite(model.estimates()["price"]) == identified


@pytest.mark.parametrize("utility", ["product", "category_price"])
def test_no_prices_and_no_dates(utility):
    baskets = replace(counted(2, [DAY] * 5), dated=False)
    model = fit(baskets, Candidate(1), EstimationOptions(utility=utility))
    assert model.unidentified == ("price",)
    assert "the sales have no prices" in model.summary()
    assert not model.dated
    assert "by day" not in model.summary()


def test_a_price_that_only_repeats_the_category_is_named():
    baskets = counted(2, [DAY] * 3, prices=[1.0, 2.0], categories=("bread", "jam"))
    model = fit(baskets, Candidate(1), EstimationOptions.paper())
    assert model.unidentified == ("category: bread", "category: jam", "price")
    np.testing.assert_allclose(model.choice_model.attraction, [20 / 3, 10 / 3], rtol=1e-5)


@pytest.mark.parametrize("offered", [True, False])
def test_a_product_that_never_sold_is_rare_and_named(offered):
    baskets = counted(3, [DAY] * 4, available=[[True, True, offered]] * 4)
    model = fit(baskets, Candidate(2))
    assert "product: p2" in model.unidentified
    assert model.choice_model.purchase_rates()[2] * model.tickets == pytest.approx(0.5, abs=0.01)
    assert model.days_off_shelf.tolist() == [0, 0, 0 if offered else 4]


def test_a_product_that_sold_on_one_day_is_scored_and_refitted():
    baskets = counted(3, [DAY] * 4 + [{**DAY, (2,): 2, (0, 2): 1}])
    assert cross_validate(baskets).table["log_loss"].max() < 1.5
    without_it = refit(fit(baskets, Candidate(2)), baskets.on_days(np.arange(4)))
    assert without_it.converged
    assert "product: p2" in without_it.unidentified


def test_products_that_took_all_tickets_of_their_only_day_stay_rare():
    available = [[True, True, False, False]] * 4 + [[True] * 4]
    model = fit(counted(4, [DAY] * 4 + [{(2,): 1, (3,): 1}], available), Candidate(2))
    assert {"product: p2", "product: p3"} <= set(model.unidentified)
    np.testing.assert_allclose(model.choice_model.purchase_rates()[2:], 1 / 154, rtol=0.01)


def test_single_product_tickets_leave_sizes_open():
    model = fit(counted(3, [{(0,): 9, (1,): 5, (2,): 2}] * 5), Candidate(3))
    assert model.unidentified == ("outside option", "size: 2", "size: 3", "price")


def test_a_lone_pair_cannot_be_told_from_its_size():
    model = fit(counted(2, [DAY] * 3), Candidate(2))
    assert model.unidentified == ("pair: p0 + p1", "price")
    np.testing.assert_allclose(model.choice_model.attraction, np.array([20, 10, 5]) / 3, rtol=1e-5)


def test_one_product():
    baskets = counted(1, [{(): 1, (0,): 3}] * 5)
    assert cross_validate(baskets).selected == Candidate(1)
    model = fit(baskets, Candidate(1))
    assert model.choice_model.attraction == pytest.approx([3], rel=1e-5)
    assert model.pairs().empty


def test_one_day_has_model_based_errors():
    model = fit(counted(1, [{(): 10, (0,): 40}]), Candidate(1))
    assert model.se()["product: p0"] == pytest.approx(np.sqrt(1 / 10 + 1 / 40), rel=1e-4)
    assert "With 1 day of sales" in model.summary()


def test_low_coverage_is_reported():
    model = fit(counted(5, [{(0,): 1, (1, 2): 1, (0, 1, 2, 3): 8}] * 5), Candidate(3))
    assert model.coverage == pytest.approx(0.2)
    assert "covers only 20% of tickets, which hold 9% of purchases" in model.notes[0]


def test_a_freak_price_does_not_stop_the_papers_form():
    baskets = restless_shop()
    absent_day = np.flatnonzero(~baskets.available[:, 0])[0]
    baskets.daily_price[absent_day, 0], baskets.available[absent_day, 0] = 1e5, True
    result = cross_validate(baskets, [Candidate(2)], EstimationOptions.paper())
    assert result.table["converged"].all()
    assert result.log_loss < 3


def test_no_purchases_at_all_are_refused():
    with pytest.raises(InputError, match="nothing to fit"):
        fit(counted(2, [[()]] * 5), Candidate(1))
