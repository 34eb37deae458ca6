"""The inequalities that tie the assortment x to the choice probabilities (Algorithm 2).

With y scaled so that `attraction @ y = 1`, where the empty bundle is the no-purchase option,
x_i is the sum of v_e y_(e + i). Bounding each y_(e + i) by McCormick gives

    x_i >= sum of v_e y_e over e that hold i + sum of v_e max(0, y_i + y_e - rho) over the others
    x_i <= sum of v_e y_e over e that hold i + sum of v_e min(y_i, y_e) over the others.

Rows here are `matrix @ [x, y] <= limit`. Any that would span most bundles is written through
`attraction @ y = 1` instead, so a cut is no denser than the point that it cuts off.
"""

import numpy as np
from scipy import sparse

from mpchoice.assortment.cuts.forest import BundleForest
from mpchoice.choice.arrays import Floats, Ints, Mask

# Bounds the dense (cuts, bundles) block of one round.
MOST_ENTRIES = 2_000_000


class Linking:
    """The linking inequalities of one segment, for the `stated` products or else for all.

    `attraction` has shape (nodes,).
    """

    def __init__(
        self, forest: BundleForest, attraction: Floats, stated: Mask | None = None
    ) -> None:
        self._forest = forest
        self._attraction = attraction
        self._n = forest.nodes.n_products
        self._stated = np.ones(self._n, dtype=bool) if stated is None else stated
        self._holders = sparse.csr_array(forest.nodes.incidence.T)
        self._own = sparse.csr_array(self._holders * attraction)

    def base(self) -> tuple[sparse.csr_array, Floats]:
        """The four extreme cases for each product, which already make the model exact."""
        n, v = self._n, self._attraction
        x = sparse.eye_array(n, format="csr")
        single = sparse.eye_array(n, len(v), k=1, format="csr")
        rho = self._forest.rows([(1, np.zeros(n, dtype=int))])
        # Both rows stay valid if this is too large, so rounding errs on that side.
        others = sparse.diags_array((v.sum() - self._holders @ v).clip(min=0) + 1e-15 * v.sum())
        matrix = sparse.block_array(
            [
                [-x, self._own + v[0] * single],
                [-x, others @ (single - rho)],
                [x, -self._own - others @ single],
                [x, v[0] * (rho - single)],
            ],
            format="csr",
        )
        wanted = np.tile(self._stated, 4)
        return matrix[wanted], np.repeat([0.0, -1.0, 0.0, 1.0], n)[wanted]

    def switches(self) -> tuple[sparse.csr_array, Floats]:
        """The least that makes y_i 0 when x_i is 0, and rho when it is 1."""
        n, largest_rho = self._n, 1 / self._attraction[0]
        x = largest_rho * sparse.eye_array(n, format="csr")
        single = self._forest.rows([(1, np.arange(n) + 1)])
        rho = self._forest.rows([(1, np.zeros(n, dtype=int))])
        matrix = sparse.block_array([[-x, single], [x, rho - single]], format="csr")
        return matrix, np.repeat([0.0, largest_rho], n)

    def separate(self, x: Floats, y: Floats, tolerance: float) -> tuple[sparse.csr_array, Floats]:
        """The most violated lower and upper inequality of each product that has one."""
        rho, single = y[0], y[self._forest.singles]
        lower = self._own @ y + self._excess_over(rho - single, y)
        upper = 1 - self._excess_over(single, y)
        support = np.flatnonzero(y > 0)
        most = max(1, MOST_ENTRIES // max(len(support), 1))
        below, above = (
            _worst(gap * self._stated, tolerance, most) for gap in (lower - x, x - upper)
        )
        if not len(below) + len(above):
            return sparse.csr_array((0, self._n + len(y))), np.zeros(0)
        blocks = [
            self._lower_cuts(below, self._chosen(below, rho - single, y, support)),
            self._upper_cuts(above, self._chosen(above, single, y, support)),
        ]
        return sparse.vstack(blocks, format="csr"), np.repeat([0.0, 1.0], [len(below), len(above)])

    def _excess_over(self, level: Floats, y: Floats) -> Floats:
        """For each product i, the sum of v_e max(0, y_e - level_i) over bundles without i."""
        order = np.argsort(-y)
        mass = np.append(0.0, np.cumsum(self._attraction[order]))
        value = np.append(0.0, np.cumsum((self._attraction * y)[order]))
        count = np.searchsorted(-y[order], -level)
        own = self._own.copy()
        own.data *= (y[own.indices] - np.repeat(level, np.diff(own.indptr))).clip(min=0)
        return value[count] - level * mass[count] - own.sum(axis=1)

    def _chosen(self, products: Ints, level: Floats, y: Floats, support: Ints) -> sparse.csr_array:
        """v_e where y_e exceeds a product's level and e does not hold it, (products, nodes)."""
        holds = self._holders[products][:, support].toarray() > 0
        rows, places = np.nonzero((y[support] > level[products, None]) & ~holds)
        nodes = support[places]
        return sparse.csr_array((self._attraction[nodes], (rows, nodes)), (len(products), len(y)))

    def _lower_cuts(self, products: Ints, chosen: sparse.csr_array) -> sparse.csr_array:
        difference = self._forest.rows([(1, products + 1), (-1, np.zeros_like(products))])
        on_y = self._own[products] + chosen + difference * chosen.sum(axis=1)[:, None]
        return sparse.hstack([-self._offer(products), on_y], format="csr")

    def _upper_cuts(self, products: Ints, chosen: sparse.csr_array) -> sparse.csr_array:
        on_y = chosen - self._forest.rows([(1, products + 1)]) * chosen.sum(axis=1)[:, None]
        return sparse.hstack([self._offer(products), on_y], format="csr")

    def _offer(self, products: Ints) -> sparse.csr_array:
        return sparse.eye_array(self._n, format="csr")[products]


def with_first_choices(
    matrix: sparse.csr_array, limit: Floats, ranked: Ints, n: int
) -> tuple[sparse.csr_array, Floats]:
    """The base rows over [x, y, u], where u_f is 1 if f is the first of `ranked` on offer.

    Then `attraction @ y` is 1 - U, for U the sum of u. So each row holds with its limit times
    1 - U, and with x_i (1 - U) for x_i, which lies between x_i - U and x_i. The rows that
    `Linking.separate` gives come out of this unchanged.
    """
    count, on_y = len(ranked), matrix.shape[1] - n
    on_taken = limit - (matrix[:, :n].sum(axis=1) > 0)
    offers = np.zeros((count, n + on_y))
    offers[np.arange(count), ranked] = 1
    # u_f needs f on offer; and with f on offer, it or an earlier choice is taken.
    order = np.block([[-offers, np.eye(count)], [offers, -np.tri(count)]])
    widened = sparse.hstack([matrix, sparse.csr_array(np.outer(on_taken, np.ones(count)))])
    rows = sparse.vstack([widened, sparse.csr_array(order)], format="csr")
    return rows, np.append(limit, np.zeros(2 * count))


def _worst(violation: Floats, tolerance: float, most: int) -> Ints:
    order = np.argsort(-violation)[:most]
    return order[violation[order] > tolerance]
