import time
from pathlib import Path

import pandas as pd
import pytest

from mpchoice.sales import SalesStore, Selection, count_baskets, read_sales
from mpchoice_pipelines.api import settings_from
from mpchoice_pipelines.inbox import settled, take_in, waiting
from mpchoice_pipelines.window import rolling_window
from tests.pipelines.shops import configure, deliver, sales


def ingest():
    return take_in(settings_from(None), lambda _: None)


def window(store="shop", **settings):
    return rolling_window(settings_from(None, settings), store)


def baskets(lines, **selection):
    """Tickets by day and basket, whatever the order of products and baskets."""
    counted = count_baskets(lines, Selection(**selection))
    names = [frozenset(counted.products[i] for i in row) for row in counted.baskets.tolil().rows]
    cells = counted.counts.todok().items()
    return {(counted.days[day], names[basket]): tickets for (day, basket), tickets in cells}


@pytest.fixture(autouse=True)
def small_settings(folder):
    configure()


def test_overlapping_and_repeated_exports_count_each_ticket_once():
    for first, last in [(1, 8), (5, 14), (1, 8)]:
        deliver(sales(first, last), "export.csv")
        ingest()
    assert baskets(window().sales) == baskets(read_sales(sales()))
    assert len(list(Path("inbox/_added").iterdir())) == 3 and not waiting(Path("inbox"))

    before = window().fingerprint
    deliver(sales(3, 9), "again.csv")
    ingest()
    assert window().fingerprint == before != window(max_products=3).fingerprint


def test_a_corrected_export_replaces_the_old_lines():
    corrected = sales().iloc[40:].replace("Tea", "Green tea")
    deliver(sales(), "march.csv")
    ingest()
    deliver(corrected, "march.csv")
    ingest()
    assert baskets(window().sales) == baskets(read_sales(corrected))


def test_faulty_copies_of_an_export_are_set_aside_and_lose_nothing():
    whole, text = sales(), sales().to_csv(index=False)
    faulty = {
        "filtered": whole[whole["product"] == "Tea"],
        "cut off": text[: text.index("\n", len(text) // 2) - 2],
        "other names": whole.assign(product="Our " + whole["product"]),
    }
    deliver(whole, "Leith/export.csv")
    ingest()
    for words, export in faulty.items():
        deliver(export, "Leith/export.csv")
        assert words in ingest()[0].reason
        deliver(whole, "Leith/export.csv")
        assert "repeats" in str(ingest()[0])
    assert baskets(window("Leith").sales) == baskets(read_sales(whole))


def test_an_export_that_would_remove_much_says_so_and_can_be_confirmed():
    whole = sales()
    shorter = whole.iloc[:-60]
    for export in (whole, "no table", shorter):
        deliver(export, "Leith/export.csv")
        (receipt,) = ingest()
    assert f"remove 60 of the {len(whole):,} lines of Leith" in receipt.reason
    assert receipt.reason.endswith(str(Path("inbox/_confirmed/Leith/export.csv")))
    assert window("Leith").sales.inspection.lines_read == len(whole)

    # Dragged there under the number that it got, and with its reason left behind.
    Path("inbox/_set_aside/Leith/2-export.csv").rename("inbox/_confirmed/Leith/2-export.csv")
    (receipt,) = ingest()
    assert receipt.stores == ("Leith",) and "It removes 60 of" in str(receipt)
    assert baskets(window("Leith").sales) == baskets(read_sales(shorter))
    assert not waiting(Path("inbox"))


def test_the_share_that_may_go_without_a_question_is_a_setting():
    fewer = sales()[pd.factorize(sales()["ticket"])[0] % 10 != 5]
    for export, share, stores in ((sales(), 0, 1), (fewer, 0.05, 0), (fewer, 0.2, 1)):
        configure(f"nightly.max_removed_share = {share}")
        deliver(export, "export.csv")
        assert len(ingest()[0].stores) == stores


def test_one_line_dated_2062_is_pointed_out_and_leaves_the_window_in_place():
    lines = sales()
    lines.loc[lines.index[700], "timestamp"] = pd.Timestamp("2062-03-03 09:00")
    deliver(lines, "march.csv")
    assert "2062-03-03" in str(ingest()[0])
    assert str(window().last_sale) == "2025-03-14"
    assert baskets(window().sales) == baskets(read_sales(lines.drop(index=lines.index[700])))


def test_the_window_rolls_with_the_last_sale():
    deliver(sales(1, 20), "march.csv")
    ingest()
    assert baskets(window(window_days=7).sales) == baskets(read_sales(sales(14, 20)))


def test_stores_come_from_a_column_or_a_folder():
    both = pd.concat([sales().assign(store="Leith"), sales(seed=1).assign(store="../Old Town")])
    deliver(both, "chain.csv")
    deliver(sales(seed=2), "Quay/2025/march.csv")
    assert [receipt.stores for receipt in ingest()] == [("../Old Town", "Leith"), ("Quay",)]
    assert baskets(window("../Old Town").sales) == baskets(read_sales(sales(seed=1)))
    assert settings_from(None).results_folder("../Old Town").parent.name == "stores"


def test_a_bad_file_is_set_aside_with_its_reason_and_stops_nothing():
    deliver("Dear manager,\nthe till is broken.\n", "Leith/letter.csv")
    deliver(sales().drop(columns="timestamp"), "Leith/undated.csv")
    deliver(sales(), "one-off/march.csv")
    deliver(sales(), "Leith/march.csv")
    *bad, good = ingest()
    assert good.stores == ("Leith",) and len(bad) == 3
    for receipt in bad:
        assert Path("inbox/_set_aside", receipt.file).exists()
        assert Path(f"inbox/_set_aside/{receipt.file}.reason.txt").read_text() == (
            f"{receipt.reason}\n"
        )


def test_files_that_are_still_arriving_wait():
    for name in ("done.csv", "half.csv", "big.csv.part", "~$open.xlsx", ".hidden"):
        deliver("", name)
    Path("inbox/half.csv").write_text(str(time.time()))
    nightly = settings_from(None, {"settle_seconds": 600}).nightly
    assert [export.name.name for export in settled(nightly)] == ["done.csv"]


def test_an_export_waits_while_the_storage_fails(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    deliver(sales(), "march.csv")
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr("os.fsync", full)
        ingest()
    assert not SalesStore(".mpchoice/storage/sales").stores()
    assert [receipt.stores for receipt in ingest()] == [("shop",)]


@pytest.mark.slow
def test_the_french_bakery_as_30_overlapping_daily_exports(reference_data):
    lines = pd.read_csv(reference_data / "data" / "french_bakery.zip", dtype=str)
    days = [f"2021-07-{day:02d}" for day in range(1, 31)]
    for number, day in enumerate(days):
        deliver(lines[lines["date"].between(days[max(number - 2, 0)], day)], f"{day}.csv")
    assert [receipt.stores for receipt in ingest()] == [("shop",)] * 30
    lines[lines["date"].isin(days)].to_csv("whole.csv", index=False)
    assert baskets(window().sales) == baskets(read_sales("whole.csv"))
