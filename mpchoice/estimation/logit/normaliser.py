"""The logit denominator of every day at once, as one matrix product.

A day scales each product by a factor: 0 off the shelf, otherwise its price effect. The day's total
attraction is the sum over bundles of the attraction times the members' factors. With bundles laid
out in a table, one member along the columns and the rest along the rows, that sum is a matrix
product, which stays fast when every day has its own shelf.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mpchoice.choice import Hypergraph
from mpchoice.choice.arrays import Floats, Ints

# Sizes are rounded up to powers of two from these, so JAX only ever sees a few shapes.
_MIN_ROWS = 512
_MIN_COLUMNS = 32
_MIN_MEMBERS = 2
_ROW_COST = 128
"""Gathering a row's factors takes about as long as this many columns of the matrix product."""
_FEW_CELLS = 30_000
"""Up to so many days times bundles, plain sums are as fast, and JAX need not be loaded."""


class Expectation(NamedTuple):
    """What a model expects of some days."""

    totals: Floats
    """The attraction on offer, without the outside option's 1, shape (days,)."""
    bundles: Floats
    """Tickets over all the days, shape (bundles,)."""
    purchases: Floats
    """Tickets that hold each product, shape (days, products)."""


@dataclass(frozen=True, eq=False)
class Normaliser:
    """A hypergraph laid out as a table. Products count from 1, and 0 stands for none.

    Attributes:
        rests: The products of each row, shape (members, rows).
        cells: Each bundle's place in the flattened table, shape (bundles,).
    """

    rests: Ints
    columns: int
    cells: Ints
    hypergraph: Hypergraph

    @classmethod
    def of(cls, hypergraph: Hypergraph) -> "Normaliser":
        """The cheapest layout. In a large range, only the best sellers earn a column."""
        widest = _padded(hypergraph.n_products + 1, _MIN_COLUMNS)
        widths = [_MIN_COLUMNS << step for step in range((widest // _MIN_COLUMNS).bit_length())]
        layouts = (cls._with_columns(hypergraph, columns) for columns in widths)
        return min(layouts, key=lambda table: table.rests.shape[1] * (table.columns + _ROW_COST))

    @classmethod
    def _with_columns(cls, hypergraph: Hypergraph, columns: int) -> "Normaliser":
        members = hypergraph.members + 1
        column = np.where(members < columns, members, 0).max(axis=1)
        rest = np.sort(np.where(members == column[:, None], 0, members), axis=1)
        keys = Hypergraph(hypergraph.n_products, rest - 1).keys()
        _, first, row = np.unique(keys, return_index=True, return_inverse=True)
        distinct = rest[first][:, rest.any(axis=0)].T
        rests = np.zeros(
            (max(len(distinct), _MIN_MEMBERS), _padded(len(first), _MIN_ROWS)), dtype=np.int32
        )
        rests[: len(distinct), : len(first)] = distinct
        return cls(rests, columns, row * columns + column, hypergraph)

    def expect(self, attraction: Floats, factors: Floats, tickets: Floats) -> Expectation:
        """From attractions (bundles,), factors (days, products) and tickets (days,)."""
        if len(factors) * len(attraction) <= _FEW_CELLS:
            return self._summed(attraction, factors, tickets)
        from mpchoice.estimation.logit.kernel import DAYS_PER_CALL, differentiate

        days, n_products = factors.shape
        spare_days = -days % DAYS_PER_CALL
        shelves = np.ones((_padded(n_products + 1, _MIN_COLUMNS), days + spare_days))
        shelves[1 : n_products + 1, :days] = factors.T
        table = np.zeros((self.rests.shape[1], self.columns))
        table.ravel()[self.cells] = attraction
        totals, by_table, by_shelves = differentiate(
            table, self.rests, shelves, np.append(tickets, np.zeros(spare_days))
        )
        return Expectation(
            totals=totals[:days],
            bundles=attraction * by_table.ravel()[self.cells],
            purchases=factors * by_shelves[1 : n_products + 1, :days].T,
        )

    # A trial step that overflows is rejected by its result, as it is with JAX.
    @np.errstate(all="ignore")
    def _summed(self, attraction: Floats, factors: Floats, tickets: Floats) -> Expectation:
        # The members are padded with -1, which finds the row of ones.
        shelves = np.vstack([factors.T, np.ones(len(factors))])
        weights = attraction[:, None] * shelves[self.hypergraph.members.T].prod(axis=0)
        totals = weights.sum(axis=0)
        expected = weights * (tickets / (1 + totals))
        return Expectation(totals, expected.sum(axis=1), (self._holders @ expected).T)

    @cached_property
    def _holders(self) -> sparse.csr_array:
        """Ones where a bundle holds a product, shape (products, bundles)."""
        return sparse.csr_array(self.hypergraph.incidence.T, dtype=float)


def _padded(size: int, least: int) -> int:
    return max(least, 1 << (size - 1).bit_length())
