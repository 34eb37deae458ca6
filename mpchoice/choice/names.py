"""Product names, as users type them, to positions in a range."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from mpchoice.choice.arrays import Mask
from mpchoice.errors import InputError, suggestion

INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u2060\ufeff]")
# Phones and word processors type these for the plain marks.
_PLAIN_MARKS = str.maketrans("‘’“”–—", "''\"\"--")


def name_key(name: str) -> str:
    """What two spellings share when they differ only in case, spacing, marks or Unicode form."""
    # Reading drops these from the sales, and a name copied from the export still has them.
    name = INVISIBLE.sub("", name)
    return " ".join(unicodedata.normalize("NFKC", name).translate(_PLAIN_MARKS).casefold().split())


def positions_of(names: Iterable[str], products: Sequence[str]) -> list[int]:
    """The position of each name. An exact spelling wins over one that only has the same key."""
    exact = {product: position for position, product in enumerate(products)}
    wanted = [names] if isinstance(names, str) else list(names)
    if all(name in exact for name in wanted):
        return [exact[name] for name in wanted]
    loose = {name_key(product): position for product, position in exact.items()}
    for name in wanted:
        if name_key(name) not in loose:
            hint = suggestion(name, products) or " Check its spelling against the range."
            raise InputError(f"{name!r} is not one of the {len(products)} products.{hint}")
    return [exact.get(name, loose[name_key(name)]) for name in wanted]


def as_mask(assortment: Iterable[str] | Mask | None, products: Sequence[str]) -> Mask:
    """Names, a mask or None (everything) as a mask of shape (products,)."""
    if assortment is None:
        return np.ones(len(products), dtype=bool)
    if isinstance(assortment, np.ndarray) and assortment.dtype == bool:
        if assortment.shape != (len(products),):
            raise InputError(f"A mask needs one entry for each of the {len(products)} products.")
        return assortment
    mask = np.zeros(len(products), dtype=bool)
    mask[positions_of(assortment, products)] = True
    return mask


def names_in(mask: Mask, products: Sequence[str]) -> tuple[str, ...]:
    """The names that a mask selects, in the order of `products`."""
    return tuple(products[position] for position in np.flatnonzero(mask).tolist())
