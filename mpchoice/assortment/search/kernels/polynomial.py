"""A polynomial in the offered products, and what is left of it once some are decided."""

from typing import NamedTuple

import numpy as np

from mpchoice.assortment.search.kernels.compiled import kernel, lean_kernel
from mpchoice.choice.arrays import Floats, Ints

OUT, IN, FREE = 0, 1, 2

# Columns of `singles`, `pairs` and `terms`: the coefficient, then the relaxation's value and
# multipliers, which a node inherits from its parent. `singles` has a CROWD for each section.
WEIGHT, VALUE, CROWD = 0, 1, 2
FIRST, SECOND, BOTH = 3, 4, 5
SPOKES = 2
# Columns of `rows`.
SLACK, PRICE = 0, 1


class Polynomial(NamedTuple):
    """`constant` plus the weights of the offered singles, pairs and longer terms.

    Attributes:
        state: OUT, IN or FREE for each product of the root. All else counts free products only.
        ends: The two products of each pair, in ascending order. Any two of a term are a pair.
        members: The products of each term, padded with -1.
        spokes: For each member of a term, the pair that joins it to the next, round in a cycle.
        n_triples: So many terms come first that have three members and are all different.
        matrix: The constraints that can still bind. Row 0 is the shelf: no entry is negative.
        section: The row that limits each product's space. That is 0, or one of the next rows if
            those share no product and add up to the shelf. They stay even if they cannot bind.

    Positions are unsigned where they can be, which spares each look-up a test for a negative one.
    """

    state: Ints
    constant: float
    singles: Floats
    ends: Ints
    pairs: Floats
    members: Ints
    spokes: Ints
    terms: Floats
    n_triples: int
    matrix: Floats
    rows: Floats
    section: Ints


@lean_kernel
def propagate(matrix: Floats, rows: Floats, decided: Ints) -> bool:
    """Add the decisions that the constraints force. False if they cannot hold."""
    changed = True
    while changed:
        changed = False
        for r in range(len(matrix)):
            spare = rows[r, SLACK]
            for i in range(len(decided)):
                if decided[i] == IN or (decided[i] == FREE and matrix[r, i] < 0):
                    spare -= matrix[r, i]
            if spare < 0:
                return False
            for i in range(len(decided)):
                if decided[i] == FREE and abs(matrix[r, i]) > spare:
                    decided[i] = OUT if matrix[r, i] > 0 else IN
                    changed = True
    return True


@kernel
def merge_state(state: Ints, decided: Ints) -> Ints:
    """`state`, with `decided` written over its free products."""
    merged, position = np.empty(len(state), np.int8), 0
    for i in range(len(state)):
        merged[i] = state[i]
        if state[i] == FREE:
            merged[i] = decided[position]
            position += 1
    return merged


