"""`mpchoice inspect`, `run` and `what-if`."""

import json
import re
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest

import mpchoice_pipelines
from mpchoice_pipelines.orchestration.instance import open_instance
from mpchoice_pipelines.settings import load_settings
from tests.pipelines.shops import configure, deliver, published, sales

ROOT = Path(__file__).parents[2]
ANALYSES = ["frontier", "sensitivity", "uncertainty", "what_if", "backtest"]


def revenue_of_every_range(path):
    """By the model's definition, from the file alone."""
    instance = json.loads(Path(path).read_text())
    segments, names = instance["segments"], instance["products"]

    def revenue(segment, chosen):
        sold = [at for at, bundle in enumerate(segment["bundles"]) if set(bundle) <= set(chosen)]
        for first in segment.get("first_choices", []):
            if first in sold:
                return segment["revenue"][first]
        v, r = segment["attraction"], segment["revenue"]
        side = segment.get("side_revenue", [0] * len(v))
        return sum(v[at] * r[at] + side[at] for at in sold) / (1 + sum(v[at] for at in sold))

    return {
        frozenset(names[i] for i in chosen): sum(
            segment.get("weight", 1) * revenue(segment, chosen) for segment in segments
        )
        for size in range(len(names) + 1)
        for chosen in combinations(range(len(names)), size)
    }


def test_inspect_counts_what_the_file_holds(shop, mpchoice):
    lines, seen = sales(), mpchoice("inspect sales.csv --json").json
    assert seen["lines_read"] == len(lines)
    assert (seen["tickets"], seen["products"]) == (lines.ticket.nunique(), 20)
    assert seen["units"] == lines.quantity.sum()
    assert seen["revenue"] == pytest.approx((lines.quantity * lines.price).sum())
    assert (seen["first_date"], seen["last_date"]) == ("2025-03-01", "2025-03-14")
    assert (seen["dropped"], seen["columns"]["product"]) == ({}, "product")


def test_run_gives_the_best_range_of_the_instance_that_it_writes(shop, mpchoice):
    ended = mpchoice(
        "run sales.csv --out there --start 2025-03-02 --end 2025-03-13 --before 16:00 --json "
        "--exclude croissant --top-products 7 --max-products 4 --no-purchase-share 0.2"
    )
    advice, lines = ended.json, sales(2, 13)
    counted = lines[(lines.timestamp.dt.hour < 16) & (lines["product"] != "Croissant")]
    assert (ended.code, advice["status"], advice["method"]) == (0, "optimal", "perspective")
    assert advice["tickets"] == counted.ticket.nunique()
    assert len(advice["products"]) == 7 and "Croissant" not in advice["products"]
    assert advice["selected"].keys() == {"rank", "theta"}
    assert advice["log_loss"] <= advice["mnl_log_loss"]
    assert advice["no_purchase_share"] == 0.2
    assert not [warning for warning in advice["warnings"] if "method" in warning]

    revenues = revenue_of_every_range("there/instance.json")
    best = max(revenue for names, revenue in revenues.items() if len(names) <= 4)
    assert advice["revenue"] == pytest.approx(revenues[frozenset(advice["assortment"])])
    assert advice["revenue"] == pytest.approx(best, rel=5e-4)
    assert advice["current_revenue"] == pytest.approx(revenues[frozenset(advice["products"])])
    assert mpchoice("solve there/instance.json --json").json["revenue"] == pytest.approx(best, 5e-4)
    assert json.loads(published("there")["result.json"]) == advice
    assert set(pd.read_csv("there/assortment.csv")["product"]) == set(advice["products"])

    with open_instance(load_settings(None)) as instance:
        assert [run.is_success for run in instance.get_runs()] == [True]
        assert not instance.telemetry_enabled

    gone = advice["products"][0]
    latest = mpchoice("what-if --json --drop", gone)
    assert latest.json == mpchoice("what-if there/model.json --json --drop", gone).json
    assert gone in mpchoice("what-if there --drop", gone.upper()).out
    assert mpchoice("what-if --drop Caviar").code == 2


def test_without_a_file_the_simulated_bakery_gets_every_analysis(shop, mpchoice):
    ended = mpchoice(
        "run --set analyse.bootstrap_rounds=4 --set analyse.frontier_points=3 --set",
        f"analyses={ANALYSES}",
    )
    (advice,) = mpchoice_pipelines.history()
    assert list(advice.findings) == ANALYSES
    assert advice.simulated and "Simulated data" in published()["report.html"].decode()
    for words in (
        "simulated",
        "Keep",
        "Assumption: When a product is missing",
        "Sell-outs cost",
        "report.html",
    ):
        assert words in ended.out
    assert len(ended.out.strip().splitlines()) <= 12
    assert "Cross-validating" in ended.err and "Cross-validating" not in ended.out


@pytest.mark.parametrize("demand", ["logit", "first-choice"])
def test_rules_in_settings_and_flags_hold_together(shop, demand):
    configure("""decide.constraints = [
        { kind = "not_both", products = ["Baguette", "croissant"] },
        { kind = "requires", product = "Coffee", needs = "Baguette" },
    ]""")
    advice = mpchoice_pipelines.run(
        "sales.csv", keep="Coffee", drop=["Pain au chocolat"], demand=demand
    )
    allowed = [
        revenue
        for names, revenue in revenue_of_every_range("results/instance.json").items()
        if {"Coffee", "Baguette"} <= names and not names & {"Croissant", "Pain au chocolat"}
    ]
    assert advice.revenue == pytest.approx(max(allowed), rel=5e-4)


