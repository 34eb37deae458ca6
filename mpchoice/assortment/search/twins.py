"""Products that differ in revenue alone: some best assortment takes the dearer ones first."""

from dataclasses import dataclass

import numpy as np

from mpchoice.assortment.search.kernels.polynomial import IN, OUT
from mpchoice.assortment.search.table import Table
from mpchoice.choice.arrays import Ints


@dataclass(frozen=True, eq=False)
class Twins:
    """In one `family`, a product with a lower `place` earns no less in any segment."""

    family: Ints
    place: Ints

    @classmethod
    def of(cls, table: Table) -> "Twins":
        """Twins are only ever bought alone, draw alike, and count alike in every constraint."""
        n, k, sizes = table.n_products, table.n_segments, table.hypergraph.sizes
        flows = np.zeros((n, 2 * k))
        flows[table.hypergraph.members[sizes == 1, 0]] = table.flows[sizes == 1]
        in_company = np.isin(np.arange(n), table.hypergraph.members[sizes > 1])
        own_mark = np.where(in_company, np.arange(n), -1)
        traits = np.column_stack([own_mark, flows[:, k:], table.matrix.T])
        order = np.lexsort((-flows[:, :k].sum(axis=1), *traits.T))
        alike = (np.diff(traits[order], axis=0) == 0).all(axis=1)
        follows = alike & (np.diff(flows[order, :k], axis=0) <= 0).all(axis=1)
        place = np.argsort(order)
        return cls(np.cumsum(np.append(False, ~follows))[place], place)

    def decide(self, state: Ints, product: int, decision: int) -> Ints | None:
        """`state` with a decision and what it means for the twins, or None if they clash."""
        ahead = self.place - self.place[product]
        bound = (self.family == self.family[product]) & (
            ahead <= 0 if decision == IN else ahead >= 0
        )
        if (state[bound] == (OUT if decision == IN else IN)).any():
            return None
        return np.where(bound, np.int8(decision), state)
