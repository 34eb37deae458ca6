import numpy as np
import pytest

from mpchoice.datasets.bakery import simulated_bakery


@pytest.fixture(scope="module")
def shop():
    return simulated_bakery()


def test_the_seed_fixes_the_tickets(shop):
    assert simulated_bakery().lines.equals(shop.lines)
    assert not simulated_bakery(seed=1).lines.equals(shop.lines)


def test_the_till_agrees_with_the_true_model(shop):
    visitors = sum(shop.footfall.values())
    assert shop.lines["ticket"].nunique() == shop.baskets.tickets
    assert shop.baskets.tickets / visitors == pytest.approx(0.7, abs=0.02)
    by_product = shop.lines.groupby("product")["quantity"].agg(["size", "mean"])
    by_product = by_product.loc[list(shop.model.products)]
    np.testing.assert_allclose(
        by_product["size"] / visitors, shop.model.purchase_rates(), atol=0.01
    )
    np.testing.assert_allclose(by_product["mean"], shop.facts.units_per_purchase, rtol=0.1)


def test_it_keeps_opening_hours_and_sometimes_lacks_a_product(shop):
    assert shop.lines["timestamp"].is_monotonic_increasing
    assert shop.lines["timestamp"].dt.hour.between(7, 18).all()
    absent = ~shop.baskets.available
    assert absent.sum() == 6
    assert not shop.baskets.purchases[absent].any()
