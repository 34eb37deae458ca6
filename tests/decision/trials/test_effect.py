import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mpchoice.decision.trials.design import blocks_in, draw_changes
from mpchoice.decision.trials.effect import Design, estimate
from mpchoice.decision.trials.power import noise_of, power_of

SINCE = np.arange(56)
DAYS = 739_313 + SINCE


def drawn(block_days, generator):
    return Design(DAYS, draw_changes(56, block_days, generator), SINCE // block_days)


@settings(deadline=None, derandomize=True, max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 4, 7, 14]))
def test_a_calendar_is_even_over_weekdays_and_keeps_its_blocks(seed, block_days):
    changed = draw_changes(56, block_days, np.random.default_rng(seed))
    assert changed.sum() == 28
    assert abs(changed.reshape(8, 7).sum(axis=0) - 4).max() <= (block_days in (2, 4))
    assert (changed.reshape(-1, block_days).std(axis=1) == 0).all()
    assert (blocks_in(DAYS, changed) == SINCE // block_days).all() or block_days > 4


def test_stretches_of_uneven_length_are_blocks():
    stretch = np.repeat(np.arange(9), [5, 7, 4, 9, 6, 3, 8, 7, 7])
    assert (blocks_in(DAYS, stretch % 2 == 1) == stretch).all()


def test_single_days_give_the_usual_robust_regression():
    generator = np.random.default_rng(0)
    design = drawn(1, generator)
    values = generator.normal(0, 1 + SINCE % 7) + design.changed
    table = {"y": values, "changed": 1 * design.changed, "weekday": SINCE % 7, "week": SINCE // 7}
    fit = smf.ols("y ~ changed + C(weekday) + C(week)", pd.DataFrame(table)).fit(cov_type="HC2")
    found = estimate(design, values)
    assert found.coefficient * found.level == pytest.approx(fit.params["changed"])
    assert found.error * found.level == pytest.approx(fit.bse["changed"])


def test_weekly_blocks_give_the_paired_t_test_of_the_weeks():
    generator = np.random.default_rng(1)
    design = drawn(7, generator)
    values = generator.normal(size=56)
    weeks, changed = values.reshape(8, 7).mean(axis=1), design.changed[::7]
    interval = stats.ttest_rel(weeks[changed], weeks[~changed]).confidence_interval(0.9)
    assert estimate(design, values).amounts()[1:] == pytest.approx(tuple(interval))


@pytest.mark.parametrize("block_days", [1, 4])
def test_the_interval_and_the_power_hold_on_seasonal_days_with_memory(block_days):
    generator = np.random.default_rng(2)
    since = np.arange(364)
    usual = 1000 * (1 + 0.5 * (since % 7 > 4)) * (1 + 0.1 * np.sin(since / 30))
    usual *= 1000 / usual.mean()

    def weather(days):
        return 1 + np.convolve(generator.normal(0, 0.06, days + 3), np.ones(4), "valid")

    noise = noise_of(DAYS[0] + since, usual * weather(364), block_days)
    outcomes = []
    for _ in range(150):
        design = drawn(block_days, generator)
        values = usual[:56] * weather(56) * (1 - 0.06 * design.changed)
        _, low, high = estimate(design, values).amounts()
        outcomes.append((low < -0.06 * usual[:56].mean() < high, high < 0))
    covered, shown = np.mean(outcomes, axis=0)
    assert 0.84 < covered < 0.96
    assert shown == pytest.approx(power_of(design, noise, 60), abs=0.13)
