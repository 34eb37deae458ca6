"""Which demand model a run uses, and what it then says."""

from pathlib import Path

import dagster as dg
import numpy as np
import pandas as pd
import pytest

import mpchoice_pipelines
from mpchoice.datasets import sell_out_bakery
from mpchoice.decision import decide
from mpchoice.decision.demand.selection import DemandChoice
from mpchoice.errors import InputError
from mpchoice.estimation import Candidate, fit
from mpchoice.estimation.substitution.validation import HeldOutAbsences
from mpchoice.sales import count_baskets, read_sales
from mpchoice_pipelines.api import settings_from
from mpchoice_pipelines.orchestration.instance import open_instance
from mpchoice_pipelines.settings import for_store, load_settings
from tests.pipelines.shops import configure


@pytest.mark.parametrize(
    ("given", "kind", "words"),
    [
        ({}, None, ""),
        ({"max_products": 3}, None, ""),
        ({"no_purchase_share": 0.3}, "logit", "state its no-purchase share"),
        ({"decide": {"no_purchase_share": "observed"}}, "logit", "state its no-purchase share"),
        ({"footfall": "door.csv"}, "logit", "footfall"),
        ({"paper_table": True}, "logit", "paper's"),
        ({"demand": "logit"}, "logit", "`demand`"),
        ({"demand": "first-choice", "no_purchase_share": 0.2}, "first-choice", "`demand`"),
    ],
)
def test_settings_select_the_model_also_once_spelled_out_for_a_run(given, kind, words):
    settings = load_settings(None, given)
    for seen in (settings, load_settings(None, settings.to_table()), for_store(settings, "Leith")):
        choice = seen.stated_demand()
        assert (choice and choice.kind) == kind and words in (choice.summary() if choice else "")


def test_one_store_may_state_its_share():
    shared = load_settings(None, {"stores": {"Leith": {"decide": {"no_purchase_share": 0.3}}}})
    assert for_store(shared, "Leith").stated_demand().kind == "logit"
    assert for_store(shared, "Quay").stated_demand() is None


@pytest.mark.parametrize(
    ("scores", "kind", "words"),
    [
        ((), "first-choice", "too few absences"),
        ((90, 5), "first-choice", "better than the logit"),
        ((5, 90, 70), "logit", "better than first choices"),
        ((5, 90, 95), "first-choice", "that the logit missed"),
        ((5, 6, 6), "first-choice", "clearly better"),
    ],
)
def test_otherwise_held_out_absences_decide(scores, kind, words):
    choice = DemandChoice.by(HeldOutAbsences(500, *scores))
    assert choice.kind == kind and words in choice.summary()


@pytest.mark.parametrize(("lines", "kind"), [(2, None), (9, "logit")])
def test_a_wholesalers_orders_select_the_logit(lines, kind):
    generator = np.random.default_rng(0)
    sizes = np.where(np.arange(200) < 20, 1, lines)
    rows = [(n, f"P{p}") for n, size in enumerate(sizes) for p in generator.permutation(12)[:size]]
    baskets = count_baskets(read_sales(pd.DataFrame(rows, columns=["ticket", "product"])))
    choice = DemandChoice.for_large_baskets(fit(baskets, Candidate(2), standard_errors=False))
    assert (choice and choice.kind) == kind


@pytest.mark.slow
def test_a_shop_that_sells_out_under_both_models(mpchoice):
    shop = sell_out_bakery()
    trading = shop.trade(56)
    trading.lines.to_csv("sales.csv", index=False)
    configure()
    run = "run sales.csv --quick --json --top-products 20 --drop Croissant --max-products 19"
    first = mpchoice(run).json
    assert first["demand"] == "first-choice" and "held-out absences" in first["demand_reason"]
    assert first["no_purchase_share"] == pytest.approx(0.3)
    assert first["gain_by_demand"]["first-choice"] == pytest.approx(first["gain_per_day"])
    assert all(row.keys() == {"product", "days", "lost_purchases"} for row in first["sell_outs"])
    lost = sum(row["lost_purchases"] for row in first["sell_outs"])
    assert lost == pytest.approx(trading.lost_purchases.sum(), rel=0.25)
    with open_instance(settings_from(None)) as instance:
        event = instance.get_latest_materialization_event(dg.AssetKey("report"))
    shown = {key: entry.value for key, entry in event.asset_materialization.metadata.items()}
    assert shown["gain_under_logit"] == pytest.approx(first["gain_by_demand"]["logit"], rel=1e-4)
    assert shown["sell_out_cost_per_day"] > 0 and "image/svg" in shown["sell_outs_chart"]

    answer = mpchoice_pipelines.what_if(drop=["Croissant"])
    assert answer.demand == "first-choice" and "take something else" in answer.summary()
    others, missed = answer.others, answer.table.set_index("product").before["Croissant"]
    assert others["product"][others["switched"].idxmax()] == "Pain au chocolat"
    assert answer.replacing == pytest.approx(others["switched"].sum() / missed)
    assert mpchoice("what-if --drop Tea --no-purchase-share 0.5 --json").json["demand"] == "logit"
    dropped = set(first["products"]) - set(first["assortment"])
    as_logit = mpchoice_pipelines.what_if(drop=dropped, demand="logit")
    assert as_logit.gain_per_day == pytest.approx(first["gain_by_demand"]["logit"])

    logit = mpchoice(f"{run} --demand logit").json
    assert (logit["demand"], logit["sell_outs"]) == ("logit", first["sell_outs"])
    assert {key: type(logit[key]) for key in logit} == {key: type(first[key]) for key in first}
    options = load_settings(Path("mpchoice.toml"), {"decide": logit["decide"]}).decide
    alone = decide(mpchoice_pipelines.latest_model(), options)
    assert logit["assortment"] == list(alone.assortment)
    assert logit["gain_per_day"] == pytest.approx(alone.gain_per_day)
    with pytest.raises(InputError, match="--demand first-choice"):
        mpchoice_pipelines.what_if(drop=["Tea"], demand="first-choice")
