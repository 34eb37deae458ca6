"""The advice for each product, joined with the evidence for it."""

import numpy as np
import pandas as pd

from mpchoice.decision import Decision, Sensitivity, Skipped, Uncertainty
from mpchoice.decision.market import Market
from mpchoice.estimation import Substitution
from mpchoice.report.text import csv_text

_SMALLEST_GROUP = 3
OTHERS = "Other products"


def product_rows(
    decision: Decision,
    sensitivity: Sensitivity | Skipped | None,
    uncertainty: Uncertainty | Skipped | None,
) -> pd.DataFrame:
    table = decision.table()
    if isinstance(sensitivity, Sensitivity):
        names = {"verdict": "across_shares", "turns": "turning_share", "when": "kept_at_shares"}
        table = table.merge(sensitivity.table.rename(columns=names), how="left", on="product")
    if isinstance(uncertainty, Uncertainty):
        names = {"kept": "kept_in_bootstrap"}
        table = table.merge(uncertainty.table.rename(columns=names), how="left", on="product")
    return table


def shelf_groups(market: Market, substitution: Substitution | None) -> np.ndarray:
    """The heading that each product stands under: its category, or else its group of like ones."""
    if substitution is None:
        return np.array([category or OTHERS for category in market.categories])
    group = substitution.group
    named = (np.bincount(group, ~market.off_shelf)[group] >= _SMALLEST_GROUP) | substitution.stated
    return np.where(named, np.take(substitution.group_names, group), OTHERS)


def assortment_csv(
    decision: Decision,
    sensitivity: Sensitivity | Skipped | None = None,
    uncertainty: Uncertainty | Skipped | None = None,
) -> str:
    """One row for each modelled product, safe to open in a spreadsheet.

    Args:
        decision: From `decide`.
        sensitivity, uncertainty: Each adds its columns, if it is given and was not skipped.

    Returns:
        The text of `assortment.csv`.
    """
    return csv_text(product_rows(decision, sensitivity, uncertainty).round(4))
