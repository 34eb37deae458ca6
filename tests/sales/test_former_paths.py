from importlib import import_module

import pytest


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("reading", "read_sales"),
        ("counting", "count_baskets"),
        ("cleaning", "clean"),
        ("store", "SalesStore"),
        ("references", "read_catalog"),
        ("availability", "infer_availability"),
        ("overlaps", "REPLACED"),
        ("journal", "read_journal"),
        ("voids", "REFUND_DAYS"),
    ],
)
def test_a_path_of_the_first_release_still_imports(module, name):
    assert hasattr(import_module(f"mpchoice.sales.{module}"), name)
