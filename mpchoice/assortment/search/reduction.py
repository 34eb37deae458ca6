"""Remove the products that some best assortment does without."""

import numpy as np

from mpchoice.assortment.search.kernels.dominance import WORTHWHILE, most_added, undominated
from mpchoice.assortment.search.table import Table
from mpchoice.assortment.search.workspace import Workspace
from mpchoice.choice.arrays import Floats, Mask


def reduce(workspace: Workspace, floors: Floats) -> None:
    """`floors`: each segment's revenue is at least this in any assortment that is still wanted.

    A product goes if it cannot raise any segment above its floor and no constraint needs it.
    """
    table, effort = workspace.table, workspace.effort
    workspace.shrink(
        undominated(table.hypergraph.members, table.flows, floors, _needed(table), effort.stop)
    )
    removed = 1.0
    while removed > WORTHWHILE and len(workspace.kept):
        table = workspace.table
        kept = _needed(table)
        for alone in np.eye(table.n_segments):
            effort.check()
            if not kept.all():
                kept |= most_added(table.polynomial(floors, alone)) > 0
        removed = 1 - kept.mean()
        workspace.shrink(kept)


def _needed(table: Table) -> Mask:
    return table.matrix.min(axis=0) < 0
