"""Candidate hypergraphs: the most frequent bundles, found without listing all possible ones."""

from dataclasses import dataclass
from decimal import ROUND_DOWN, Context
from math import comb

import numpy as np
from scipy import sparse

from mpchoice.choice import BasketCounts, Hypergraph
from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.hypergraph import PADDING, stack_members
from mpchoice.errors import InputError
from mpchoice.estimation.logit.options import MAX_BUNDLES, MNL, Candidate, EstimationOptions

_THETA_STEPS = (0.03, 0.1, 0.3, 1.0)
_BISECTIONS = 100


def candidate_grid(
    baskets: BasketCounts, options: EstimationOptions | None = None
) -> tuple[Candidate, ...]:
    """MNL, then each rank with each theta. It looks at the number of products, not at tickets.

    Adapted thetas end at 1, or where `options.max_bundles` is reached, and leave out the steps
    that would repeat a hypergraph.

    Args:
        baskets: The tickets, as `mpchoice.sales.count_baskets` gives them.
        options: Their `ranks`, `thetas`, `max_bundles` and `folds` shape the grid.

    Returns:
        The candidates that `cross_validate` tries by default, by rising rank and theta.
    """
    options = options or EstimationOptions()
    n_products = len(baskets.products)
    grid = [MNL]
    for rank in sorted({min(rank, n_products) for rank in options.ranks} - {0, 1}):
        most = min(options.max_bundles, _bundle_limit(rank, options.folds))
        thetas = options.thetas or _adapted_thetas(rank, n_products, most)
        grid += [Candidate(rank, theta) for theta in sorted(set(thetas))]
    for candidate in grid:
        check_size(candidate, n_products, options.folds)
    return tuple(grid)


def check_size(candidate: Candidate, n_products: int, folds: int = 1) -> None:
    """Refuse a candidate that is too large before any work is spent on it."""
    limit = _bundle_limit(candidate.rank, folds)
    if (bundles := candidate.multi_product_bundles(n_products)) > limit:
        raise InputError(
            f"With {n_products:,} products, {candidate} gives {bundles:,} bundles, and the limit "
            f"is {limit:,}. Lower theta, leave `thetas` unset, or keep fewer products."
        )


def _bundle_limit(rank: int, folds: int) -> int:
    """MAX_BUNDLES holds up to triples and five folds. Memory grows with pairs and with folds."""
    return MAX_BUNDLES * 3 * 5 // (max(3, comb(rank, 2)) * max(5, folds))


def _adapted_thetas(rank: int, n_products: int, max_bundles: int) -> tuple[float, ...]:
    densest = min(1.0, max_bundles / Candidate(rank).multi_product_bundles(n_products))
    two_digits = Context(prec=2, rounding=ROUND_DOWN)
    thetas = [float(two_digits.create_decimal(f"{densest * step:.12g}")) for step in _THETA_STEPS]
    by_size = {Candidate(rank, theta).multi_product_bundles(n_products): theta for theta in thetas}
    return tuple(by_size.values())


@dataclass(frozen=True, eq=False)
class BundleRanking:
    """Multi-product bundles, most often bought as a whole basket first.

    Ties, among them all bundles that nobody bought, go to the larger product of the members'
    purchase counts, and then to the earlier products.
    """

    bundles: Hypergraph

    @classmethod
    def of(cls, baskets: BasketCounts, densest: Candidate) -> "BundleRanking":
        """Enough of the ranking for `densest` and every sparser candidate of its rank."""
        n_products = len(baskets.products)
        wanted = densest.multi_product_bundles(n_products)
        tickets = baskets.counts.sum(axis=0)
        sizes = np.diff(baskets.baskets.indptr)
        rows = np.flatnonzero((tickets > 0) & (sizes >= 2) & (sizes <= densest.rank))
        members = members_of(baskets.baskets[rows], densest.rank)
        log_rates = _distinct_log_rates(tickets @ baskets.baskets, baskets.tickets)
        if len(members) < wanted:
            likely = _likeliest_bundles(log_rates, densest.rank, wanted)
            unseen = Hypergraph(n_products, members).locate(likely) < 0
            members = stack_members([members, likely[unseen]])
        frequency = np.pad(tickets[rows], (0, len(members) - len(rows))).astype(float)
        likelihood = Hypergraph(n_products, members).sum_over_members(log_rates)
        order = np.lexsort((*members.T[::-1], -likelihood, -frequency))
        return cls(Hypergraph(n_products, members[order[:wanted]]))

    def hypergraph(self, candidate: Candidate) -> Hypergraph:
        """Each single product, in order, then the candidate's share of the ranking."""
        n_products = self.bundles.n_products
        kept = self.bundles.members[: candidate.multi_product_bundles(n_products)]
        used_columns = (kept != PADDING).any(axis=0)
        singles = np.arange(n_products)[:, None]
        return Hypergraph(n_products, stack_members([singles, kept[:, used_columns]]))


def members_of(baskets: sparse.csr_array, width: int) -> Ints:
    """Baskets of at most `width` products as padded rows, shape (baskets, width)."""
    members = np.full((baskets.shape[0], width), PADDING, dtype=np.int32)
    members[np.arange(width) < np.diff(baskets.indptr)[:, None]] = baskets.indices
    return members


def _distinct_log_rates(purchases: Floats, tickets: int) -> Floats:
    """Log purchase rates, nudged apart: equal ones would make whole classes of bundles tie."""
    places = np.argsort(np.argsort(-purchases, kind="stable"))
    return np.log((purchases + 0.5) / (tickets + 1)) - 1e-6 * np.log1p(places)


def _likeliest_bundles(log_rates: Floats, rank: int, wanted: int) -> Ints:
    """At least the `wanted` bundles of 2 to `rank` products with the largest sums of log rates."""
    order = np.argsort(-log_rates)
    descending = log_rates[order]
    too_low, too_high = rank * descending[-1] - 1, 0.0
    threshold = too_low
    for _ in range(_BISECTIONS):
        found = _bundles_above(descending, rank, threshold, limit=2 * wanted + 1000)
        if found is not None and len(found) >= wanted:
            return Hypergraph.from_bundles(len(order), np.append(order, PADDING)[found]).members
        too_low, too_high = (threshold, too_high) if found is None else (too_low, threshold)
        threshold = (too_low + too_high) / 2
    raise AssertionError("Distinct log rates always leave a threshold between the limits.")


def _bundles_above(descending: Floats, rank: int, threshold: float, limit: int) -> Ints | None:
    """All bundles whose log rates add up to the threshold, or None if there are over `limit`.

    A bundle grows one product at a time, and only while its best completion still reaches the
    threshold, so the work is linear in the answer.
    """
    blocks: list[Ints] = []
    for size in range(2, min(rank, len(descending)) + 1):
        members, sums = np.full((1, 1), PADDING), np.zeros(1)
        for missing in range(size, 0, -1):
            best_run = np.convolve(descending, np.ones(missing), mode="valid")
            first = members[:, -1] + 1
            choices = (np.searchsorted(-best_run, sums - threshold, "right") - first).clip(min=0)
            if choices.sum() + sum(map(len, blocks)) > limit:
                return None
            parent = np.repeat(np.arange(len(members)), choices)
            added = np.arange(len(parent)) + (first + choices - np.cumsum(choices))[parent]
            members = np.column_stack([members[parent], added])
            sums = sums[parent] + descending[added]
        blocks.append(members[:, 1:])
    return stack_members(blocks)
