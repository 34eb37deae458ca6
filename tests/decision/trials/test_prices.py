import numpy as np
import pandas as pd
import pytest

from mpchoice.decision.trials import TrialOptions, TrialPlan, evaluate_trial, plan_trial
from mpchoice.errors import InputError
from mpchoice.report.trials import plan_csv, render_calendar
from mpchoice.sales import read_sales
from mpchoice.sales.reading.plans import read_plan_rows
from tests.decision.trials.tills import MONDAY, dates, noisy, till

PAST = till("2025-02-03", Bun=noisy(28), Pie=noisy(28, 20, 1))
PLAN = plan_trial(PAST, prices={"pie": 1.5}, options=TrialOptions(MONDAY, 28))


def selling(cheap, earlier=0):
    """Each day 60 buns at 2, and 20 pies at 2 or else 30 at 1.50."""
    days = dates(earlier + 28, pd.Timestamp(MONDAY) - pd.Timedelta(days=earlier))
    rows = [
        row
        for day, cut in zip(days, [False] * earlier + list(cheap), strict=True)
        for row in [(day, "Bun", 2.0)] * 60 + [(day, "Pie", 1.5 if cut else 2.0)] * (20 + 10 * cut)
    ]
    lines = pd.DataFrame(rows, columns=["date", "product", "price"])
    return read_sales(lines.assign(ticket=lines.index.map("T{}".format), quantity=1))


def test_a_plan_of_prices_survives_its_files(tmp_path):
    (path := tmp_path / "plan.csv").write_text(plan_csv(PLAN))
    stored = TrialPlan.from_json(PLAN.to_json(), "It")
    assert stored.has_rows(read_plan_rows(path)) and stored.prices == {"Pie": (2, 1.5)}
    assert (pd.read_csv(path)["price"] == np.where(PLAN.changed, 1.5, 2)).all()
    assert "instead of 2.00" in render_calendar(stored)
    result = evaluate_trial(selling(PLAN.changed), stored, daily_cost=9)
    assert result.net[0] == pytest.approx(5) and result.lapses.empty
    assert result.headline() == "The trial shows that pricing Pie at 1.50 instead of 2.00 pays."


@pytest.mark.parametrize(("all_days", "earlier"), [(True, 14), (False, 14), (False, 0)])
def test_a_plan_by_hand_needs_only_dates_products_and_prices(tmp_path, all_days, earlier):
    rows = PLAN.table[PLAN.changed | all_days].drop(columns="available")
    rows.to_csv(path := tmp_path / "plan.csv", index=False)
    assert evaluate_trial(selling(PLAN.changed, earlier), path).effect == pytest.approx(5)


def test_a_day_at_the_wrong_price_is_a_lapse():
    cheap, forgotten = PLAN.changed.copy(), np.flatnonzero(PLAN.changed)[2]
    cheap[forgotten] = False
    result = evaluate_trial(selling(cheap), PLAN)
    assert result.lapses.to_numpy().tolist() == [[PLAN.dates[forgotten], "Pie", "price"]]
    assert result.adherence == pytest.approx(13 / 14)
    assert evaluate_trial(selling([False] * 28), PLAN).verdict == "not_followed"


@pytest.mark.parametrize(
    ("drop", "price", "message"),
    [((), 2, "other than 2.0"), ((), -1, "is -1"), ("Pie", 3, "while being dropped")],
)
def test_a_price_that_cannot_be_tried_is_refused(drop, price, message):
    with pytest.raises(InputError, match=message):
        plan_trial(PAST, drop, prices={"Pie": price})


def test_a_price_trial_measures_the_elasticity():
    result = evaluate_trial(selling(PLAN.changed), PLAN)
    response = result.to_dict()["responses"]["Pie"]
    assert (response["low"], response["change"], response["high"]) == pytest.approx([0.5] * 3)
    assert response["elasticity"] == pytest.approx(np.log(30 / 20) / np.log(1.5 / 2))
    assert "Purchases of Pie changed by +50%" in result.summary()
    assert evaluate_trial(selling([False] * 28), PLAN).responses == {}
