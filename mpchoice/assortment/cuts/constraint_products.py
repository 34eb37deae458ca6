"""A shelf's constraints, multiplied by rho and by the availability of each bundle.

`a @ x <= b` times y_t reads: the sum of a_j y_(t + j) is at most b y_t. Where the forest has no
node t + j, its value is replaced by 0 or y_t, whichever keeps the row valid.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from mpchoice.assortment.cuts.forest import BundleForest
from mpchoice.choice.arrays import Floats
from mpchoice.choice.hypergraph import PADDING


def times_rho(forest: BundleForest, matrix: Floats, limit: Floats) -> sparse.csr_array:
    """`matrix @ y <= limit * rho`, for shapes (rows, products) and (rows,)."""
    rows = sparse.csr_array(np.column_stack([-limit, matrix]))
    rows.resize(len(limit), len(forest))
    return rows


def times_bundles(
    forest: BundleForest,
    matrix: Floats,
    limit: Floats,
    checkpoint: Callable[[], None] = lambda: None,
) -> sparse.csr_array:
    """Each row times each bundle, less those that hold whenever y_(t + j) lies in [0, y_t]."""
    nodes, count = forest.nodes, len(forest)
    wholes, places = np.nonzero((nodes.members != PADDING) & (nodes.sizes > 1)[:, None])
    added = nodes.members[wholes, places]
    padded = np.pad(nodes.members, ((0, 0), (0, 1)), constant_values=PADDING)
    columns = np.arange(nodes.members.shape[1])
    parts = nodes.locate(padded[wholes[:, None], columns + (columns >= places[:, None])])
    known = parts >= 0
    parts, wholes, added = parts[known], wholes[known], added[known]

    blocks = []
    for row, bound in zip(matrix, limit, strict=True):
        checkpoint()
        positive, negative = row.clip(min=0), row.clip(max=0)
        missing = negative.sum() - np.bincount(parts, negative[added], count)
        own = nodes.incidence @ positive + missing - bound
        useful = own + np.bincount(parts, positive[added], count) > 1e-9
        useful[0] = False
        links = useful[parts] & (row[added] != 0)
        product = sparse.csr_array(
            (row[added[links]], (parts[links], wholes[links])), (count, count)
        ) + sparse.diags_array(own * useful)
        blocks.append(product[useful])
    return forest.stack(blocks)
