"""From advice to plan to verdict: in the terminal, at night, and through Dagster's jobs."""

import json
from pathlib import Path

import dagster as dg
import numpy as np
import pandas as pd
import pytest

import mpchoice_pipelines as api
from mpchoice.datasets import simulated_shop
from mpchoice.errors import InputError
from mpchoice_pipelines.definitions import definitions_for
from mpchoice_pipelines.storage.trials import TrialPlans
from tests.pipelines.shops import configure, deliver

SHOP = simulated_shop(3, products=8, visitors=150, sell_outs=False)
BEST = SHOP.products[np.argmax(SHOP.purchases() * SHOP.facts.price)]
STORAGE = ".mpchoice/storage"


def till(first_day, days, plan=None):
    """The shop's export, following the plan in a file."""
    dates = pd.date_range(first_day, periods=days).strftime("%Y-%m-%d")
    shelf = pd.DataFrame(True, dates, SHOP.products)
    for row in pd.read_csv(plan).itertuples() if plan else ():
        if row.date in dates:
            shelf.loc[row.date, row.product] = row.available == "yes"
    return SHOP.trade(
        days, int(first_day[-2:]), first_day=first_day, available=shelf.to_numpy()
    ).lines


@pytest.fixture
def store():
    """Has four weeks of sales up to 2 March 2025, in the inbox."""
    configure("checks.blocking = []\ndecide.max_products = 5\ndecide.daily_cost = 2\n")
    deliver(till("2025-02-03", 28).assign(store="Quay"), "past.csv")


def test_a_plan_from_named_products_leads_to_a_verdict(mpchoice):
    till("2025-02-03", 28).to_csv("past.csv", index=False)
    command = "trial plan past.csv --start 2025-03-03 --days 56 --out plan.csv --drop"
    planned = mpchoice(command, BEST.lower(), "--expected-effect", -50)
    assert planned.code == 0, planned.err
    assert "2025-03-03" in planned.out and "TRIAL" in planned.out
    assert list(pd.read_csv("plan.csv").columns) == ["date", "product", "available"]
    assert Path("plan.html").read_text().count("<strong>TRIAL") == 28
    till("2025-03-03", 56, "plan.csv").to_csv("trial.csv", index=False)
    result = mpchoice("trial evaluate trial.csv --plan plan.csv --json").json
    truth = SHOP.takings(set(SHOP.products) - {BEST}) - SHOP.takings()
    assert result["low"] < truth < result["high"]
    assert (result["predicted"], result["days_not_followed"]) == (-50, [])
    assert mpchoice("trial evaluate trial.csv --json").json == result


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("trial plan", "no advice to try"),
        ("trial plan past.csv --drop Cake", "'Cake', which is not in the sales"),
        ("trial plan --drop Cake", "needs past sales"),
        ("trial plan past.csv --drop Cake --days 3", "from 14 to"),
        ("trial plan past.csv --calendar past.csv --days 28", "Leave those options out"),
        ("trial plan past.csv --price Cake=cheap", "no product with an amount"),
        ("trial evaluate past.csv", "No trial was planned"),
        ("trial evaluate past.csv --plan nothing.csv", "There is no plan"),
        ("trial evaluate past.csv --plan past.csv", "The plan changes nothing"),
        ("trial evaluate plan.csv", "plan.csv is a plan. Give the till export first"),
        ("trial cancel --store Quay", "No sales of a store 'Quay'"),
    ],
)
def test_a_mistake_gets_one_message(mpchoice, command, message):
    till("2025-02-03", 3).to_csv("past.csv", index=False)
    Path("plan.csv").write_text(f"date,product,available\n2025-02-03,{BEST},no\n")
    ended = mpchoice(command)
    assert (ended.code, ended.out) == (2, "")
    assert message in ended.err and ended.err.count("\n") == 1


