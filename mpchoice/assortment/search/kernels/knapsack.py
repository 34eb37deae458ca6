"""The most that a shelf can hold, if items may be cut."""

from mpchoice.assortment.search.kernels.compiled import lean_kernel
from mpchoice.choice.arrays import Floats


@lean_kernel
def fill(items: Floats, start: int, stop: int, capacity: float) -> tuple[float, float]:
    """The best total of the (worth > 0, space) rows in a range, and the price of space.

    Reorders the rows. The total is the dual one at that price, so it never falls short.
    """
    low, high, left, price = start, stop, capacity, 0.0
    while low < high:
        worth, space = items[(low + high) // 2, 0], items[(low + high) // 2, 1]
        denser, at, thinner = low, low, high
        denser_space, equal_space = 0.0, 0.0
        while at < thinner:
            a, b = items[at, 0], items[at, 1]
            to, step = at, 1
            if a * space > worth * b:
                to, denser, denser_space = denser, denser + 1, denser_space + b
            elif a * space < worth * b:
                to, thinner, step = thinner - 1, thinner - 1, 0
            else:
                equal_space += b
            items[at, 0], items[at, 1] = items[to, 0], items[to, 1]
            items[to, 0], items[to, 1] = a, b
            at += step
        if denser_space > left:
            high = denser
        elif denser_space + equal_space > left:
            price = worth / space if space > 0 else 0.0
            break
        else:
            low, left = thinner, left - denser_space - equal_space
    total = price * capacity
    for at in range(start, stop):
        total += max(items[at, 0] - price * items[at, 1], 0.0)
    return total, price
