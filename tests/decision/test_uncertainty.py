import numpy as np
import pytest

from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.decision import AnalysisOptions, Skipped, decide, uncertainty
from mpchoice.decision.demand import logit
from mpchoice.estimation import fit, refit
from tests.decision import shops
from tests.decision.shops import cafe, earnings, options, revenue_values

QUICK = AnalysisOptions(bootstrap_rounds=10)


@pytest.mark.slow
def test_the_interval_covers_the_true_gain_at_about_its_rate():
    covered = []
    for seed in range(200):
        truth, facts = shops.random_shop(seed)
        baskets = simulate_baskets(truth, 20, 60, seed, facts=facts)
        model = fit(baskets, shops.ALL_PAIRS, standard_errors=False)
        decision = decide(model, options())
        if not decision.drop:
            continue
        values = revenue_values(facts)
        today = earnings(truth, values, [True] * 7, 0.3)
        true_gain = decision.current_per_day * (
            earnings(truth, values, decision.offered, 0.3) / today - 1
        )
        asked = AnalysisOptions(bootstrap_rounds=10, confidence=0.8, seed=seed)
        result = uncertainty(decision, model, baskets, asked)
        covered.append(result.low <= true_gain <= result.high)
    # Two and a half binomial standard errors either side of 80%.
    assert len(covered) > 150 and 0.72 <= np.mean(covered) <= 0.88


def test_a_clear_gain_is_told_from_zero_and_repeats():
    model, baskets = cafe()
    decision = decide(model, options())
    result = uncertainty(decision, model, baskets, QUICK)
    kept = result.table.set_index("product")["kept"]
    assert 0 < result.low < decision.gain_per_day < result.high
    assert kept["Roll"] == 0 and kept["Cake"] == 1
    assert "cannot be told from zero" not in result.summary()
    assert uncertainty(decision, model, baskets, QUICK).low == result.low


def test_a_gain_that_choosing_made_up_is_not_believed():
    # At this share, dropping the roll truly gains nothing.
    values, without_roll = revenue_values(shops.facts()), np.arange(7) != 1
    shares = np.linspace(0.3, 0.9, 601)
    true_gains = earnings(shops.CAFE, values, without_roll, shares) - earnings(
        shops.CAFE, values, [True] * 7, shares
    )
    share = float(shares[np.abs(true_gains).argmin()])
    fitted_gains, results = [], []
    for seed in range(12):
        model, baskets = cafe(days=10, visitors=40, seed=seed)
        decision = decide(model, options(no_purchase_share=share))
        if decision.drop:
            fitted_gains.append(decision.gain_per_day)
            results.append(uncertainty(decision, model, baskets, QUICK))
    assert np.mean([result.gain for result in results]) < 0.6 * np.mean(fitted_gains)
    assert np.mean(["cannot be told from zero" in result.summary() for result in results]) > 0.7


def test_no_day_both_chooses_and_judges(monkeypatch):
    model, baskets = cafe()
    seen = []

    def recording(model, sample):
        seen.append(sample.days)
        return refit(model, sample)

    monkeypatch.setattr(logit, "refit", recording)
    uncertainty(decide(model, options()), model, baskets, AnalysisOptions(bootstrap_rounds=3))
    assert len(seen) == 6
    for drawn, left_out in zip(seen[::2], seen[1::2], strict=True):
        assert len(drawn) == 42 and set(left_out) == set(baskets.days) - set(drawn)


def test_no_change_has_no_gain_to_doubt():
    model, baskets = cafe()
    result = uncertainty(decide(model, options(no_purchase_share=0.9)), model, baskets, QUICK)
    assert result.low == result.high == 0 and "changes nothing" in result.summary()


def test_too_few_days_are_said():
    model, baskets = cafe(days=3)
    result = uncertainty(decide(model, options()), model, baskets)
    assert result == Skipped("The bootstrap needs 5 days of sales, and has 3.")
