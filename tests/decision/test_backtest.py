from dataclasses import replace

import numpy as np
import pytest

from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.decision import AnalysisOptions, Skipped, backtest
from mpchoice.decision.analyses import backtest as backtesting
from mpchoice.estimation import fit
from tests.decision import shops
from tests.decision.shops import ALL_PAIRS, CAFE, NAMES, cafe

DAYS = 98
SHELVES = np.ones((DAYS, 7), dtype=bool)
SHELVES[20::6, NAMES.index("Coffee")] = False


def run(baskets):
    return backtest(fit(baskets, ALL_PAIRS, standard_errors=False), baskets)


def test_the_model_wins_where_it_is_true():
    baskets = simulate_baskets(CAFE, DAYS, 400, 0, SHELVES, shops.facts())
    result = run(baskets)
    assert result.against == {"mnl": "better", "unchanged": "better"}
    assert result.table["log_loss"][0] < result.table["log_loss"][1]
    assert result.absences["day"].tolist() == list(baskets.days[20::6])
    assert set(result.absences["absent"]) == {"Coffee"}
    earlier, day = baskets.on_days(np.arange(14)), baskets.on_days([20])
    misses = day.purchases[0] / day.tickets - earlier.purchases.sum(axis=0) / earlier.tickets
    assert result.absences["unchanged"][0] == pytest.approx(np.mean(misses[SHELVES[20]] ** 2))


def test_the_model_loses_where_buyers_just_go_without():
    full = simulate_baskets(CAFE, DAYS, 400, 0, facts=shops.facts())
    contents, counts = full.baskets.toarray() > 0, full.counts.toarray()
    without = (contents * SHELVES[20])[:, None, :] == contents[None, :, :]
    absent = ~SHELVES.all(axis=1)
    counts[absent] = counts[absent] @ without.all(axis=2)
    result = run(replace(full, counts=type(full.counts)(counts), available=SHELVES))
    assert result.against["unchanged"] == "worse"
    assert "others worse than assuming that nothing changes" in result.verdict()


def test_every_fit_ends_before_the_days_it_predicts(monkeypatch):
    model, baskets = cafe()
    last_days = []

    def recording(earlier, *args, **kwargs):
        last_days.append(earlier.days[-1])
        return fit(earlier, *args, **kwargs)

    monkeypatch.setattr(backtesting, "fit", recording)
    result = backtest(model, baskets)
    assert sorted(set(last_days)) == [baskets.days[13], baskets.days[27]] and result.days == 28
    assert backtest(model, baskets, options=AnalysisOptions(backtest_windows=1)).days == 14
    assert not result.against and "No regular product was absent" in result.summary()


def test_sales_that_cannot_support_it_say_why():
    model, baskets = cafe()
    undated, short = backtest(model, replace(baskets, dated=False)), backtest(*cafe(days=12))
    assert isinstance(undated, Skipped) and "no dates" in undated.reason
    assert isinstance(short, Skipped) and "too short" in short.reason
