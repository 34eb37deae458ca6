"""What sell-outs cost, and the page under first choices."""

import re
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest

from mpchoice.decision import (
    AnalysisOptions,
    DecisionOptions,
    Skipped,
    decide,
    sell_out_costs,
    sensitivity,
    uncertainty,
    what_if,
)
from mpchoice.decision.analyses.both_models import both_models
from mpchoice.decision.analyses.other_assumptions import other_assumptions
from mpchoice.report import diversion_chart, render_report, sell_out_chart
from mpchoice.report.brief import brief
from tests.report.pages import sell_out_page, selling_out

pytestmark = pytest.mark.slow


def words(markup):
    return " ".join(unescape(re.sub(r"(?s)<style.*</style>|<[^>]+>", " ", markup)).split())


def changed(substitution, **sell_outs):
    return replace(substitution, sell_outs=replace(substitution.sell_outs, **sell_outs))


def test_the_gross_cost_is_near_the_truth_and_replacements_win_much_of_it_back():
    decision, fitted, shop, trading = selling_out()
    costs = sell_out_costs(decision, fitted.substitution)
    truth = trading.lost_purchases @ (shop.facts.price * shop.facts.units_per_purchase) / 56
    assert costs.table["gross"].sum() == pytest.approx(truth, rel=0.25)
    assert costs.low < costs.net < costs.high < 0.9 * truth


def test_the_net_cost_by_hand():
    decision, fitted, *_ = selling_out()
    size, values = len(decision.market.products), decision.market.values[0]
    first, flows = np.eye(size)[0], np.zeros((size, size))
    flows[0, 1], flows[0, 2] = 0.5, -0.1
    one = changed(fitted.substitution, days=7 * first, lost=112 * first, flows=flows)
    (row,) = sell_out_costs(decision, one).table.itertuples()
    assert (row.days, row.wanted) == (7, 2)
    assert row.net == pytest.approx(2 * (values[0] - 0.5 * values[1] + 0.1 * values[2]))


def test_a_product_that_misses_whole_days_is_not_one_to_bake_more_of():
    decision, fitted, *_ = selling_out()
    assert len(sell_out_costs(decision, fitted.substitution).to_restock())
    whole = changed(fitted.substitution, whole_days=fitted.substitution.sell_outs.days + 1)
    costs = sell_out_costs(decision, whole)
    assert costs.to_restock().empty and costs.headline().startswith("Products that miss whole")


def test_a_trifle_during_the_day_is_not_named_beside_whole_days():
    decision, fitted, *_ = selling_out()
    found = fitted.substitution.sell_outs
    small = np.arange(len(found.lost)) == found.lost.argmax()
    lost, whole_days = np.where(small, 5, found.lost), (found.days + 1) * ~small
    costs = sell_out_costs(decision, changed(fitted.substitution, lost=lost, whole_days=whole_days))
    assert costs.during_the_day > 0.01 and costs.to_restock().empty
    assert "during the day" not in costs.headline()


def test_without_sell_outs_the_page_says_so_and_calls_the_figures_assumed():
    decision, fitted, *_ = selling_out()
    fit = fitted.substitution
    none = replace(
        changed(fit, days=0 * fit.learnt), learnt=0 * fit.learnt, shop_learnt=np.zeros(3)
    )
    assert isinstance(sell_out_costs(decision, none), Skipped) and not sell_out_chart(none)
    assert "assumed" in diversion_chart(none)
    page = words(render_report(decision, fitted, substitution=none))
    assert "No sell-out was found" in page and "No single product's figures are measured" in page


def test_each_model_values_the_advised_range_as_its_own_what_if_does():
    decision, fitted, *_ = selling_out()
    gains = both_models(decision, fitted.basket_model, fitted.substitution).gains
    for kind, model in {"first-choice": fitted, "logit": fitted.basket_model}.items():
        assert gains[kind] == pytest.approx(what_if(model, decision.drop).gain_per_day)
        assert (
            decision.market.measure.amount(abs(gains[kind])) in sell_out_page().split("</nav>")[0]
        )


def test_the_page_leads_with_pictures_and_says_nothing_of_the_logit_as_its_own():
    page = sell_out_page()
    assert re.findall(r'<section id="([^"]+)"', page)[:3] == ["decision", "sell-outs", "buyers"]
    for untrue in ("like any other visitor", "change in proportion", "an average visitor brings"):
        assert untrue not in words(page)
    assert "The groups are your categories" in page and "<script" not in page
    for chart in page.charts.values():
        assert "</td></table>" in "".join(ElementTree.fromstring(chart).itertext())
    fitted = selling_out()[1]
    logit = decide(fitted.basket_model)
    assert "does not use these figures" in render_report(
        logit, fitted.basket_model, substitution=fitted.substitution
    )


