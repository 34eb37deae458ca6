"""Look for the assortments at which a table's polynomial is positive."""

from typing import NamedTuple

import numpy as np

from mpchoice.assortment.search.effort import Effort
from mpchoice.assortment.search.kernels.branching import explore
from mpchoice.assortment.search.kernels.polynomial import CROWD, FREE, IN, SLACK, WEIGHT, Polynomial
from mpchoice.assortment.search.table import Table, tightness
from mpchoice.choice.arrays import Floats, Ints, Mask

# Mirroring weakens the bound on triples, so it pays only for a row as tight as this.
TIGHT = 0.2


class Findings(NamedTuple):
    """Positive assortments, the states that may hold more, and the work that it took."""

    offers: list[Mask]
    open: list[Ints]
    work: int


class Positives:
    """The search of one polynomial: the sum over segments of `emphasis * D * (R - level)`.

    A limit on changes, or a minimum size, is a shelf for the products that are dropped. Where such
    a row is the tightest, the search runs on 1 - x for those products, and is as strong as usual.
    """

    def __init__(self, table: Table, levels: Floats, emphasis: Floats, effort: Effort) -> None:
        self._effort, self._polynomial = effort, table.polynomial(levels, emphasis)
        self._mirrored = np.zeros(table.n_products, dtype=bool)
        shares = tightness(table.matrix, table.limit)
        row = int(shares.argmin())
        if shares[row] < TIGHT and (table.matrix[row] < 0).any() and table.hypergraph.rank <= 3:
            self._mirrored = table.matrix[row] < 0
            self._polynomial = _mirror(self._polynomial, self._mirrored, row)

    @property
    def size(self) -> int:
        return len(self._polynomial.pairs) + len(self._polynomial.terms)

    def some(self, state: Ints, budget: int) -> Findings:
        """Stop at the first. Dominated assortments are skipped, here and at any higher level."""
        # Mirrored, dominance would add products, and a higher level can make that a loss.
        return self._explore(state, budget, 1, bool(self._mirrored.any()))

    def every(self, state: Ints, budget: int, at_most: int) -> Findings:
        return self._explore(state, budget, at_most, True)

    def _explore(self, state: Ints, budget: int, at_most: int, every_leaf: bool) -> Findings:
        leaves, still_open, nodes, work = explore(
            self._polynomial, self._reflect(state), budget, at_most, every_leaf, self._effort.stop
        )
        self._effort.count(nodes)
        offers = [(leaf == IN) ^ self._mirrored for leaf in leaves]
        return Findings(offers, list(map(self._reflect, still_open)), work)

    def _reflect(self, state: Ints) -> Ints:
        return state ^ (self._mirrored & (state != FREE))


def _mirror(polynomial: Polynomial, mirrored: Mask, shelf: int) -> Polynomial:
    """The same function of u, where x = offset + sign * u, with row `shelf` first. In place."""
    offset, sign = 1.0 * mirrored, np.where(mirrored, -1.0, 1.0)
    singles, pairs, triples = (
        part[:, WEIGHT] for part in (polynomial.singles, polynomial.pairs, polynomial.terms)
    )
    members = polynomial.members[:, :3].T
    constant = polynomial.constant + (triples * offset[members].prod(axis=0)).sum()
    constant += (pairs * offset[polynomial.ends].prod(axis=1)).sum() + singles @ offset
    for own, other in (polynomial.ends.T, polynomial.ends.T[::-1]):
        np.add.at(singles, own, pairs * offset[other])
    for s in range(3):
        own, following, opposite = np.roll(members, -s, axis=0)
        np.add.at(singles, own, triples * offset[following] * offset[opposite])
        np.add.at(pairs, polynomial.spokes[:, s], triples * offset[opposite])
    singles *= sign
    pairs *= sign[polynomial.ends].prod(axis=1)
    triples *= sign[members].prod(axis=0)

    polynomial.rows[:, SLACK] -= polynomial.matrix @ offset
    order = np.roll(np.arange(len(polynomial.rows)), -shelf)
    matrix = (polynomial.matrix * sign)[order]
    # The new shelf has no sections.
    return polynomial._replace(
        constant=float(constant),
        singles=polynomial.singles[:, : CROWD + 1].copy(),
        matrix=matrix,
        rows=polynomial.rows[order],
        section=np.zeros_like(polynomial.section),
    )
