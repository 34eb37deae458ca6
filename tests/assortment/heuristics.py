"""Switch off all that proposes assortments, since a good incumbent hides a wrong bound."""

import numpy as np

from mpchoice.assortment.formulations import incumbent as mip
from mpchoice.assortment.search.decomposition import incumbent as parts
from mpchoice.assortment.search.decomposition import tree
from mpchoice.assortment.search.kernels.polynomial import FREE, IN
from mpchoice.assortment.search.parametric import load_kernels
from mpchoice.assortment.search.table import Table
from mpchoice.assortment.search.workspace import Workspace


def switch_off_heuristics(monkeypatch):
    def stand_still(table, scenarios, state, start, patience, seed=0):
        offered = np.where(state == FREE, start, state == IN)
        return offered if table.allows(offered) else None

    # Loading compiles the kernels that it reaches, so it comes first.
    load_kernels()
    monkeypatch.setattr(Table, "walk", stand_still)
    monkeypatch.setattr(tree, "EXACT_NODES", 0)
    for owner, name in [
        (Workspace, "offer_best_prefix"),
        (parts.Incumbent, "search_from"),
        (mip.Incumbent, "round"),
        (mip.Incumbent, "climb"),
    ]:
        monkeypatch.setattr(owner, name, lambda *_: None)
