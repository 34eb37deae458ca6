"""The import paths of release 0.1, which had every module directly in this package."""

import sys
from importlib import import_module

_MOVED_INTO = {
    "reading": (
        *("amounts", "cells", "columns", "exports"),
        *("journal", "lists", "references", "tickets"),
    ),
    "cleaning": ("voids",),
    "counting": ("availability", "facts", "window"),
    "store": ("overlaps",),
}
_NOW_PACKAGES = {
    "reading": ("loading", ("inspect", "read_sales")),
    "cleaning": ("cleaning.lines", ("Origin", "clean", "outside_days")),
    "counting": ("counting.baskets", ("DEFAULT_PRODUCTS", "count_baskets", "split_baskets")),
    "store": ("store.parquet", ("DEFAULT_STORE", "FORMAT_VERSION", "SalesStore")),
}


def keep_former_paths() -> None:
    """Make each former path lead to the same object as the present one."""
    root = "mpchoice.sales"
    for package, modules in _MOVED_INTO.items():
        for name in modules:
            module = sys.modules[f"{root}.{name}"] = import_module(f"{root}.{package}.{name}")
            setattr(sys.modules[root], name, module)
    for package, (home, names) in _NOW_PACKAGES.items():
        for name in names:
            value = getattr(import_module(f"{root}.{home}"), name)
            setattr(import_module(f"{root}.{package}"), name, value)
