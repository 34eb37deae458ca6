"""The binary trees of the recursive McCormick relaxation (the paper's Algorithm 1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mpchoice.choice.arrays import Ints
from mpchoice.choice.hypergraph import PADDING, Hypergraph, stack_members


@dataclass(frozen=True, eq=False)
class BundleForest:
    """The bundles, and the auxiliary ones that split each into its last product and the rest.

    `nodes` are in order of size. Node 0 is the empty bundle and node i + 1 is product i alone.
    """

    nodes: Hypergraph

    @classmethod
    def grow(cls, n_products: int, members: Ints) -> "BundleForest":
        """From sorted, padded rows of shape (bundles, rank). Rows may repeat or be empty."""
        sizes = (members != PADDING).sum(axis=1)
        levels: list[Ints] = []
        for size in range(sizes.max(initial=1), 1, -1):
            prefixes = [level[:, :size] for level in levels[-1:]]
            rows = np.concatenate([members[sizes == size, :size], *prefixes])
            levels.append(rows[np.unique(Hypergraph(n_products, rows).keys(), True)[1]])
        empty_and_single = np.arange(PADDING, n_products)[:, None]
        return cls(Hypergraph(n_products, stack_members([empty_and_single, *levels[::-1]])))

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def singles(self) -> slice:
        """The nodes of the products alone."""
        return slice(1, 1 + self.nodes.n_products)

    def of_size(self, size: int) -> Ints:
        return np.flatnonzero(self.nodes.sizes == size)

    def splits(self) -> tuple[Ints, Ints, Ints]:
        """Each node of two or more products, its left child and its right child."""
        parents = np.arange(self.singles.stop, len(self))
        prefixes = self.nodes.members[parents]
        last = (np.arange(len(parents)), self.nodes.sizes[parents] - 1)
        right = prefixes[last] + 1
        prefixes[last] = PADDING
        return parents, self.nodes.locate(prefixes), right

    def mccormick(self) -> tuple[sparse.csr_array, Ints]:
        """The rows that make each parent the product of its children, given values from 0.

        Also returns, for each row, the node that it bounds from above, or 0 for a lower bound.
        """
        parents, left, right = self.splits()
        singles = self.of_size(1)
        blocks = [
            self.rows([(1, singles), (-1, np.zeros_like(singles))]),
            self.rows([(1, parents), (-1, left)]),
            self.rows([(1, parents), (-1, right)]),
            self.rows([(1, left), (1, right), (-1, np.zeros_like(parents)), (-1, parents)]),
        ]
        capped = np.concatenate([singles, parents, parents, np.zeros_like(parents)])
        return sparse.vstack(blocks, format="csr"), capped

    def rows(self, terms: Sequence[tuple[float, Ints]]) -> sparse.csr_array:
        """Rows from terms (coefficient, node of each row). Terms on one node add up."""
        columns = np.column_stack([nodes for _, nodes in terms])
        values = np.tile([float(value) for value, _ in terms], len(columns))
        starts = np.arange(len(columns) + 1) * len(terms)
        matrix = sparse.csr_array((values, columns.ravel(), starts), (len(columns), len(self)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def stack(self, blocks: Sequence[sparse.csr_array]) -> sparse.csr_array:
        """Blocks of rows, perhaps none, as one matrix."""
        return sparse.vstack([sparse.csr_array((0, len(self))), *blocks], format="csr")
