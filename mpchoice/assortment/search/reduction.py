"""Remove the products that some best assortment does without."""

import numpy as np

from mpchoice.assortment.search.kernels.dominance import most_added
from mpchoice.assortment.search.table import Table
from mpchoice.assortment.search.workspace import Workspace
from mpchoice.choice.arrays import Floats

# A pass that removes less than this share is the last of its kind: the tree goes on from there.
WORTHWHILE = 0.02


def reduce(workspace: Workspace, floors: Floats) -> None:
    """`floors`: each segment's revenue is at least this in any assortment that is still wanted.

    A product goes if it cannot raise any segment above its floor and no constraint needs it.
    """
    for most_added_by in (_with_every_gain, _with_a_full_shelf):
        removed = 1.0
        while removed > WORTHWHILE and len(workspace.kept):
            table = workspace.table
            kept = table.matrix.min(axis=0) < 0
            for alone in np.eye(table.n_segments):
                workspace.effort.check()
                if not kept.all():
                    kept |= most_added_by(table, floors, alone) > 0
            if removed := 1 - kept.mean():
                workspace.shrink(kept)


def _with_every_gain(table: Table, levels: Floats, emphasis: Floats) -> Floats:
    """Looser, but it needs no polynomial, and leaves a much smaller one to build."""
    weights = table.weights(levels, emphasis)
    return table.sum_by_product(np.where(table.hypergraph.sizes == 1, weights, weights.clip(min=0)))


def _with_a_full_shelf(table: Table, levels: Floats, emphasis: Floats) -> Floats:
    return most_added(table.polynomial(levels, emphasis))
