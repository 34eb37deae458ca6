"""What the buyers of each product do without it, as the page's rows."""

import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.decision.words import percent
from mpchoice.estimation import Substitution


def replacement_rows(substitution: Substitution, offered: Mask) -> pd.DataFrame:
    """`Substitution.replacements`, with the `first_share` who take the `first` replacement, from
    `first_low` to `first_high`, and whether that is `first_measured`."""
    pairs = substitution.diversions(offered).drop_duplicates("missing")
    firsts = pairs.set_index("missing").drop(columns="replacement").add_prefix("first_")
    return substitution.replacements(offered).join(firsts, on="product")


def taken_instead(substitution: Substitution, offered: Mask) -> dict[str, str]:
    """For each product, a sentence on what its buyers take from this range without it."""
    ratios, products = substitution.model.diversion_ratios(offered), substitution.products
    return {
        name: f"If it is gone, {percent(row.sum())} take another{'' if measured else ' (assumed)'}"
        f"; {percent(row.max())} take {products[row.argmax()]}."
        for name, row, measured in zip(products, ratios, substitution.measured, strict=True)
        if row.any()
    }
