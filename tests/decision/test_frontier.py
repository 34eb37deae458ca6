import numpy as np
import pytest

from mpchoice.assortment import Keep, Method, NotBoth, Result, Size, Status
from mpchoice.choice import ChoiceModel, Hypergraph
from mpchoice.decision import AnalysisOptions, decide, frontier
from mpchoice.decision.analyses import effort
from tests.decision.shops import CAFE, NAMES, cafe, earnings, every_range, options, revenue_values


def per_day(decision, offered):
    model = cafe()[0]
    value = earnings(model.choice_model, revenue_values(model.facts), offered, 0.3)
    return decision.current_per_day * value / decision.current_revenue


def test_frontier_and_rules_of_thumb_equal_enumeration():
    model, baskets = cafe()
    decision = decide(model, options(max_products=3, constraints=(Size(at_least=2),)))
    table = frontier(decision).table
    sales_rank = np.argsort(np.argsort(-baskets.purchases.sum(axis=0)))
    value_rank = np.argsort(np.argsort(-revenue_values(model.facts)))
    assert table["size"].tolist() == [1, 2, 3, 4, 5, 6, 7] and table["proved"].all()
    for row in table.itertuples():
        fitting = [offered for offered in every_range() if offered.sum() <= row.size]
        assert row.best == pytest.approx(max(per_day(decision, offered) for offered in fitting))
        assert row.top_sellers == pytest.approx(per_day(decision, sales_rank < row.size))
        assert row.revenue_ordered == pytest.approx(
            max(per_day(decision, value_rank < size) for size in range(row.size + 1))
        )


def test_ignoring_baskets_picks_a_clearly_worse_range():
    model, baskets = cafe()
    values = revenue_values(model.facts)
    singles = Hypergraph.from_bundles(7, [[i] for i in range(7)])
    mnl = ChoiceModel(NAMES, singles, baskets.purchases.sum(axis=0))
    naive = max(every_range(), key=lambda offered: earnings(mnl, values, offered, 0.3))
    decision = decide(model, options())
    assert not naive[NAMES.index("Coffee")] and "Coffee" in decision.keep
    assert earnings(CAFE, values, naive, 0.3) < 0.85 * earnings(CAFE, values, decision.offered, 0.3)
    assert frontier(decision).table["mnl"].iloc[-1] == pytest.approx(per_day(decision, naive))


def test_other_rules_bind_every_curve():
    rules = (Keep(products=("Roll", "Water")), NotBoth(products=("Cake", "Coffee")))
    result = frontier(decide(cafe()[0], options(constraints=rules)))
    table = result.table.set_index("size")
    assert table.index.min() == 2
    assert table.loc[2, "best"] == table.loc[2, "top_sellers"] == table.loc[2, "revenue_ordered"]
    assert (table[["top_sellers", "revenue_ordered", "mnl"]].max(axis=1) <= table["best"]).all()
    assert all(
        {"Roll", "Water"} <= set(r) and not {"Cake", "Coffee"} <= set(r) for r in result.ranges
    )


def test_few_points_still_hold_the_advised_size():
    decision = decide(cafe()[0], options())
    sizes = frontier(decision, AnalysisOptions(frontier_points=2)).table["size"].tolist()
    assert sizes == [3, 5, 7] and len(decision.assortment) == 5


def test_a_full_range_is_compared_at_half_its_size():
    assert (
        "room for 3 products"
        in frontier(decide(cafe()[0], options(no_purchase_share=0.9))).summary()
    )


def test_a_solve_that_ran_out_of_time_is_not_called_proved(monkeypatch):
    decision = decide(cafe()[0], options())
    result = Result(Status.TIME_LIMIT, ("Cake",), 1.0, 9.0, Method.PARAMETRIC, 1.0)
    monkeypatch.setattr(effort, "solve", lambda *_, **__: result)
    assert "In 7 of 7 solves time ran out" in frontier(decision).summary()