def test_the_lead_says_how_much_more_to_make_of_what_buyers_take_instead():
    decision, fitted, *_ = selling_out()
    table = what_if(fitted, decision.drop).table
    most = table.loc[(table["after"] - table["before"]).idxmax()]
    lead = unescape(sell_out_page().split("</nav>")[0].split("Make more of")[1])
    name = most["product"].replace("\u202e", "")
    assert f"{name}</bdi> <small>{most['before']:.0f} to {most['after']:.0f}<" in lead


def test_a_range_of_no_purchase_shares_is_not_taken_for_one_of_replacing_shares():
    decision = decide(selling_out()[1], DecisionOptions())
    shares = sensitivity(decision, AnalysisOptions(share_range=(0.05, 0.1))).gains["share"]
    assert (shares.min(), shares.max()) == decision.market.assumed.span


def with_measured(fitted, shop_learnt):
    fit = replace(fitted.substitution, shop_learnt=np.array(shop_learnt, dtype=float))
    return decide(replace(fitted, substitution=fit), DecisionOptions(max_products=15))


def test_sensitivity_varies_each_figure_that_is_still_assumed_and_no_other():
    fitted = selling_out()[1]
    assert not list(other_assumptions(with_measured(fitted, [1, 1, 1]).market))
    decision = with_measured(fitted, [1, 0, 0])
    current, fit = decision.market.current, fitted.substitution
    ends, seen = fit.overall(current), []
    for figure, share, market in other_assumptions(decision.market):
        varied = replace(fit, model=market.models[0].model)
        assert varied.overall(current).loc[figure, "estimate"] == pytest.approx(share)
        seen.append(share)
    assert seen == ends.loc[["spill", "walk_out"], ["low", "high"]].to_numpy().ravel().tolist()

    found = sensitivity(decision)
    few_cross, many_cross, few_leave, many_leave = found.others["advised"]
    assert few_cross < decision.gain_per_day < many_cross
    assert few_leave > decision.gain_per_day > many_leave
    assert (found.others["best"] >= found.others["advised"] - 1e-9).all()
    assert "leave the rest of their basket too, the advice is worth" in found.summary()


def test_a_what_if_has_an_interval_and_says_when_its_own_products_are_assumed():
    fitted = selling_out()[1]
    fit = fitted.substitution
    known, unknown = fit.products[:2]
    fit = replace(fit, learnt=np.eye(len(fit.products))[0], shop_learnt=np.ones(3))
    measured, assumed = (what_if(replace(fitted, substitution=fit), [n]) for n in (known, unknown))
    assert "assumed" not in measured.assumption and f"For {unknown} the" in assumed.assumption
    assert measured.interval[0] < measured.gain_per_day < measured.interval[1]
    assert what_if(fitted.basket_model, [known]).interval is None


def test_a_run_ends_with_a_few_lines_that_give_the_gain_once_under_each_model():
    decision, fitted, *_ = selling_out()
    both = both_models(decision, fitted.basket_model, fitted.substitution)
    doubt = uncertainty(decision, fitted, None, AnalysisOptions(bootstrap_rounds=2))
    text = brief(decision, doubt, both, sell_out_costs(decision, fitted.substitution))
    assert len(text.splitlines()) == 6 and doubt.span() in text.splitlines()[1]
    for gain in both.gains.values():
        assert text.count(decision.market.measure.rate(abs(gain))) == 1


def test_no_two_sentences_run_together():
    assert not re.findall(r"[a-z]{2}\.(?:[A-Z][a-z]|\d+ )", words(sell_out_page()))


def test_a_product_pays_on_its_own_if_it_would_although_nobody_walked_out():
    fitted = selling_out()[1]
    fit, decision = fitted.substitution, decide(fitted)
    staying = replace(fit, model=replace(fit.model, walk_out=1e-12))
    staying, today = replace(fitted, substitution=staying), decision.assortment
    paying = decision.table().query("advice == 'keep' and worth_per_day > 0")
    for row in paying.itertuples():
        alone = what_if(staying, [row.product], options=DecisionOptions(current_range=today))
        assert (row.reason == "It pays on its own.") == (alone.gain_per_day < 0)
    assert len(paying) > 10