@pytest.mark.slow
def test_nightly_runs_follow_a_trial_of_the_advice(store):
    api.nightly()
    advice = api.history()[0]
    planned = api.plan_trial(start="2025-03-03", days=28)
    assert set(planned.plan.drop) == set(SHOP.products) - set(advice.assortment)
    assert planned.plan.saving == 2 * len(planned.plan.drop)
    assert planned.plan.predicted + planned.plan.saving == pytest.approx(advice.gain_per_day)

    # A new price would turn the advice, if it were not held.
    dear = planned.plan.drop[0]
    Path("catalog.csv").write_text(f"product,price\n{dear},500\n")
    deliver(till("2025-03-03", 14, planned.table).assign(store="Quay"), "first.csv")
    assert "is not over: 14 days to go" in api.nightly(catalog="catalog.csv").stores[0]["trial"]
    during = api.history()[0]
    assert during.held and during.assortment == advice.assortment
    assert "Wait for the trial" in Path("results/stores/Quay/report.html").read_text()
    with pytest.raises(InputError, match="trial running until 2025-03-30"):
        api.plan_trial()

    deliver(till("2025-03-17", 14, planned.table).assign(store="Quay"), "second.csv")
    api.nightly(catalog="catalog.csv")
    after = api.history()[0]
    assert not after.held and dear in after.assortment
    assert (after.trial["over"], after.trial["days_with_change"]) == (True, 14)

    deliver(till("2025-03-31", 60).assign(store="Quay"), "later.csv")
    api.nightly()
    assert api.history()[0].trial is None
    assert api.evaluate_trial().effect == pytest.approx(after.trial["effect"])


@pytest.mark.slow
def test_the_jobs_of_the_ui_plan_report_and_cancel(store):
    configure('checks.blocking = []\ndemand = "logit"\n')
    api.nightly()
    definitions, plans = definitions_for(Path("mpchoice.toml").resolve()), TrialPlans(STORAGE)

    def launch(job, op, **config):
        run_config = {"ops": {op: {"config": config}}}
        return definitions.resolve_job_def(job).execute_in_process(run_config)

    launch("plan_trial", "draw_calendar", drop=[BEST], start="2025-04-07")
    run = launch("plan_trial", "draw_calendar", drop=[BEST], start="2025-03-03", days=28)
    (seen,) = run.asset_observations_for_node("draw_calendar")
    assert (seen.asset_key, seen.partition) == (dg.AssetKey("trial"), "Quay")
    assert [plan.dates[0] for plan in plans.of("Quay").values()] == ["2025-03-03"]

    deliver(till("2025-03-03", 14, seen.metadata["plan"].value).assign(store="Quay"), "first.csv")
    api.nightly()
    launch("cancel_trial", "end_calendar")
    assert api.nightly().stores[0]["last_run"] == "advised"
    assert "ended early" in api.history()[0].trial["summary"]
    assert api.history()[0].trial["last_date"] == "2025-03-16"


def test_a_stored_plan_that_is_damaged_or_newer_is_named(mpchoice):
    till("2025-02-03", 28).to_csv("past.csv", index=False)
    api.plan_trial("past.csv", drop=BEST)
    (path,) = Path(STORAGE, "trials").glob("*/*.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 99}))
    assert "Upgrade mpchoice" in mpchoice("trial evaluate past.csv").err
    path.write_text("{")
    assert f"{path.name} is damaged" in mpchoice("trial evaluate past.csv").err


def test_a_plan_replaces_an_earlier_plan_and_no_other_file():
    till("2025-02-03", 14).to_csv("past.csv", index=False)
    Path("report.html").write_text("<p>Mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for out in ("past.csv", "report.csv", "report.html", "plan.xlsx"):
        with pytest.raises(InputError, match=r"not from an earlier plan|Name a \.csv file"):
            api.plan_trial("past.csv", drop=BEST, out=out)
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before
    for days in (14, 28):
        assert len(pd.read_csv(api.plan_trial("past.csv", drop=BEST, days=days).table)) == days
