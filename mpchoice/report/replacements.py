"""What the buyers of each product do without it, as the page's rows."""

import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.estimation import Substitution


def replacement_rows(substitution: Substitution, offered: Mask) -> pd.DataFrame:
    """`Substitution.replacements`, with the `first_share` who take the `first` replacement, from
    `first_low` to `first_high`, and whether that is `first_measured`."""
    pairs = substitution.diversions(offered).drop_duplicates("missing")
    firsts = pairs.set_index("missing").drop(columns="replacement").add_prefix("first_")
    return substitution.replacements(offered).join(firsts, on="product")
