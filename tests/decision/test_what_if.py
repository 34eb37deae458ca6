import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.decision import decide, explain, what_if
from mpchoice.errors import InputError
from mpchoice.estimation import load_model
from tests.decision.shops import NAMES, cafe, earnings, options, revenue_values

RANGES = st.sets(st.sampled_from(NAMES))


@settings(max_examples=40)
@given(RANGES.filter(bool), RANGES)
def test_flows_add_up_to_the_change_in_revenue(current, changed):
    if current == changed:
        return
    model, _ = cafe()
    stated = options(current_range=tuple(current))
    result = what_if(model, current - changed, changed - current, stated)
    before, after, values = (
        np.isin(NAMES, [*current]),
        np.isin(NAMES, [*changed]),
        revenue_values(model.facts),
    )
    earned = [earnings(model.choice_model, values, r, 0.3, before) for r in (before, after)]
    table = result.table
    assert result.gain == pytest.approx(earned[1] / earned[0] - 1)
    assert (table["after"] - table["before"]).to_numpy() == pytest.approx(
        table[["lost", "won", "switched"]].sum(axis=1).to_numpy()
    )
    assert table["after"] @ values[before | after] == pytest.approx(
        table["before"] @ values[before | after] + result.gain_per_day
    )
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["gain"] == result.gain


def test_companion_sales_go_with_a_product(tmp_path):
    model, baskets = cafe()
    model.save(tmp_path / "model.json")
    result = what_if(load_model(tmp_path / "model.json"), drop="coffee")
    together = baskets.counts @ baskets.baskets[:, [2, 3]].toarray().all(axis=1)
    assert result.table.set_index("product").loc["Cake", "lost"] == pytest.approx(
        -together.mean(), rel=0.01
    )
    assert "Lost with the dropped products, in purchases a day: Cake" in result.summary()
    assert result.gain < 0 and result.leaving == pytest.approx(result.share_after)


def test_explain_shows_the_advice_or_else_the_best_seller():
    decision = decide(cafe()[0], options())
    assert explain(decision).gain_per_day == pytest.approx(decision.gain_per_day)
    assert explain(decide(cafe()[0], options(no_purchase_share=0.9))).drop == ("Baguette",)


@pytest.mark.parametrize(
    ("drop", "add", "message"),
    [
        ([], [], "at least one"),
        (["Cofee"], [], "Did you mean 'Coffee'"),
        (["Roll"], ["Roll"], "Both dropped and added"),
        (["Bun"], [], "nothing to drop"),
        ([], ["Roll"], "Already in the current range"),
    ],
)
def test_a_change_that_is_none_is_refused(drop, add, message):
    with pytest.raises(InputError, match=message):
        what_if(cafe()[0], drop, add, options(current_range=NAMES[:6]))
