"""The cost of carrying a product, under each demand model."""

from dataclasses import replace

import numpy as np
import pytest

from mpchoice.decision import decide, frontier, sensitivity, what_if
from mpchoice.decision.market import build_market
from mpchoice.errors import InputError
from mpchoice.estimation import fit as fit_logit
from tests.decision import shops
from tests.decision.test_demand import ALONE, MODELS, RANGES, two_groups

COST = 25.0


@pytest.fixture(params=MODELS)
def fit(request):
    return MODELS[request.param](shops.cafe()[0])


def net_gains(free):
    return np.array([free.gain_per_day(r) + COST * (~r).sum() for r in RANGES])


def with_catalog(**costs):
    own = np.array([costs.get(name, np.nan) for name in shops.NAMES])
    return replace(shops.cafe()[0], facts=replace(shops.facts(), daily_cost=own))


@pytest.mark.parametrize("segmented", [False, True])
def test_the_solver_and_each_figure_are_net_of_it(fit, segmented):
    segments = two_groups() if segmented else None
    free, market = (build_market(fit, shops.options(daily_cost=c), segments) for c in (0, COST))
    problem = market.problem()
    assert list(map(market.gain_per_day, RANGES)) == pytest.approx(net_gains(free))
    assert list(map(problem.revenue, RANGES)) == pytest.approx(list(map(market.revenue, RANGES)))
    for own in [market, *list(market.draws())[:2]]:
        gains = [-own.gain_per_day(~one) for one in ALONE]
        assert own.visitors * own.worth(own.current).gain == pytest.approx(gains)


def test_the_size_of_the_range_follows_from_the_money():
    model = shops.cafe()[0]
    free, decision = (decide(model, shops.options(daily_cost=cost)) for cost in (0, COST))
    gains = net_gains(free.market)
    assert decision.gain_per_day == pytest.approx(gains.max())
    assert 0 < len(decision.assortment) < len(free.assortment)
    assert decision.gain == pytest.approx(gains.max() / free.current_per_day)
    assert "It brings less than it costs to carry." in decision.table()["reason"].tolist()
    today = free.current_per_day - COST * len(shops.NAMES)
    for row in frontier(decision).table.itertuples():
        assert row.best == pytest.approx(today + gains[RANGES.sum(axis=1) <= row.size].max(), 1e-3)
    found = sensitivity(decision)
    at_ends = [net_gains(free.market.with_share(share)) for share in (0.1, 0.5)]
    assert found.worst_gain == pytest.approx(np.min(at_ends, axis=0).max(), abs=0.5)


def test_what_if_tells_the_saving_from_the_takings(fit):
    free, net = (what_if(fit, ["Bun"], options=shops.options(daily_cost=c)) for c in (0, COST))
    assert net.gain_per_day == pytest.approx(free.gain_per_day + COST)
    assert net.table["change"].sum() == pytest.approx(net.gain_per_day - net.saved_per_day)
    assert "Daily costs fall by €25.00" in net.summary() and "Daily" not in free.summary()


def test_a_product_goes_just_above_its_break_even():
    table = decide(shops.cafe()[0], shops.options()).table().set_index("product")
    weakest = table.loc[table["advice"] == "keep", "break_even"].idxmin()
    for excess, advice in [(-0.01, "keep"), (0.01, "drop")]:
        model = with_catalog(**{weakest: table["break_even"][weakest] + excess})
        assert decide(model, shops.options()).table().set_index("product").advice[weakest] == advice


def test_the_catalog_overrides_the_stated_cost_even_with_zero():
    market = build_market(with_catalog(Roll=0.0, Cake=7.0), shops.options(daily_cost=2))
    assert market.costs.tolist() == [2, 0, 2, 7, 2, 2, 2]


def test_costs_that_use_up_everything_give_sane_percentages_and_a_caution():
    model = shops.cafe()[0]
    takings = build_market(model, shops.options()).current_per_day
    even = decide(model, shops.options(daily_cost=takings / len(shops.NAMES)))
    assert even.proved and 0 < even.gain < 1
    ruined = decide(model, shops.options(daily_cost=takings))
    assert ruined.assortment == () and "use up all of today's takings" in ruined.summary()


def test_it_needs_money_and_dates():
    with pytest.raises(InputError, match="counts units"):
        decide(shops.cafe()[0], shops.options(daily_cost=1, objective="units"))
    undated = fit_logit(replace(shops.cafe()[1], dated=False), shops.ALL_PAIRS)
    with pytest.raises(InputError, match="no dates"):
        decide(undated, shops.options(daily_cost=1))
    decision = decide(with_catalog(Roll=9.0), shops.options(objective="units"))
    assert "daily costs are not counted" in decision.summary()
    assert "break_even" not in decision.table()
    for wrong in (-1, float("nan"), "5"):
        with pytest.raises(InputError, match="daily cost is"):
            shops.options(daily_cost=wrong)
