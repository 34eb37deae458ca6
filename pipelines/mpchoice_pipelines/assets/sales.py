"""From till exports to basket counts."""

from dataclasses import asdict
from typing import Any

import dagster as dg
import pandas as pd

from mpchoice.choice import BasketCounts
from mpchoice.decision.trials.evidence import with_planned_absences
from mpchoice.sales import count_baskets
from mpchoice_pipelines import checks
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.assets.checking import Events, checked
from mpchoice_pipelines.assets.metadata import table, text
from mpchoice_pipelines.assets.partitions import STORES, store_asset
from mpchoice_pipelines.assets.progress import progress_of
from mpchoice_pipelines.inbox import take_in
from mpchoice_pipelines.settings import Check, Settings
from mpchoice_pipelines.storage.history import RESULT, History
from mpchoice_pipelines.trials.following import with_trials
from mpchoice_pipelines.window import Window, one_off_window, rolling_window, sales_store_of

SKIP_UNCHANGED = {"mpchoice/skip_unchanged": "true"}
"""The tag of a run that should stop if its sales and settings are those of the last advice."""

UNCHANGED = "mpchoice/unchanged"
"""The tag that such a run gets when it stops. It holds what its failed checks found."""


@dg.asset(group_name="sales", kinds={"parquet"})
def sales_store(
    context: dg.AssetExecutionContext, settings: dg.ResourceParam[Settings]
) -> dg.MaterializeResult[None]:
    """The sales of every store, from the exports in the inbox. No ticket counts twice."""
    receipts = take_in(settings, progress_of(context))
    stores = sales_store_of(settings).stores()
    context.instance.add_dynamic_partitions(STORES, list(stores))
    return dg.MaterializeResult(
        metadata={
            "added": sum(bool(receipt.stores) for receipt in receipts),
            "set_aside": sum(bool(receipt.reason) for receipt in receipts),
            "stores": len(stores),
            "exports": text(*map(str, receipts)),
            "receipts": dg.MetadataValue.json([asdict(receipt) for receipt in receipts]),
        }
    )


@store_asset(
    "sales", [Check.FRESH_DATA, Check.DROPPED_LINES], deps=[sales_store], output_required=False
)
def sales(context: dg.AssetExecutionContext, settings: dg.ResourceParam[Settings]) -> Events:
    """Clean sales lines: a store's rolling window or, for `one-off`, the settings' file."""
    store, progress = context.partition_key, progress_of(context)
    window = (
        one_off_window(settings, progress) if store == ONE_OFF else rolling_window(settings, store)
    )
    window = with_trials(settings, store, window)
    inspection = window.sales.inspection
    metadata: dict[str, Any] = {
        "source": window.source,
        "lines_read": inspection.lines_read,
        "tickets": inspection.tickets,
        "products": inspection.products,
        "first_date": inspection.first_date,
        "last_date": inspection.last_date,
        "dropped": table(pd.DataFrame(inspection.dropped.items(), columns=["reason", "lines"])),
        "notes": text(*inspection.notes),
    }
    output: dg.Output[Window] | dg.AssetObservation = dg.Output(window, metadata=metadata)
    verdicts = (
        checks.fresh_data(window.last_sale, settings),
        checks.dropped_lines(inspection, settings),
    )
    if SKIP_UNCHANGED.items() <= context.run.tags.items() and _is_known(window, store, settings):
        progress("Nothing changed since the last advice")
        output = dg.AssetObservation("sales", partition=store, metadata={"unchanged": True})
        found = " ".join(verdict.message for verdict in verdicts if not verdict.passed)
        context.instance.add_run_tags(context.run.run_id, {UNCHANGED: found})
    yield from checked(context, settings, output, *verdicts)


@store_asset("sales")
def baskets(
    context: dg.AssetExecutionContext, settings: dg.ResourceParam[Settings], sales: Window
) -> BasketCounts:
    """How often each basket was bought on each day. Minor products are the outside option."""
    counts = count_baskets(sales.sales, settings.select, split_by=settings.segments)
    if sales.planned is not None:
        counts = with_planned_absences(counts, sales.planned)
    progress_of(context)(f"Counted {counts.tickets:,} tickets of {len(counts.products):,} products")
    products = {
        "product": counts.products,
        "tickets": counts.purchases.sum(axis=0),
        "price": counts.facts.price,
        "days_on_shelf": counts.available.sum(axis=0),
    }
    context.add_output_metadata(
        {
            "tickets": counts.tickets,
            "days": len(counts.days),
            "products": len(counts.products),
            "distinct_baskets": counts.baskets.shape[0],
            "range": table(pd.DataFrame(products)),
            "notes": text(*counts.notes),
        }
    )
    return counts


def _is_known(window: Window, store: str, settings: Settings) -> bool:
    last = History(settings.storage).latest(store)
    shown = (settings.results_folder(store) / RESULT).exists()
    return shown and last is not None and last.advice.fingerprint == window.fingerprint
