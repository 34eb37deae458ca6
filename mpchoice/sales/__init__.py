"""From a till export to clean lines, and from those to basket counts for each day."""

from mpchoice.sales.counting.baskets import count_baskets, split_baskets
from mpchoice.sales.counting.hours import count_hours
from mpchoice.sales.former_paths import keep_former_paths
from mpchoice.sales.inspection import Inspection, Sales
from mpchoice.sales.loading import inspect, read_sales
from mpchoice.sales.options import ReadOptions, Selection
from mpchoice.sales.products import NonProduct
from mpchoice.sales.reading.references import read_footfall
from mpchoice.sales.store.parquet import DEFAULT_STORE, SalesStore

__all__ = [
    "DEFAULT_STORE",
    "Inspection",
    "NonProduct",
    "ReadOptions",
    "Sales",
    "SalesStore",
    "Selection",
    "count_baskets",
    "count_hours",
    "inspect",
    "read_footfall",
    "read_sales",
    "split_baskets",
]

keep_former_paths()
