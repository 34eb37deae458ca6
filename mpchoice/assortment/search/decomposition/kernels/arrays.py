"""What the kernels work on.

A *slot* is a set of products of which at most one can be offered; most hold a single product. Its
*options* are to offer none, or one of them. An assortment is a choice of one option in each slot.
A *cell* is a slot as one segment sees it, and has an *entry* for each of the slot's options.
"""

from typing import NamedTuple

from mpchoice.choice.arrays import Floats, Ints, Mask

# Columns of `cells`. Option o of a cell has the entry OFFSET + o.
SLOT, SEGMENT, OFFSET = 0, 1, 2
# Columns of `flows` and `bundle_flows`, and the first two of `sums`.
TAKINGS, ATTRACTION = 0, 1
# Further columns of `sums`: the segment's revenue, and what a move's larger bundles add.
REVENUE, MORE_TAKINGS, MORE_ATTRACTION = 2, 3, 4
# Columns of `swings` and `spans`.
MOST, LEAST = 0, 1


class Layout(NamedTuple):
    """A problem's segments, sparsely. Each `*_starts` cuts the arrays after it into runs.

    Attributes:
        option_starts: By slot. A slot's first option offers nothing.
        cell_starts: By segment. Its first `n_keys` cells are those of its first choices, or else
            that of an attraction that outweighs all others.
        flows: By entry, those of the one-product bundle.
        slot_starts: By slot, for the numbers of its cells.
        rank_starts: By segment, for its first choices as options.
        bundle_starts: By segment, for its bundles of several products, as options padded with -1.
        holder_starts: By option, for the numbers of the bundles that hold it.
    """

    option_starts: Ints
    slot_of: Ints
    cell_starts: Ints
    n_keys: Ints
    cells: Ints
    flows: Floats
    slot_starts: Ints
    slot_cells: Ints
    rank_starts: Ints
    ranked: Ints
    first_revenues: Floats
    bundle_starts: Ints
    members: Ints
    bundle_segment: Ints
    bundle_flows: Floats
    holder_starts: Ints
    holders: Ints


class Domain(NamedTuple):
    """The options still `alive`, their `counts` by slot, and one assortment: `choice`.

    A slot with a count of 1 is held at its choice, whatever `alive` says. The others are free.
    """

    alive: Mask
    counts: Ints
    choice: Ints


class Objective(NamedTuple):
    """The revenues of `segments` by `weights`, which is 0 for the rest, plus each option's `worth`.

    Only `slots` may change, and only their options' worth counts.
    """

    segments: Ints
    weights: Floats
    slots: Ints
    worth: Floats


class Scratch(NamedTuple):
    """Working space, and what the kernels leave in it.

    Attributes:
        sums: By segment, at the domain's choice.
        gains: By option, the most that moving to it adds to the objective.
        swings: By entry, the most and least that this move adds in one segment.
    """

    sums: Floats
    gains: Floats
    swings: Floats
    spans: Floats
    company: Floats
    free_cells: Ints
    open_bundles: Ints
