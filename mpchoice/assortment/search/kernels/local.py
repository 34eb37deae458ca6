"""Good assortments without proof: tabu search, and the sums that value an assortment."""

import numpy as np

from mpchoice.assortment.search.kernels.compiled import kernel
from mpchoice.assortment.search.kernels.polynomial import FREE
from mpchoice.choice.arrays import Floats, Ints, Mask

# A bundle's `flows` are its takings in each segment, then its attraction in each.

# One walk takes a fraction of a second at most, so it need not watch the clock.
MOST_WORK = 50_000_000


@kernel
def totals(members: Ints, flows: Floats, offers: Mask) -> Floats:
    """The flows of each assortment's bundles, added up: shape (assortments, 2 * segments)."""
    sums = np.zeros((len(offers), flows.shape[1]))
    for a in range(len(offers)):
        for e in range(len(members)):
            whole = True
            for s in range(members.shape[1]):
                whole &= members[e, s] < 0 or offers[a, members[e, s]]
            for column in range(flows.shape[1] if whole else 0):
                sums[a, column] += flows[e, column]
    return sums


@kernel
def margins(members: Ints, flows: Floats, offered: Mask) -> Floats:
    """The flows that each product brings, given the others: shape (products, 2 * segments)."""
    sums = np.zeros((len(offered), flows.shape[1]))
    for e in range(len(members)):
        missing = 0
        for s in range(members.shape[1]):
            missing += members[e, s] >= 0 and not offered[members[e, s]]
        for s in range(members.shape[1] if missing <= 1 else 0):
            if members[e, s] >= 0 and (missing == 0 or not offered[members[e, s]]):
                for column in range(flows.shape[1]):
                    sums[members[e, s], column] += flows[e, column]
    return sums


@kernel
def bundles_by_product(members: Ints, n: int) -> tuple[Ints, Ints]:
    """The bundles that hold product i are `held[starts[i] : starts[i + 1]]`."""
    starts = np.zeros(n + 1, np.int64)
    for e in range(len(members)):
        for s in range(members.shape[1]):
            if members[e, s] >= 0:
                starts[members[e, s]] += 1
    for i in range(n):
        starts[i + 1] += starts[i]
    held = np.empty(starts[n], np.int32)
    for e in range(len(members)):
        for s in range(members.shape[1]):
            if members[e, s] >= 0:
                starts[members[e, s]] -= 1
                held[starts[members[e, s]]] = e
    return starts, held


@kernel
def tabu_search(
    bundles: tuple[Ints, Floats, Ints, Ints],
    constraints: tuple[Floats, Floats],
    scenarios: Floats,
    state: Ints,
    start: Mask,
    patience: int,
    seed: int,
) -> Mask:
    """The best allowed assortment met, by its least mean over `scenarios`; `start` if none is.

    Each move adds or drops one free product. A move may break a constraint, and the next ones must
    then mend it, which makes swaps. It stops after `patience` moves without a gain.
    """
    (members, flows, starts, held), (matrix, limit) = bundles, constraints
    n, k, width = len(start), scenarios.shape[1], members.shape[1]
    offered, best, best_value = np.zeros(n, np.bool_), start.copy(), -np.inf
    margin, total, excess = margins(members, flows, offered), np.zeros(2 * k), np.empty(len(limit))
    missing, revenues = np.zeros(len(members), np.int32), np.empty(k)
    free_from = np.zeros(n, np.int64)
    for r in range(len(limit)):
        excess[r] = -limit[r]
    for e in range(len(members)):
        for s in range(width):
            missing[e] += members[e, s] >= 0

    placed = move = last_gain = work = 0
    random = seed
    while move - last_gain <= patience and work < MOST_WORK:
        while placed < n and not start[placed]:
            placed += 1
        chosen, chosen_value = placed, -np.inf
        if placed < n:
            placed += 1
        else:
            move += 1
            work += n * (len(limit) + k * (2 + len(scenarios)))
            breach = 0.0
            for r in range(len(limit)):
                breach += max(excess[r], 0.0)
            # The last round values the assortment as it stands.
            for i in range(n + 1):
                sign, at = (0.0, 0) if i == n else (-1.0 if offered[i] else 1.0, i)
                if i < n and state[i] != FREE:
                    continue
                after = 0.0
                for r in range(len(limit)):
                    after += max(excess[r] + sign * matrix[r, at], 0.0)
                if breach > 0 and after >= breach:
                    continue
                for c in range(k):
                    visits = 1 + total[k + c] + sign * margin[at, k + c]
                    revenues[c] = (total[c] + sign * margin[at, c]) / max(visits, 1.0)
                value = np.inf
                for scenario in range(len(scenarios)):
                    mean = 0.0
                    for c in range(k):
                        mean += scenarios[scenario, c] * revenues[c]
                    value = min(value, mean)
                record = after == 0 and value - 1e-12 * abs(value) > best_value
                if i == n and record:
                    best, best_value, last_gain = offered.copy(), value, move
                elif i < n and value > chosen_value and (record or free_from[i] <= move):
                    chosen, chosen_value = i, value
            if chosen == n:
                continue
            random = (random * 1103515245 + 12345) % 2**31
            free_from[chosen] = move + 2 + (random >> 8) % (3 + min(n // 4, 14))

        sign = -1.0 if offered[chosen] else 1.0
        for column in range(2 * k):
            total[column] += sign * margin[chosen, column]
        for r in range(len(limit)):
            excess[r] += sign * matrix[r, chosen]
        work += (starts[chosen + 1] - starts[chosen]) * (move > 0) * 2
        for at in range(starts[chosen], starts[chosen + 1]):
            e = held[at]
            others = missing[e] - (sign > 0)
            missing[e] = others + (sign < 0)
            for s in range(width if others <= 1 else 0):
                j = members[e, s]
                if j >= 0 and j != chosen and (others == 0 or not offered[j]):
                    for column in range(2 * k):
                        margin[j, column] += sign * flows[e, column]
        offered[chosen] = sign > 0
    return best
