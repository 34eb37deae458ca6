"""Products that can only lower a polynomial."""

import numpy as np

from mpchoice.assortment.search.kernels.compiled import kernel
from mpchoice.assortment.search.kernels.knapsack import fill
from mpchoice.assortment.search.kernels.polynomial import (
    CROWD,
    OUT,
    WEIGHT,
    Polynomial,
    room_beside,
)
from mpchoice.choice.arrays import Floats, Ints, Mask

# A pass that removes less than this share is the last of its kind: the tree goes on from there.
WORTHWHILE = 0.02


@kernel
def undominated(members: Ints, flows: Floats, floors: Floats, needed: Mask, stop: Mask) -> Mask:
    """The products that are `needed`, or that lift some segment if all their gaining bundles sell.

    Looser than `most_added`, but it needs no polynomial, and leaves a much smaller one to build.
    """
    n, k, width = len(needed), len(floors), members.shape[1]
    kept, n_kept = np.ones(n, np.bool_), n
    live, n_live = np.empty(len(members), np.int32), len(members)
    for e in range(n_live):
        live[e] = e
    while not stop[0]:
        most, still_live = np.zeros((n, k)), 0
        for at in range(n_live):
            e, whole, counts = live[at], True, False
            for s in range(width):
                whole &= members[e, s] < 0 or kept[members[e, s]]
            for c in range(k if whole else 0):
                weight = flows[e, c] - floors[c] * flows[e, k + c]
                if weight > 0 or width == 1 or members[e, 1] < 0:
                    counts = True
                    for s in range(width):
                        if members[e, s] >= 0:
                            most[members[e, s], c] += weight
            live[still_live] = e
            still_live += counts
        n_live, before = still_live, n_kept
        for i in range(n):
            spare = kept[i] and not needed[i]
            for c in range(k):
                spare &= most[i, c] <= 0
            if spare:
                kept[i] = False
                n_kept -= 1
        if before - n_kept <= WORTHWHILE * before:
            break
    return kept


@kernel
def most_added(polynomial: Polynomial) -> Floats:
    """The most that each product adds to any assortment that fits the shelf."""
    ends, members, space = polynomial.ends, polynomial.members, polynomial.matrix[0]
    n, section, width = len(space), polynomial.section, polynomial.singles.shape[1] - CROWD
    most, starts = np.empty(n), np.zeros(n * width + 1, np.int64)
    reach = np.empty(len(ends))
    for p in range(len(ends)):
        reach[p] = polynomial.pairs[p, WEIGHT]
    for t in range(len(members)):
        weight = polynomial.terms[t, WEIGHT]
        for s in range(members.shape[1]):
            if members[t, s] >= 0:
                # Each member lies on two spokes.
                reach[polynomial.spokes[t, s]] += max(weight, 0.0) / 2

    # The gaining partners of each product, section by section.
    for p in range(len(ends)):
        i, j = ends[p, 0], ends[p, 1]
        starts[i * width + section[j]] += reach[p] > 0
        starts[j * width + section[i]] += reach[p] > 0
    for run in range(n * width):
        starts[run + 1] += starts[run]
    partners = np.empty((starts[n * width], 2))
    for p in range(len(ends)):
        for side in range(2 if reach[p] > 0 else 0):
            j = ends[p, 1 - side]
            run = ends[p, side] * width + section[j]
            starts[run] -= 1
            partners[starts[run], 0], partners[starts[run], 1] = reach[p], space[j]
    for i in range(n):
        most[i] = polynomial.singles[i, WEIGHT]
        for s in range(width):
            room, run = room_beside(polynomial.rows, s, section[i], space[i]), i * width + s
            most[i] += fill(partners, starts[run], starts[run + 1], room)[0]
    return most


@kernel
def drop_dominated(polynomial: Polynomial, decided: Ints) -> int:
    """Decide against each product that adds nothing and that no constraint needs. Their count."""
    most, count = most_added(polynomial), 0
    for i in range(len(decided)):
        spare = most[i] <= 0
        for r in range(1, len(polynomial.matrix) if spare else 0):
            spare &= polynomial.matrix[r, i] >= 0
        if spare:
            decided[i] = OUT
            count += 1
    return count
