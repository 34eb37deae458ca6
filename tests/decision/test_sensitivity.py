from dataclasses import replace

import numpy as np
import pytest

from mpchoice.assortment import Status, solve
from mpchoice.decision import AnalysisOptions, Footfall, decide, sensitivity
from mpchoice.decision.analyses import effort
from tests.decision.shops import NAMES, cafe, earnings, every_range, options, revenue_values


def gain_table(decision, shares):
    """The gain per day of every range at each share, shape (ranges, shares)."""
    model, current = cafe()[0], decision.market.current
    values, shares = revenue_values(model.facts), np.array(shares)
    today = earnings(model.choice_model, values, current, shares, current)
    earned = [earnings(model.choice_model, values, r, shares, current) for r in every_range()]
    return decision.current_per_day * (np.array(earned) / today - 1)


def test_best_ranges_and_turning_shares_equal_enumeration():
    decision = decide(cafe()[0], options())
    result = sensitivity(decision, AnalysisOptions(share_range=(0.02, 0.8)))
    shares = result.gains["share"].to_numpy()
    gains = gain_table(decision, shares)
    best = every_range()[gains.argmax(axis=0)]
    assert len(shares) == 79 and result.complete and result.solves < 40
    assert (result.offered == best).all()
    assert result.gains["best"].to_numpy() == pytest.approx(gains.max(axis=0), abs=1e-9)
    table = result.table.set_index("product")
    turns = shares[best[:, NAMES.index("Roll")].argmax()]
    assert table.loc["Roll"].tolist() == ["depends", turns, f"from {turns:.0%} up"]
    assert table.loc["Cake", "verdict"] == "keep"
    assert "It loses from a share of" in result.summary()


@pytest.mark.parametrize("current", [None, ("Baguette", "Roll", "Coffee", "Water")])
@pytest.mark.parametrize("ends", [(0.05, 0.35), (0.1, 0.9)])
def test_the_cautious_range_has_the_best_worst_gain(current, ends):
    decision = decide(cafe()[0], options(current_range=current))
    result = sensitivity(decision, AnalysisOptions(share_range=ends))
    worst = gain_table(decision, result.gains["share"]).min(axis=1)
    assert result.worst_gain == pytest.approx(worst.max(), abs=1e-9)
    assert result.cautious == tuple(np.array(NAMES)[every_range()[worst.argmax()]])


def test_solves_that_keep_running_out_of_time_end_the_search_for_turns(monkeypatch):
    decision = decide(cafe()[0], options())
    monkeypatch.setattr(
        effort,
        "solve",
        lambda *given, **named: replace(solve(*given, **named), status=Status.TIME_LIMIT),
    )
    result = sensitivity(decision, AnalysisOptions(share_range=(0.02, 0.8)))
    assert not result.complete and result.unproved == result.solves == 5
    assert "approximate" in result.summary() and "In 5 of 5 solves" in result.summary()


def test_footfall_narrows_the_shares_and_the_decisions_own_is_among_them():
    counted = options(no_purchase_share=Footfall(0.215, 0.195, 0.23, days=9))
    result = sensitivity(decide(cafe()[0], counted))
    assert result.gains["share"].tolist() == [0.195, 0.2, 0.21, 0.215, 0.22, 0.23]
    assert result.table.set_index("product").loc["Roll", "verdict"] == "drop"
    outside = sensitivity(decide(cafe()[0], options(no_purchase_share=0.7)))
    assert outside.span() == "10% to 70%"
