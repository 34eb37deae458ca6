"""Conlon and Mortimer's vending machines, written as a till export and an availability file."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import xlogy

from mpchoice.estimation import Candidate, fit, fit_substitution
from mpchoice.estimation.substitution.validation import compare_on_absences
from mpchoice.sales import Selection, count_baskets, count_hours, read_sales

HELD_OUT = 5
"""One offer set in so many."""


def offer_sets(folder: Path) -> pd.DataFrame:
    """A row for each product on offer in each set, with its vends, category and price."""
    products = pd.read_csv(folder / "products.csv")
    return pd.read_csv(folder / "offer_sets.csv.gz").merge(products, on="product")


def fitted(sets: pd.DataFrame, scratch: Path):
    """MNL, the substitution, and their comparison. A set stands for a day, a vend for a ticket."""
    day = pd.factorize(sets["offer_set"], sort=True)[0]
    sets = sets.assign(date=pd.Timestamp("2015-01-05") + pd.to_timedelta(day, "D"), available=True)
    lines = sets.loc[sets.index.repeat(sets["vends"]), ["date", "product", "category", "price"]]
    shelf = sets.set_index(["date", "product"])["available"].unstack(fill_value=False)
    shelf.stack().rename("available").to_csv(availability := scratch / "availability.csv")
    sales = read_sales(lines.assign(ticket=np.arange(len(lines))).reset_index(drop=True))
    selection = Selection(availability=availability)
    baskets, hours = count_baskets(sales, selection), count_hours(sales, selection)
    model = fit(baskets, Candidate(1, 0.0), standard_errors=False)
    substitution = fit_substitution(hours, baskets, model)
    return model, substitution, compare_on_absences(hours, baskets, model, substitution)


def judge(sets: pd.DataFrame, scratch: Path) -> dict[str, float]:
    """Fit to most sets, and predict the others.

    Returns:
        For each model, the log loss of a held-out vend, and the share of what other products gain
        that stays in the category when each product goes from each held-out set.
    """
    tested = pd.factorize(sets["offer_set"], sort=True)[0] % HELD_OUT == 0
    mnl, substitution, held_out = fitted(sets[~tested], scratch)
    vends = sets[tested].pivot_table("vends", "offer_set", "product").reindex(columns=mnl.products)
    offers, vends = vends.notna().to_numpy(), vends.fillna(0).to_numpy()
    category = np.array(mnl.facts.category)
    same, figures = category[:, None] == category, {"chose logit": held_out.favours_logit}
    for name, model in {"MNL": mnl.choice_model, "first choices": substitution.model}.items():
        rates = np.array([model.purchase_rates(offered) for offered in offers])
        shares = rates / rates.sum(axis=1, keepdims=True)
        figures[f"{name} loss"] = -xlogy(vends, shares).sum() / vends.sum()
        gains = np.zeros(same.shape)
        for offered, before, sold in zip(offers, rates, vends.sum(axis=1), strict=True):
            for gone in np.flatnonzero(offered):
                left = offered & (np.arange(len(offered)) != gone)
                gains[gone] += sold * (model.purchase_rates(left) - before) * left
        figures[f"{name} in category"] = (gains * same).sum() / gains.sum()
    return figures
