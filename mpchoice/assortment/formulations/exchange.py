"""Every assortment that is one addition, one drop or one swap away, valued at once."""

import numpy as np

from mpchoice.assortment.constraints import ROW_TOLERANCE
from mpchoice.assortment.formulations.folding import FoldedProblem, FoldedSegment
from mpchoice.choice.arrays import Floats, Ints, Mask

# Bounds the table of swaps: so many of the least preferred products against the most preferred.
MOST_CANDIDATES = 300


def best_exchange(
    folded: FoldedProblem, offered: Mask, weights: Floats, preference: Floats
) -> Mask:
    """The allowed neighbour with the highest weighted revenue; it may be `offered` itself."""
    order = np.argsort(preference, kind="stable")
    leaving = order[offered[order]][:MOST_CANDIDATES]
    entering = order[~offered[order]][-MOST_CANDIDATES:]
    revenue = -_change(folded.costs, leaving, entering)
    for weight, segment in zip(weights, folded.segments, strict=True):
        revenue += weight * _revenues(segment, offered, leaving, entering)
    for row, limit in zip(folded.rows.matrix, folded.rows.limit, strict=True):
        revenue[row @ offered + _change(row, leaving, entering) > limit + ROW_TOLERANCE] = -np.inf
    out, into = np.unravel_index(revenue.argmax(), revenue.shape)
    neighbour = offered.copy()
    neighbour[leaving[out : out + 1]] = False
    neighbour[entering[into : into + 1]] = True
    return neighbour


def _change(values: Floats, leaving: Ints, entering: Ints) -> Floats:
    """What each exchange adds to a sum over the offered products."""
    return np.append(values[entering], 0) - np.append(values[leaving], 0)[:, None]


def _revenues(segment: FoldedSegment, offered: Mask, leaving: Ints, entering: Ints) -> Floats:
    """Shape (leaving + 1, entering + 1). The last row drops none; the last column adds none."""
    incidence = segment.incidence
    absent = incidence @ ~offered
    near = np.flatnonzero(absent <= 1)
    on_offer, holds = absent[near] == 0, incidence[near]
    out, into = holds[:, leaving].T, holds[:, entering]

    def total(values: Floats) -> Floats:
        lost, gained = out @ (values * on_offer), values @ into
        sums = values @ on_offer + np.append(gained, 0) - np.append(lost, 0)[:, None]
        both = (out * values) @ into
        sums[:-1, :-1] -= both if isinstance(both, np.ndarray) else both.toarray()
        return sums

    def offers(product: int) -> Mask:
        stays = offered[product] & np.append(leaving != product, True)
        return stays[:, None] | np.append(entering == product, False)

    # Buying nothing always has attraction 1, whatever the differences lose to rounding.
    ratios = total(segment.takings[near]) / total(segment.attraction[near]).clip(min=1)
    return segment.or_first_choice(ratios, offers)
