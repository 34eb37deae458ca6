"""From any multipliers to a valid bound: the polynomial under a quadratic, under a linear one."""

import numpy as np

from mpchoice.assortment.search.kernels.compiled import kernel
from mpchoice.assortment.search.kernels.knapsack import fill
from mpchoice.assortment.search.kernels.polynomial import (
    BOTH,
    CROWD,
    FIRST,
    FREE,
    IN,
    OUT,
    PRICE,
    SECOND,
    SLACK,
    SPOKES,
    WEIGHT,
    Polynomial,
    room_beside,
)
from mpchoice.choice.arrays import Floats, Ints

# A certificate is the bound, each product's gain, and for each pair: its weight in the quadratic
# (column 0), and the FIRST, SECOND and BOTH that cover that weight.
Certificate = tuple[float, Floats, Floats]


@kernel
def certify(polynomial: Polynomial) -> Certificate:
    """No allowed assortment exceeds the bound less the losses that it takes on `gain`."""
    singles, pairs, terms = polynomial.singles, polynomial.pairs, polynomial.terms
    ends, members, spokes = polynomial.ends, polynomial.members, polynomial.spokes
    space, capacity, n = polynomial.matrix[0], polynomial.rows[0, SLACK], len(singles)
    bound, gain, cover = polynomial.constant, np.empty(n), np.empty((len(pairs), 4))
    section, n_sections = polynomial.section, singles.shape[1] - CROWD
    for i in range(n):
        gain[i] = singles[i, WEIGHT]
        for s in range(n_sections):
            gain[i] += singles[i, CROWD + s] * room_beside(polynomial.rows, s, section[i], space[i])
    for p in range(len(pairs)):
        room = max(capacity - space[ends[p, 0]] - space[ends[p, 1]], 0.0)
        cover[p, 0] = pairs[p, WEIGHT] + pairs[p, CROWD] * room

    for t in range(len(terms)):
        weight, size, held = terms[t, WEIGHT], 0, 0.0
        while size < members.shape[1] and members[t, size] >= 0:
            held += terms[t, SPOKES + size]
            size += 1
        if weight > 0:
            if t < polynomial.n_triples:
                weight -= pairs[spokes[t, 0], CROWD] * space[members[t, 2]]
                weight -= pairs[spokes[t, 1], CROWD] * space[members[t, 0]]
                weight -= pairs[spokes[t, 2], CROWD] * space[members[t, 1]]
            if weight > 0:
                share, rest = (
                    (weight / held, 0.0) if held > weight else (1.0, (weight - held) / size)
                )
                for s in range(size):
                    cover[spokes[t, s], 0] += share * terms[t, SPOKES + s] + rest
        elif held > 0:
            share = min(-weight / held, 1.0)
            before = terms[t, SPOKES + size - 1]
            for s in range(size):
                own = terms[t, SPOKES + s]
                cover[spokes[t, s], 0] -= share * (held - own)
                gain[members[t, s]] += share * (held - own - before)
                before = own

    for p in range(len(pairs)):
        i, j = ends[p, 0], ends[p, 1]
        weight = cover[p, 0]
        if weight > 0:
            weight -= singles[i, CROWD + section[j]] * space[j]
            weight = max(weight - singles[j, CROWD + section[i]] * space[i], 0.0)
        first, second, both = pairs[p, FIRST], pairs[p, SECOND], 0.0
        if weight > 0:
            first = min(max((weight + first - second) / 2, 0.0), weight)
            second = weight - first
        else:
            first, second, both = 0.0, 0.0, min(max(pairs[p, BOTH] - first - second, 0.0), -weight)
        cover[p, 0], cover[p, 1], cover[p, 2], cover[p, 3] = weight, first, second, both
        gain[i] += first - both
        gain[j] += second - both
        bound += both

    for r in range(n_sections, len(polynomial.rows)):
        bound += polynomial.rows[r, PRICE] * polynomial.rows[r, SLACK]
        for i in range(n):
            gain[i] -= polynomial.rows[r, PRICE] * polynomial.matrix[r, i]
    items = np.empty((n, 2))
    for s in range(n_sections):
        count = 0
        for i in range(n):
            items[count, 0], items[count, 1] = gain[i], space[i]
            count += (gain[i] > 0) & (section[i] == s)
        total, price = fill(items, 0, count, polynomial.rows[s, SLACK])
        bound += total
        for i in range(n):
            gain[i] -= price * space[i] * (section[i] == s)
    return bound, gain, cover


@kernel
def probe(polynomial: Polynomial, certificate: Certificate, decided: Ints) -> int:
    """Decide each product that a positive value needs one way. Their count, or -1 for none at all.

    With one product decided, its pairs are linear in its partners and need no cover.
    """
    bound, gain, cover = certificate
    ends, n, count = polynomial.ends, len(gain), 0
    if_out, if_in = np.empty(n), np.empty(n)
    for i in range(n):
        if_out[i], if_in[i] = bound - max(gain[i], 0.0), bound + min(gain[i], 0.0)
    for p in range(len(ends)):
        weight, both = cover[p, 0], cover[p, 3]
        for side in range(2):
            i, j = ends[p, side], ends[p, 1 - side]
            own, bare, now = (
                cover[p, 1 + side],
                gain[j] - cover[p, 2 - side] + both,
                max(gain[j], 0.0),
            )
            if_out[i] += max(bare, 0.0) - now - both
            if_in[i] += max(bare + weight, 0.0) - now - own
    for i in range(n):
        if if_out[i] <= 0 and if_in[i] <= 0:
            return -1
        if decided[i] == FREE and (if_out[i] <= 0 or if_in[i] <= 0):
            decided[i] = IN if if_out[i] <= 0 else OUT
            count += 1
    return count
