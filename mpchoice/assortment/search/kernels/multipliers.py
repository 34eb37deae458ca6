"""Multipliers of a polynomial's linear relaxation, by preconditioned primal-dual steps.

Nothing here can make a bound wrong: `certificate` makes a valid one of any multipliers.

With x for products, y for pairs, z for terms and s for space, the rows are

    FIRST, SECOND   y_ij <= x_i, y_ij <= x_j
    BOTH            y_ij >= x_i + x_j - 1
    SPOKES          z <= y for each spoke of a gaining term. For a losing one, z >= the y of all
                    spokes but one, less the x of the members between them (running intersection).
    CROWD           each section's row times x_i, and the shelf row times y_ij
    PRICE           the constraints
"""

import numpy as np

from mpchoice.assortment.search.kernels.compiled import kernel, lean_kernel
from mpchoice.assortment.search.kernels.polynomial import (
    BOTH,
    CROWD,
    FIRST,
    PRICE,
    SECOND,
    SLACK,
    SPOKES,
    VALUE,
    WEIGHT,
    Polynomial,
    room_beside,
)
from mpchoice.choice.arrays import Floats

# Columns of the working arrays: step sizes, the gradient, the extrapolated value, the space that
# partners take, and the absolute weight that rests on a product or pair.
STEP, CROWD_STEP, GRADIENT, AHEAD, LOAD, MASS, UP_STEP, DOWN_STEP = range(8)
# Columns for a product's crowd in one section: its step size, then its load and its pace.
CROWD_LOAD, PACE = 1, 2
Steps = tuple[Floats, Floats, Floats, Floats, Floats]

# Halving or doubling any of these changes the work by less than a fifth.
TERM_PACE, PAIR_PACE, CROWD_PACE, ROW_PACE = 0.5, 0.4, 0.6, 0.1
TINY = 1e-300


@kernel
def step_sizes(polynomial: Polynomial) -> Steps:
    """Working arrays for products, pairs, terms, rows, and the crowds of products.

    A row's step grows with the weights around it, so scale does not matter. Each column's step
    is then the largest for which the method converges (Pock and Chambolle's diagonal rule).
    """
    ends, members, spokes = polynomial.ends, polynomial.members, polynomial.spokes
    matrix, capacity = polynomial.matrix, polynomial.rows[0, SLACK]
    space, n = matrix[0], matrix.shape[1]
    on_single, on_pair = np.zeros((n, 8)), np.zeros((len(ends), 8))
    on_term, on_row = np.zeros(len(members)), np.zeros(len(matrix))
    section, n_sections = polynomial.section, polynomial.singles.shape[1] - CROWD
    on_crowd = np.zeros((n, n_sections, 3))

    # Until the end, STEP adds up what a column's rows ask of it, and AHEAD holds a crowd's pace.
    for t in range(len(members)):
        weight, size = polynomial.terms[t, WEIGHT], members.shape[1]
        while members[t, size - 1] < 0:
            size -= 1
        pace = TERM_PACE * abs(weight)
        on_term[t] = size * pace
        for s in range(size):
            p = spokes[t, s]
            on_pair[p, MASS] += abs(weight) / size
            if weight > 0:
                on_pair[p, STEP] += pace
                on_pair[p, UP_STEP] += weight
                if t < polynomial.n_triples:
                    on_pair[p, LOAD] += space[members[t, (s + 2) % 3]]
            else:
                on_pair[p, STEP] += (size - 1) * pace
                on_pair[p, DOWN_STEP] -= weight
                on_single[members[t, s], STEP] += (size - 2) * pace

    for p in range(len(ends)):
        i, j, weight = ends[p, 0], ends[p, 1], polynomial.pairs[p, WEIGHT]
        room, load = max(capacity - space[i] - space[j], 0.0), on_pair[p, LOAD]
        if load > room:
            pace = CROWD_PACE * on_pair[p, UP_STEP] / load
            on_pair[p, CROWD_STEP] = pace / (load + room)
            on_pair[p, AHEAD] = pace
            on_pair[p, STEP] += pace * room
        else:
            polynomial.pairs[p, CROWD] = 0
        mass = on_pair[p, MASS] + abs(weight)
        up = PAIR_PACE * mass * (weight + on_pair[p, UP_STEP] > 0)
        down = PAIR_PACE * mass * (weight - on_pair[p, DOWN_STEP] < 0)
        on_pair[p, UP_STEP], on_pair[p, DOWN_STEP] = up / 2, down / 3
        on_pair[p, STEP] += 2 * up + down
        if up == 0:
            polynomial.pairs[p, FIRST] = polynomial.pairs[p, SECOND] = 0
        if down == 0:
            polynomial.pairs[p, BOTH] = 0
        for side in range(2):
            i, j = ends[p, side], ends[p, 1 - side]
            on_single[i, STEP] += up + down
            on_single[i, MASS] += mass
            on_crowd[i, section[j], PACE] += up
            on_crowd[i, section[j], CROWD_LOAD] += space[j] * (up > 0)

    for t in range(len(members)):
        if t < polynomial.n_triples and polynomial.terms[t, WEIGHT] > 0:
            for s in range(3):
                on_term[t] += on_pair[spokes[t, s], AHEAD] * space[members[t, (s + 2) % 3]]
        on_term[t] = 1 / (on_term[t] + TINY)

    mean_mass = 0.0
    for i in range(n):
        for s in range(n_sections):
            room = room_beside(polynomial.rows, s, section[i], space[i])
            load, pace = on_crowd[i, s, CROWD_LOAD], 0.0
            if load > room:
                pace = CROWD_PACE * on_crowd[i, s, PACE] / load
                on_crowd[i, s, STEP] = pace / (load + room)
                on_single[i, STEP] += pace * room
            else:
                polynomial.singles[i, CROWD + s] = 0
            on_crowd[i, s, CROWD_LOAD], on_crowd[i, s, PACE] = 0.0, pace
        on_single[i, STEP] += PAIR_PACE * abs(polynomial.singles[i, WEIGHT])
        on_single[i, MASS] += abs(polynomial.singles[i, WEIGHT])
        mean_mass += on_single[i, MASS] / n
    for p in range(len(ends)):
        i, j = ends[p, 0], ends[p, 1]
        if on_pair[p, UP_STEP] > 0:
            on_pair[p, STEP] += on_crowd[i, section[j], PACE] * space[j]
            on_pair[p, STEP] += on_crowd[j, section[i], PACE] * space[i]
        on_pair[p, STEP] = 1 / (on_pair[p, STEP] + TINY)
    for r in range(len(matrix)):
        length = TINY
        for i in range(n):
            length += abs(matrix[r, i])
            on_single[i, STEP] += ROW_PACE * mean_mass * abs(matrix[r, i])
        on_row[r] = ROW_PACE * mean_mass / length if length > TINY else 0.0
    for i in range(n):
        on_single[i, STEP] = 1 / (on_single[i, STEP] + TINY)
    return on_single, on_pair, on_term, on_row, on_crowd


