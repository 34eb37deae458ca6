"""Estimation on the reference files, which belong to others."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mpchoice.errors import InputError
from mpchoice.estimation import Candidate, EstimationOptions, cross_validate, fit, paper_table
from mpchoice.sales import Selection, count_baskets, read_sales

CATALOG = Path(__file__).parents[2] / "data" / "french_bakery_catalog.csv"
JULY = {"start": "2021-07-01", "end": "2021-07-31", "top_products": 27}


@pytest.fixture(scope="module")
def bakery(reference_data):
    return read_sales(reference_data / "data" / "french_bakery.zip")


@pytest.mark.slow
def test_bundles_beat_mnl_on_july_mornings(bakery):
    baskets = count_baskets(bakery, Selection(**JULY, before="12:00", exclude=("COUPE",)))
    result = cross_validate(baskets)
    assert result.log_loss <= min(4.02, result.mnl_log_loss - 0.10)
    assert result.table["converged"].all()
    errors = result.table["rate_error"]
    assert errors[result.table["selected"]].item() < errors[0] / 2

    model = fit(baskets, result.selected, ridge=result.ridge)
    assert model.unidentified == ("price",)
    assert set(model.pairs().loc[0, ["first", "second"]]) == {"CROISSANT", "PAIN AU CHOCOLAT"}


def test_the_papers_procedure_fills_its_table(bakery):
    baskets = count_baskets(bakery, Selection(**JULY, before="11:30", catalog=CATALOG))
    result = cross_validate(baskets, options=EstimationOptions.paper())
    assert result.tickets == pytest.approx(5614, rel=0.01)
    assert result.table["converged"].all()
    assert (result.table["chi_square"][1:] < result.table["chi_square"][0]).all()
    assert not any("| - " in row for row in paper_table(result).splitlines()[3:9])


def test_a_file_without_prices_or_dates(reference_data):
    lines = pd.read_csv(reference_data / "data" / "bread_basket.csv")[["Transaction", "Item"]]
    baskets = count_baskets(read_sales(lines), Selection(top_products=25))
    result = cross_validate(baskets, [Candidate(3)])
    assert result.table["gain"][1] > 5 * result.table["gain_se"][1]
    assert "the sales have no prices" in fit(baskets, result.selected).summary()


def test_a_cafe_with_few_days_and_a_changing_menu(reference_data):
    baskets = count_baskets(read_sales(reference_data / "data" / "square_items.csv"))
    result = cross_validate(baskets)
    model = fit(baskets, result.selected, ridge=result.ridge)
    assert model.converged
    assert result.table["converged"].all()
    assert result.log_loss < result.mnl_log_loss
    observed = model.purchases / model.tickets
    np.testing.assert_allclose(model.choice_model.purchase_rates(), observed, atol=0.1)


def test_a_single_day_can_be_fitted_but_not_cross_validated(reference_data):
    baskets = count_baskets(read_sales(reference_data / "data" / "shopify_orders.csv"))
    assert fit(baskets, Candidate(2)).converged
    with pytest.raises(InputError, match="these sales have 1"):
        cross_validate(baskets)


@pytest.mark.slow
def test_a_wholesaler_is_told_how_little_the_bundles_cover(reference_data):
    sales = read_sales(reference_data / "data" / "online_retail.csv.gz")
    baskets = count_baskets(sales, Selection(top_products=500))
    model = fit(baskets, Candidate(3, 0.0005), standard_errors=False)
    assert np.diff(baskets.baskets.indptr).max() > 100
    assert model.converged
    assert model.purchase_coverage < 0.1
    assert "its advice does not speak for them" in model.notes[0]
