"""From a till export to clean lines, and from those to basket counts for each day."""

from mpchoice.sales.counting import count_baskets, split_baskets
from mpchoice.sales.inspection import Inspection, Sales
from mpchoice.sales.options import ReadOptions, Selection
from mpchoice.sales.products import NonProduct
from mpchoice.sales.reading import inspect, read_sales
from mpchoice.sales.references import read_footfall
from mpchoice.sales.store import DEFAULT_STORE, SalesStore

__all__ = [
    "DEFAULT_STORE",
    "Inspection",
    "NonProduct",
    "ReadOptions",
    "Sales",
    "SalesStore",
    "Selection",
    "count_baskets",
    "inspect",
    "read_footfall",
    "read_sales",
    "split_baskets",
]