@lean_kernel
def sweep(polynomial: Polynomial, steps: Steps, stride: float) -> None:
    """One step, in place. The first needs `stride` 0, since it has no gradients yet; then 1."""
    singles, pairs, terms = polynomial.singles, polynomial.pairs, polynomial.terms
    ends, members, spokes = polynomial.ends, polynomial.members, polynomial.spokes
    matrix, rows = polynomial.matrix, polynomial.rows
    on_single, on_pair, on_term, on_row, on_crowd = steps
    section = polynomial.section
    space, capacity, n = matrix[0], rows[0, SLACK], len(singles)

    for i in range(n):
        old = singles[i, VALUE]
        new = min(max(old + stride * on_single[i, STEP] * on_single[i, GRADIENT], 0.0), 1.0)
        singles[i, VALUE], on_single[i, AHEAD] = new, 2 * new - old
        on_single[i, GRADIENT] = singles[i, WEIGHT]

    for p in range(len(pairs)):
        i, j, up = ends[p, 0], ends[p, 1], on_pair[p, UP_STEP]
        gradient, counted = on_pair[p, GRADIENT], 1.0 if up > 0 else 0.0
        if on_pair[p, CROWD_STEP] > 0 and stride > 0:
            room = max(capacity - space[i] - space[j], 0.0)
            excess = on_pair[p, LOAD] - room * on_pair[p, AHEAD]
            pairs[p, CROWD] = max(pairs[p, CROWD] + on_pair[p, CROWD_STEP] * excess, 0.0)
            gradient += room * pairs[p, CROWD]
        at_i, at_j, space_i, space_j = (
            section[i],
            section[j],
            counted * space[i],
            counted * space[j],
        )
        gradient -= singles[i, CROWD + at_j] * space_j + singles[j, CROWD + at_i] * space_i
        old = pairs[p, VALUE]
        new = min(max(old + stride * on_pair[p, STEP] * gradient, 0.0), 1.0)
        y, x_i, x_j = 2 * new - old, on_single[i, AHEAD], on_single[j, AHEAD]
        first = max(pairs[p, FIRST] + up * (y - x_i), 0.0)
        second = max(pairs[p, SECOND] + up * (y - x_j), 0.0)
        both = max(pairs[p, BOTH] + on_pair[p, DOWN_STEP] * (x_i + x_j - 1 - y), 0.0)
        pairs[p, VALUE], pairs[p, FIRST], pairs[p, SECOND], pairs[p, BOTH] = (
            new,
            first,
            second,
            both,
        )
        on_pair[p, AHEAD], on_pair[p, LOAD] = y, 0.0
        on_pair[p, GRADIENT] = pairs[p, WEIGHT] - first - second + both
        on_single[i, GRADIENT] += first - both
        on_single[j, GRADIENT] += second - both
        on_crowd[i, at_j, CROWD_LOAD] += space_j * y
        on_crowd[j, at_i, CROWD_LOAD] += space_i * y

    for t in range(polynomial.n_triples):
        weight, old = terms[t, WEIGHT], terms[t, VALUE]
        p, q, r = spokes[t, 0], spokes[t, 1], spokes[t, 2]
        i, j, k = members[t, 0], members[t, 1], members[t, 2]
        a, b, c = terms[t, SPOKES], terms[t, SPOKES + 1], terms[t, SPOKES + 2]
        y_p, y_q, y_r = on_pair[p, AHEAD], on_pair[q, AHEAD], on_pair[r, AHEAD]
        if weight > 0:
            crowding = pairs[p, CROWD] * space[k] + pairs[q, CROWD] * space[i]
            gradient = weight - a - b - c - crowding - pairs[r, CROWD] * space[j]
            new = min(max(old + stride * on_term[t] * gradient, 0.0), 1.0)
            z, pace = 2 * new - old, TERM_PACE * weight / 2
            a = max(a + pace * (z - y_p), 0.0)
            b = max(b + pace * (z - y_q), 0.0)
            c = max(c + pace * (z - y_r), 0.0)
            on_pair[p, GRADIENT] += a
            on_pair[q, GRADIENT] += b
            on_pair[r, GRADIENT] += c
            on_pair[p, LOAD] += space[k] * z
            on_pair[q, LOAD] += space[i] * z
            on_pair[r, LOAD] += space[j] * z
        else:
            new = min(max(old + stride * on_term[t] * (weight + a + b + c), 0.0), 1.0)
            z, pace = 2 * new - old, -TERM_PACE * weight / 4
            a = max(a + pace * (y_q + y_r - on_single[k, AHEAD] - z), 0.0)
            b = max(b + pace * (y_p + y_r - on_single[i, AHEAD] - z), 0.0)
            c = max(c + pace * (y_p + y_q - on_single[j, AHEAD] - z), 0.0)
            on_pair[p, GRADIENT] -= b + c
            on_pair[q, GRADIENT] -= a + c
            on_pair[r, GRADIENT] -= a + b
            on_single[k, GRADIENT] += a
            on_single[i, GRADIENT] += b
            on_single[j, GRADIENT] += c
        terms[t, VALUE] = new
        terms[t, SPOKES], terms[t, SPOKES + 1], terms[t, SPOKES + 2] = a, b, c

    for t in range(polynomial.n_triples, len(terms)):
        weight, old, size, held, cycle = terms[t, WEIGHT], terms[t, VALUE], 0, 0.0, 0.0
        while size < members.shape[1] and members[t, size] >= 0:
            held += terms[t, SPOKES + size]
            cycle += on_pair[spokes[t, size], AHEAD] - on_single[members[t, size], AHEAD]
            size += 1
        gradient = weight - held if weight > 0 else weight + held
        new = min(max(old + stride * on_term[t] * gradient, 0.0), 1.0)
        z, terms[t, VALUE], held = 2 * new - old, new, 0.0
        pace = TERM_PACE * abs(weight) / (2 if weight > 0 else 2 * size - 2)
        for s in range(size):
            p, i, j = spokes[t, s], members[t, s], members[t, (s + 1) % size]
            path = cycle - on_pair[p, AHEAD] + on_single[i, AHEAD] + on_single[j, AHEAD]
            excess = z - on_pair[p, AHEAD] if weight > 0 else path - z
            terms[t, SPOKES + s] = a = max(terms[t, SPOKES + s] + pace * excess, 0.0)
            on_pair[p, GRADIENT] += a
            if weight <= 0:
                held += a
                on_single[i, GRADIENT] -= a
                on_single[j, GRADIENT] -= a
        for s in range(size):
            on_pair[spokes[t, s], GRADIENT] -= held
            on_single[members[t, s], GRADIENT] += held

    for i in range(n):
        for s in range(on_crowd.shape[1]):
            room = room_beside(rows, s, section[i], space[i])
            excess = on_crowd[i, s, CROWD_LOAD] - room * on_single[i, AHEAD]
            crowd = max(singles[i, CROWD + s] + on_crowd[i, s, STEP] * excess, 0.0)
            singles[i, CROWD + s], on_crowd[i, s, CROWD_LOAD] = crowd, 0.0
            on_single[i, GRADIENT] += room * crowd
    for r in range(len(rows)):
        excess = -rows[r, SLACK]
        for i in range(n):
            excess += matrix[r, i] * on_single[i, AHEAD]
        rows[r, PRICE] = price = max(rows[r, PRICE] + on_row[r] * excess, 0.0)
        for i in range(n):
            on_single[i, GRADIENT] -= price * matrix[r, i]
