"""The sales that one run works on, and a fingerprint of all that its advice depends on."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from importlib.metadata import version

import numpy as np
import pandas as pd

from mpchoice.datasets import sell_out_bakery
from mpchoice.decision.trials import TrialResult
from mpchoice.sales import ReadOptions, Sales, SalesStore, Selection, read_sales
from mpchoice.sales.options import as_date
from mpchoice_pipelines.settings import Settings


@dataclass(frozen=True, eq=False)
class Window:
    """What a run reads.

    Attributes:
        last_sale: That of a store, and None for a one-off run.
        selection: What a one-off run was to count, for a trial that is planned from it.
        planned: The rows of all trial plans, as `read_availability_rows` gives them.
        trial: The newest trial so far, unless it ended before these sales.
    """

    sales: Sales
    source: str
    fingerprint: str
    simulated: bool = False
    last_sale: date | None = None
    selection: Selection | None = None
    planned: pd.DataFrame | None = None
    trial: TrialResult | None = None


def sales_store_of(settings: Settings) -> SalesStore:
    return SalesStore(f"{settings.storage.rstrip('/')}/sales")


def one_off_window(settings: Settings, progress: Callable[[str], None]) -> Window:
    """The settings' file, or the simulated bakery."""
    if settings.file is None:
        progress("No file was given, so this run uses the simulated bakery")
        lines = sell_out_bakery().trade().lines.assign(currency="EUR")
        sales = read_sales(lines, ReadOptions(extra_columns=settings.reading.extra_columns))
    else:
        sales = read_sales(settings.file, settings.reading, progress)
    source = settings.file.name if settings.file else "a simulated bakery"
    simulated = settings.file is None
    return Window(sales, source, _fingerprint(sales, settings), simulated, None, settings.select)


def rolling_window(settings: Settings, store: str) -> Window:
    """A store's last `window_days` days, unless `[select]` fixes an end."""
    stored = sales_store_of(settings)
    last_sale = stored.last_date(store)
    end = as_date(settings.select.end, "end") or last_sale
    days_back = timedelta(days=min(settings.nightly.window_days, end.toordinal()) - 1)
    start = as_date(settings.select.start, "start") or end - days_back
    sales = stored.read(store, start, end)
    return Window(sales, store, _fingerprint(sales, settings), last_sale=last_sale)


def _fingerprint(sales: Sales, settings: Settings) -> str:
    digest = hashlib.sha256(json.dumps([settings.to_table(), version("mpchoice")]).encode())
    # Sorted, because an overlapping export may bring the same lines in another order.
    digest.update(np.sort(pd.util.hash_pandas_object(sales.lines, index=False)).tobytes())
    for path in settings.input_files():
        if path.is_file():
            digest.update(path.read_bytes())
    return digest.hexdigest()
