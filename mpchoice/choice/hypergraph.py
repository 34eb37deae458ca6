"""The bundles that customers consider, as one array."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.errors import InputError

PADDING = -1


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """A consideration set (the paper's G(V, E)).

    `members` has shape (bundles, rank). Each row lists a bundle's products in ascending order,
    padded on the right with -1. `from_bundles` sorts and checks; the constructor trusts.
    """

    n_products: int
    members: Ints

    @classmethod
    def from_bundles(cls, n_products: int, bundles: Iterable[Sequence[int]] | Ints) -> "Hypergraph":
        """From lists of product positions, or an array padded with -1. Their order is kept."""
        members = bundles if isinstance(bundles, np.ndarray) else _pad(list(bundles))
        if members.ndim != 2 or members.dtype.kind not in "iu":
            raise InputError("Bundles must be lists of whole numbers, the positions of products.")
        _refuse(
            ((members < PADDING) | (members >= n_products)).any(axis=1),
            f"names a product outside 0 to {n_products - 1}",
        )
        members = members.astype(np.int32)
        # Read as unsigned, the padding sorts last.
        members.view(np.uint32).sort(axis=1)
        _refuse(members[:, 0] == PADDING, "is empty; remove it")
        _refuse(
            ((members[:, 1:] == members[:, :-1]) & (members[:, 1:] != PADDING)).any(axis=1),
            "holds a product twice; list each once",
        )
        hypergraph = cls(n_products, members)
        keys = hypergraph.keys()
        ordered = np.sort(keys)
        if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
            first, second = np.flatnonzero(keys == repeated[0])[:2]
            raise InputError(f"Bundles {first} and {second} are the same; list each once.")
        return hypergraph

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def sizes(self) -> Ints:
        """Products in each bundle, shape (bundles,)."""
        return (self.members != PADDING).sum(axis=1, dtype=np.int32)

    @property
    def rank(self) -> int:
        """The size of the largest bundle (d)."""
        return int(self.sizes.max(initial=0))

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """Ones where a bundle holds a product, shape (bundles, products)."""
        columns = self.members[self.members != PADDING]
        starts = np.concatenate([[0], np.cumsum(self.sizes)])
        return sparse.csr_array(
            (np.ones(len(columns)), columns, starts), shape=(len(self), self.n_products)
        )

    def bundles(self) -> list[list[int]]:
        """The bundles as plain lists, for files and small examples."""
        rows = zip(self.members.tolist(), self.sizes.tolist(), strict=True)
        return [row[:size] for row, size in rows]

    def within(self, offered: Mask) -> Mask:
        """Which bundles can be bought from an assortment (z), shape (bundles,)."""
        with_padding = np.append(offered, True)
        whole = np.ones(len(self), dtype=bool)
        for column in self.members.T:
            whole &= with_padding[column]
        return whole

    def sum_over_members(self, values: Floats | Mask) -> Floats:
        """Add up a value of products over each bundle: (products,) to (bundles,)."""
        return np.append(values, 0.0)[self.members].sum(axis=1)

    def restrict(self, kept: Mask) -> tuple["Hypergraph", Mask]:
        """The hypergraph on the kept products, renumbered, and which bundles remain."""
        remains = self.within(kept)
        renumbered = np.append(np.cumsum(kept) - 1, PADDING).astype(np.int32)
        return Hypergraph(int(kept.sum()), renumbered[self.members[remains]]), remains

    def keys(self) -> Ints:
        """One number for each row, equal where rows are equal. Comparable within this array."""
        keys = np.zeros(len(self), dtype=np.int64)
        base = self.n_products + 1
        for column in self.members.T:
            if (int(keys.max(initial=0)) + 1) * base >= 2**63:
                keys = np.unique(keys, return_inverse=True)[1]
            keys = keys * base + (column + 1)
        return keys

    def locate(self, members: Ints) -> Ints:
        """The position of each sorted, padded row among the bundles, or -1 where it is none."""
        if not len(self):
            return np.full(len(members), -1)
        keys = Hypergraph(self.n_products, stack_members([self.members, members])).keys()
        own, wanted = keys[: len(self)], keys[len(self) :]
        order = np.argsort(own)
        nearest = order[np.searchsorted(own, wanted, sorter=order).clip(max=len(own) - 1)]
        return np.where(own[nearest] == wanted, nearest, -1)


def stack_members(blocks: Sequence[Ints]) -> Ints:
    """Rows of members of any widths as one padded array."""
    width = max(block.shape[1] for block in blocks)
    stacked = np.full((sum(map(len, blocks)), width), PADDING, dtype=np.int32)
    start = 0
    for block in blocks:
        stacked[start : start + len(block), : block.shape[1]] = block
        start += len(block)
    return stacked


def _pad(bundles: list[Sequence[int]]) -> Ints:
    try:
        sizes = np.array([len(bundle) for bundle in bundles], dtype=np.int64)
        flat = np.array(list(chain.from_iterable(bundles)))
    except (TypeError, ValueError):
        raise InputError("Each bundle must be a list of product positions, as [0, 2].") from None
    if flat.size and (flat.ndim != 1 or flat.dtype.kind not in "iu" or flat.min() < 0):
        raise InputError("Bundles must hold whole numbers from 0, the positions of products.")
    members = np.full((len(bundles), sizes.max(initial=1)), PADDING, dtype=np.int64)
    members[np.arange(members.shape[1]) < sizes[:, None]] = flat
    return members


def _refuse(faulty: Mask | np.bool_, fault: str) -> None:
    if faulty.any():
        raise InputError(f"Bundle {int(faulty.argmax())} {fault}.")
