"""What the buyers of each product do without it, as the page's rows."""

import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.decision import Decision
from mpchoice.decision.words import percent
from mpchoice.estimation import Substitution

_NOTICEABLE_RISE, _MOST_NAMED = 0.1, 4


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
        name: f"If it is gone, {percent(row.sum())} {'' if measured else 'are assumed to '}take "
        f"another, chiefly {products[row.argmax()]} ({percent(row.max())})."
        for name, row, measured in zip(products, ratios, substitution.measured, strict=True)
        if row.any()
    }


def extra_stock(decision: Decision) -> pd.DataFrame:
    """The products that the advice counts on selling far more of: purchases `before`, `after`."""
    market = decision.market
    before, after = (
        market.visitors * market.weights @ market.purchase_rates(offered)
        for offered in (market.current, decision.offered)
    )
    rise = after - before
    table = pd.DataFrame(
        {"product": market.products, "before": before, "after": after, "rise": rise}
    )
    noticeable = market.current & (rise >= 1) & (rise >= _NOTICEABLE_RISE * before)
    return table[noticeable].nlargest(_MOST_NAMED, "rise")