def test_rules_that_clash_are_named(shop, mpchoice):
    ended = mpchoice("run sales.csv --keep Baguette --keep Coffee --max-products 1 --json")
    assert (ended.code, ended.json["status"], ended.json["assortment"]) == (1, "infeasible", [])
    assert "keep Baguette, Coffee" in ended.err and "at most 1" in ended.err
    assert not Path("results/result.json").exists()


@pytest.mark.slow
def test_segments_and_footfall_reach_the_problem(shop, mpchoice):
    tickets = sales().groupby(sales().timestamp.dt.date).ticket.nunique()
    (2 * tickets).rename("visitors").rename_axis("date").to_csv("footfall.csv")
    advice = mpchoice(
        "run sales.csv --segments weekend --robust --footfall footfall.csv --json"
    ).json
    instance = json.loads(published()["instance.json"])
    assert len(instance["segments"]) == 2 and instance["weight_set"]
    buyers = sales()[sales()["product"].isin(advice["products"])].ticket.nunique()
    assert advice["no_purchase_share"] == pytest.approx(1 - buyers / (2 * tickets.sum()))


def test_names_stay_text_in_the_terminal_and_in_dagster(shop, mpchoice):
    name = "[b](http://x) <img src=x> \x1b[2J"
    sales().replace("Baguette", name).to_csv("sales.csv", index=False)
    ended = mpchoice("run sales.csv --drop", name)
    assert "<img src=x>" in ended.out and "\x1b" not in ended.out
    with open_instance(load_settings(None)) as instance:
        made = instance.get_latest_materialization_events(instance.get_asset_keys()).values()
    entries = [entry for event in made for entry in event.asset_materialization.metadata.values()]
    markdown = "".join(getattr(entry, "md_str", "") for entry in entries)
    markdown, pictures = re.subn(r"!\[\w+\]\(data:image/svg\+xml;base64,[\w+/=]+\)", "", markdown)
    assert pictures and r"\<img" in markdown and " <img" not in markdown and "](" not in markdown


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run nowhere.csv", "nowhere.csv"),
        ("inspect nowhere.csv", "nowhere.csv"),
        ("run no_product.csv", "product"),
        ("run sales.csv --start 2030-01-01", "2030-01-01"),
        ("run sales.csv --end 2025-03-03", "5 folds"),
        ("run sales.csv --start soon", "soon"),
        ("run sales.csv --keep Baguete", "Did you mean 'Baguette'"),
        ("run sales.csv --max-products -1", "-1"),
        ("run sales.csv --no-purchase-share 1", "between 0 and 1"),
        ("run sales.csv --demand probit", "'first-choice'"),
        ("run sales.csv --set colour=red", "Unknown setting `colour`"),
        ("run sales.csv --config none.toml", "none.toml"),
        ("run sales.csv --out sales.csv/results", "--out"),
        ("what-if --drop Baguette", "mpchoice run"),
        ("what-if sales.csv --drop Baguette", "model"),
        ("solve sales.csv", "JSON"),
        ("nightly --store Leith", "Leith"),
    ],
)
def test_bad_input_exits_2_with_one_plain_message(shop, mpchoice, command, words):
    sales().drop(columns=["product", "category"]).to_csv("no_product.csv", index=False)
    ended = mpchoice(f"{command} --json")
    progress, _, message = ended.err.partition("Error: ")
    assert (ended.code, ended.out) == (2, "")
    assert words in message and message.count("\n") == 1
    assert all(line.split()[1] == "s" for line in progress.splitlines())


@pytest.mark.slow
def test_the_french_bakery_in_july(reference_data, mpchoice):
    advice = mpchoice(
        "run --start 2021-07-01 --end 2021-07-31 --before 12:00 --exclude COUPE --top-products 27 "
        "--max-products 20 --quick --json",
        reference_data / "data" / "french_bakery.zip",
    ).json
    assert (advice["status"], advice["method"], advice["warnings"]) == (
        "optimal",
        "perspective",
        [],
    )
    assert advice["log_loss"] <= min(4.02, advice["mnl_log_loss"] - 0.10)


@pytest.mark.slow
def test_the_papers_settings_print_its_table_beside_ours(reference_data, mpchoice):
    file = reference_data / "data" / "french_bakery.zip"
    ended = mpchoice("run --quick", file, "--config", ROOT / "data" / "paper.toml")
    assert ended.code == 0
    assert "paper chi2" in ended.out and "our chi2" in ended.out and "5,614" in ended.out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("share", "demand"), [(0.2, "auto"), ("observed", "auto"), (0.2, "first-choice")]
)
def test_what_if_agrees_with_the_run_that_it_follows(shop, share, demand):
    current = list(sales()["product"].value_counts().index[:6])
    advice = mpchoice_pipelines.run(
        "sales.csv",
        segments="time_of_day",
        robust=True,
        no_purchase_share=share,
        demand=demand,
        current_range=current,
        max_products=3,
    )
    drop = set(current) - set(advice.assortment)
    add = set(advice.assortment) - set(current)
    for model in (None, "results"):
        answer = mpchoice_pipelines.what_if(model, drop=drop, add=add)
        assert answer.gain_per_day == pytest.approx(advice.gain_per_day, rel=1e-9)
    assert mpchoice_pipelines.what_if(drop=drop, no_purchase_share=0.6).share_before == 0.6


def test_tables_with_accents_tell_excel_their_encoding(shop):
    deliver(sales().replace("Coffee", "Café"), "Orléans/march.csv")
    mpchoice_pipelines.nightly()
    for path, name in {"chain.csv": "Orléans", "stores/Orléans/assortment.csv": "Café"}.items():
        assert (shop / "results" / path).read_bytes().startswith(b"\xef\xbb\xbf")
        assert name in pd.read_csv(shop / "results" / path).filter(["store", "product"]).to_numpy()
