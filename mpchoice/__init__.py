"""From a shop's till export to the provably best range of products.

The whole job, `run`, is in `mpchoice_pipelines`, since it goes through Dagster.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mpchoice.assortment import solve
    from mpchoice.estimation import load_model
    from mpchoice.sales import inspect

__all__ = ["inspect", "load_model", "solve"]

# Imported on first use, so that the command line starts at once.
_HOMES = {"inspect": "sales", "load_model": "estimation", "solve": "assortment"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mpchoice' has no attribute {name!r}")
    return getattr(import_module(f"mpchoice.{_HOMES[name]}"), name)
