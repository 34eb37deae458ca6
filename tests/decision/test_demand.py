"""What must hold under every demand model. A new one gets a row in `MODELS`."""

import html
import json
from functools import cache

import numpy as np
import pytest

from mpchoice.assortment import SolveOptions
from mpchoice.choice.hours import HourlyCounts
from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.decision import (
    AnalysisOptions,
    decide,
    explain,
    fit_segments,
    frontier,
    sensitivity,
    uncertainty,
    what_if,
)
from mpchoice.decision.demand import KINDS, FirstChoiceFit, LogitFit
from mpchoice.decision.market import build_market
from mpchoice.decision.optimise import local_search
from mpchoice.decision.saved import models_from_dict, models_to_dict
from mpchoice.errors import InputError
from mpchoice.estimation import fit_substitution
from mpchoice.report import render_report
from tests.decision import shops
from tests.decision.toy import NextInLineFit


def first_choices(model):
    """For the café, where nothing was ever missing."""
    baskets = shops.cafe()[1]
    sold = np.asarray(baskets.purchases, dtype=float)
    never = np.zeros_like(sold)
    hours = HourlyCounts(
        products=baskets.products,
        days=baskets.days,
        hours=(),
        purchases=sold[:, None],
        open=np.ones((len(sold), 1)),
        in_range=never == 0,
        absent=never[:, None],
        planned=never > 0,
        silent=never[:, None],
        last_sale=never,
    )
    return FirstChoiceFit(model, fit_substitution(hours, baskets, model))


MODELS = {"logit": LogitFit, "first-choice": first_choices, "toy": NextInLineFit}
RANGES = shops.every_range()
ALONE = np.eye(len(shops.NAMES), dtype=bool)


@pytest.fixture(params=MODELS, scope="module")
def fit(request):
    return MODELS[request.param](shops.cafe()[0])


@cache
def two_groups():
    model, baskets = shops.cafe()
    others = simulate_baskets(
        shops.random_shop(1)[0], 42, np.arange(42) * 9 + 20, 1, facts=shops.facts()
    )
    return fit_segments(model, {"usual": baskets, "others": others})


@pytest.fixture(params=["alone", "segments"])
def market(request, fit):
    segments = two_groups() if request.param == "segments" else None
    return build_market(fit, shops.options(max_products=4), segments)


def test_the_solver_gets_the_value_that_is_reported(market):
    problem = market.problem()
    assert list(map(problem.revenue, RANGES)) == pytest.approx(list(map(market.revenue, RANGES)))


def test_worth_and_diversion_add_up(market):
    for offered in RANGES[::9]:
        gains = [market.revenue(offered | one) - market.revenue(offered & ~one) for one in ALONE]
        assert market.worth(offered).gain == pytest.approx(gains)
        moves = market.diversion(offered)
        change = market.purchase_rates(offered) - market.purchase_rates(market.current)
        assert moves.lost + moves.won + moves.switched == pytest.approx(market.weights @ change)
        assert 0 <= moves.share_leaving <= 1 + 1e-9


def test_local_search_leaves_no_change_that_gains(market):
    problem = market.problem()
    for start in RANGES[RANGES.sum(axis=1) <= 4][::7]:
        found = local_search(market, problem, start)
        allowed = [found ^ one for one in ALONE if problem.allows(found ^ one)]
        assert problem.allows(found) and max(map(market.revenue, allowed)) <= market.revenue(found)


def test_a_robust_problem_moves_only_the_weights_of_customers(fit):
    market = build_market(fit, shops.options(robust=True), two_groups())
    for offered in RANGES[1::21]:
        own = (market.purchase_rates(offered) * market.values).sum(axis=1)
        worst = two_groups().weight_set.worst_case(own) @ own
        assert market.problem().revenue(offered) == pytest.approx(worst)
        assert worst < market.revenue(offered)


@pytest.mark.slow
def test_it_goes_through_the_decision_the_analyses_and_the_report(fit):
    decision = decide(fit, shops.options(max_products=4, solve=SolveOptions("perspective", 0.0)))
    market, allowed = decision.market, RANGES[RANGES.sum(axis=1) <= 4]
    assert decision.gain_per_day == pytest.approx(max(map(market.gain_per_day, allowed)))
    found = {
        "frontier": frontier(decision),
        "sensitivity": sensitivity(decision),
        "uncertainty": uncertainty(
            decision, fit, shops.cafe()[1], AnalysisOptions(bootstrap_rounds=3)
        ),
        "what_if": explain(decision),
    }
    for row in found["frontier"].table.itertuples():
        best = max(map(market.per_day, RANGES[RANGES.sum(axis=1) <= row.size]))
        assert row.best == pytest.approx(best, rel=1e-3)
    gains = found["sensitivity"].gains
    at_shares = np.array(
        [list(map(market.with_share(s).gain_per_day, allowed)) for s in gains["share"]]
    )
    assert gains["best"].tolist() == pytest.approx(at_shares.max(axis=1), abs=0.5)
    assert found["sensitivity"].worst_gain == pytest.approx(at_shares.min(axis=0).max(), abs=0.5)
    assert found["uncertainty"].low < decision.gain_per_day < found["uncertainty"].high
    assert found["what_if"].table["change"].sum() == pytest.approx(decision.gain_per_day)
    page = html.unescape(render_report(decision, fit, **found))
    assert market.assumed.statement in page and market.assumed.credit in page
    for words in ("visitors buy nothing", "any other visitor", "an average visitor"):
        assert (words in page) == (fit.kind == "logit")


def test_a_saved_model_keeps_its_kind_and_its_segments(fit, monkeypatch):
    monkeypatch.setitem(KINDS, fit.kind, type(fit))
    saved = json.loads(json.dumps(models_to_dict(fit, two_groups())))
    loaded, segments = models_from_dict(saved)
    before = what_if(fit, ["Coffee"], segments=two_groups()).to_dict()
    after = what_if(loaded, ["Coffee"], segments=segments).to_dict()
    assert after.pop("leaving") == pytest.approx(before.pop("leaving"), rel=1e-12)
    assert after == before
    for change, words in [({"demand": "other"}, "Upgrade"), ({"segments": {}}, "damaged")]:
        with pytest.raises(InputError, match=words):
            models_from_dict(saved | change)