@kernel
def substitute(parent: Polynomial, decided: Ints) -> Polynomial:
    """The same function of the products that `decided` leaves free."""
    constant, n = parent.constant, 0
    number = np.empty(len(decided), np.uint32)
    singles = np.empty((len(decided), parent.singles.shape[1]))
    section = np.empty(len(decided), np.uint8)
    for i in range(len(decided)):
        number[i] = n
        if decided[i] == IN:
            constant += parent.singles[i, WEIGHT]
        elif decided[i] == FREE:
            section[n] = parent.section[i]
            for column in range(singles.shape[1]):
                singles[n, column] = parent.singles[i, column]
            n += 1

    old_ends, old_pairs, n_pairs = parent.ends, parent.pairs, 0
    pair_number = np.empty(len(old_ends), np.uint32)
    for p in range(len(old_ends)):
        pair_number[p] = n_pairs
        n_pairs += (decided[old_ends[p, 0]] == FREE) & (decided[old_ends[p, 1]] == FREE)
    ends, pairs = np.empty((n_pairs, 2), np.uint32), np.empty((n_pairs, 6))
    for p in range(len(old_ends)):
        i, j = old_ends[p, 0], old_ends[p, 1]
        if decided[i] == OUT or decided[j] == OUT:
            continue
        if decided[i] == IN and decided[j] == IN:
            constant += old_pairs[p, WEIGHT]
        elif decided[i] == IN or decided[j] == IN:
            singles[number[i if decided[j] == IN else j], WEIGHT] += old_pairs[p, WEIGHT]
        else:
            q = pair_number[p]
            ends[q, 0], ends[q, 1] = number[i], number[j]
            for column in range(6):
                pairs[q, column] = old_pairs[p, column]

    old_members, old_spokes, old_terms = parent.members, parent.spokes, parent.terms
    width, n_terms, n_triples = old_members.shape[1], 0, 0
    members = np.empty((len(old_terms), width), np.int32)
    spokes = np.empty((len(old_terms), width), np.uint32)
    terms = np.empty((len(old_terms), SPOKES + width))
    for t in range(len(old_terms)):
        size, left, taken = 0, 0, 0
        while size < width and old_members[t, size] >= 0 and left >= 0:
            i = old_members[t, size]
            if decided[i] == OUT:
                left = -1
            elif decided[i] == FREE:
                members[n_terms, left] = number[i]
                left += 1
            else:
                taken = size
            size += 1
        weight = old_terms[t, WEIGHT]
        if left == 0:
            constant += weight
        elif left == 1:
            singles[members[n_terms, 0], WEIGHT] += weight
        elif left == 2 and size == 3:
            pairs[pair_number[old_spokes[t, (taken + 1) % 3]], WEIGHT] += weight
        elif left == 2:
            pairs[_find_pair(ends, members[n_terms, 0], members[n_terms, 1]), WEIGHT] += weight
        elif left > 2:
            for column in range(SPOKES + width):
                terms[n_terms, column] = old_terms[t, column]
            for s in range(width):
                if s >= left:
                    members[n_terms, s] = -1
                elif left == size:
                    spokes[n_terms, s] = pair_number[old_spokes[t, s]]
                else:
                    i, j = members[n_terms, s], members[n_terms, (s + 1) % left]
                    spokes[n_terms, s] = _find_pair(ends, i, j)
            n_terms += 1
            n_triples += t < parent.n_triples

    matrix, rows = np.empty((len(parent.rows), n)), np.empty((len(parent.rows), 2))
    n_rows = 0
    for r in range(len(parent.rows)):
        slack, most = parent.rows[r, SLACK], 0.0
        for i in range(len(decided)):
            if decided[i] == IN:
                slack -= parent.matrix[r, i]
            elif decided[i] == FREE:
                matrix[n_rows, number[i]] = parent.matrix[r, i]
                most += max(parent.matrix[r, i], 0.0)
        rows[n_rows, SLACK], rows[n_rows, PRICE] = slack, parent.rows[r, PRICE]
        n_rows += r < singles.shape[1] - CROWD or most > slack

    return Polynomial(
        merge_state(parent.state, decided),
        constant,
        singles[:n],
        ends,
        pairs,
        members[:n_terms],
        spokes[:n_terms],
        terms[:n_terms],
        n_triples,
        matrix[:n_rows],
        rows[:n_rows],
        section[:n],
    )


@lean_kernel
def room_beside(rows: Floats, row: int, section: int, space: float) -> float:
    """What a section's row has left for others, once a product of `section` takes its `space`."""
    return max(rows[row, SLACK] - (space if row == section else 0.0), 0.0)


@kernel
def _find_pair(ends: Ints, one: int, other: int) -> int:
    i, j = min(one, other), max(one, other)
    low, high = 0, len(ends) - 1
    while low < high:
        middle = (low + high) // 2
        if ends[middle, 0] < i or (ends[middle, 0] == i and ends[middle, 1] < j):
            low = middle + 1
        else:
            high = middle
    return low
