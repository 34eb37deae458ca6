"""Signs that two products meet the same need, from all but the sell-outs."""

import re
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Floats
from mpchoice.choice.hours import HourlyCounts
from mpchoice.choice.names import name_key

_WORD = re.compile(r"[^\W\d_]{3,}")
_STEM = 6
_PSEUDO_COUNT = 4


def leads(counts: HourlyCounts, baskets: BasketCounts) -> dict[str, Floats]:
    """Each lead as a symmetric table of pairs. Higher is more alike, and 1 is a clear sign."""
    lift, certainty = _basket_lift(baskets, counts.purchases.sum(axis=0))
    companions = _like_rows(lift, certainty, square=True)
    return {
        "words": _shared_words(counts.products),
        "price": _like_price(baskets.facts.price),
        "hour": _like_hours(counts),
        # Like pastries are often bought together, and unlike products seldom are. So it is a sign
        # only where two products that keep the same company avoid each other.
        "apart": np.tanh(-lift).clip(min=-0.1) * (0.2 + 1.5 * companions).clip(0, 1),
        "companions": companions,
    }


def _shared_words(products: Sequence[str]) -> Floats:
    """The cosine between names, with rare words counting most."""
    names = [{word[:_STEM] for word in _WORD.findall(name_key(name))} for name in products]
    column = {word: place for place, word in enumerate(sorted(set().union(*names)))}
    holds = np.zeros((len(names), len(column)))
    for row, words in enumerate(names):
        holds[row, [column[word] for word in words]] = 1
    # A word in a single name is no rarer a find than one that two names share.
    holds *= np.log(len(names) / holds.sum(axis=0).clip(min=2))
    holds /= np.linalg.norm(holds, axis=1, keepdims=True).clip(min=1e-9)
    return np.sqrt(holds @ holds.T)


def _like_price(price: Floats) -> Floats:
    known = price > 0
    logs = np.log(np.where(known, price, 1.0))
    distance, both = np.abs(logs[:, None] - logs).clip(max=2), np.outer(known, known)
    return -np.where(both, distance, distance[both].mean() if both.any() else 0.0)


def _like_hours(counts: HourlyCounts) -> Floats:
    """Whether two products depart from the shop's day in the same way, while they are there."""
    sold = counts.purchases.sum(axis=0)
    shop = counts.purchases.sum(axis=2)
    # A product that sells out looks like a morning product, so its silent hours count for half.
    met = np.einsum("dh,dhp->hp", shop, 1 - counts.absent - counts.silent / 2)
    due = met * sold.sum(axis=0) / met.sum(axis=0).clip(min=1e-9)
    departure = np.log((sold + _PSEUDO_COUNT) / (due + _PSEUDO_COUNT)).T
    return _like_rows(departure, (due + _PSEUDO_COUNT).T)


def _basket_lift(baskets: BasketCounts, by_hour: Floats) -> tuple[Floats, Floats]:
    """The log of how often two products share a ticket against chance, and its precision."""
    holds = baskets.baskets[1:].astype(float)
    tickets = baskets.counts.sum(axis=0)[1:]
    # A very large basket pairs everything with everything, and says little of each pair.
    weight = tickets / (holds.sum(axis=1) - 1).clip(min=1)
    together = (holds.T @ sparse.diags_array(weight) @ holds).toarray()
    np.fill_diagonal(together, 0)
    shelf = baskets.available * 1.0
    overlap = shelf.T @ (shelf * baskets.tickets_per_day[:, None])
    pattern = (by_hour + 1) / np.sqrt((by_hour + 1).sum(axis=1, keepdims=True))
    overlap *= pattern.T @ pattern
    np.fill_diagonal(overlap, 0)
    pull = np.ones(len(together))
    for _ in range(20):
        pull = np.sqrt(pull * together.sum(axis=1) / (overlap @ pull).clip(min=1e-12))
    due = np.outer(pull, pull) * overlap
    return np.log((together + _PSEUDO_COUNT) / (due + _PSEUDO_COUNT)), due + _PSEUDO_COUNT


def _like_rows(values: Floats, precision: Floats, *, square: bool = False) -> Floats:
    """The weighted correlation between rows, shrunk where they hold little but noise.

    In a `square` table of products, two rows are compared on the other products' columns.
    """
    weight = precision.mean(axis=0) ** 0.75
    weight /= weight.sum()
    centred = values - (values @ weight)[:, None]
    inner = (centred * weight) @ centred.T
    lengths = (np.diag(inner) + 2 / precision @ weight)[:, None] + 0 * inner
    if square:
        own = centred * weight * np.diag(centred)
        inner, lengths = inner - own - own.T, lengths - centred**2 * weight
    return inner / np.sqrt(lengths * lengths.T)
