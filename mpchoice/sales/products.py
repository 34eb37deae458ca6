"""One name for each product, and the names that are probably not products."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints
from mpchoice.choice.names import name_key
from mpchoice.sales.formats.text import codes, distinct, from_codes, holds, is_blank, matches, words
from mpchoice.sales.vocabulary import non_product_kind

_MOST_NAMES_FOR_A_CODE = 5
_SAME_NAME = 0.85
_SIZE = re.compile(r"x*[sl]|m|small|medium|large|\d+[a-z]{0,2}")
_ADD_ON_ALONE = 0.02
_ADD_ON_EVIDENCE = 20


@dataclass(frozen=True)
class NonProduct:
    """A name that is probably not a product.

    Attributes:
        kind: "placeholder", "fee", "postage", "adjustment", "tax", "payment", "voucher" or
            "open item".
        left_out: Whether baskets omit it by default. Open items are real sales, and stay.
    """

    name: str
    kind: str
    lines: int
    left_out: bool


def one_spelling(names: pd.Series) -> pd.Series:
    """Give names that differ only in case, spacing or Unicode form their commonest spelling."""
    spellings = distinct(names)
    uses = np.bincount(codes(names), minlength=len(spellings))
    keys = [name_key(name) for name in spellings]
    commonest: dict[str, str] = {}
    for _, name, key in sorted(zip(-uses, spellings, keys, strict=True)):
        commonest.setdefault(key, name)
    return from_codes(codes(names), [commonest[key] for key in keys], names.index)


def one_name_per_code(lines: pd.DataFrame) -> tuple[pd.Series, tuple[str, ...]]:
    """Each line's product, with a renamed one under its commonest name, and a note if any is.

    A code does not single out a product if it has many names, two on one ticket, or names that
    sell side by side. `lines` have `basket`, which is in order of time.
    """
    names, sku = lines["product"], lines["sku"]
    if is_blank(sku).all():
        return names, ()
    coded = pd.DataFrame({"code": codes(sku), "name": codes(names), "basket": lines["basket"]})
    coded = coded[~matches(sku, "^0*$")]
    pairs = coded.value_counts(["code", "name"])
    spellings = distinct(names)
    uses: dict[int, Counter[int]] = defaultdict(Counter)
    for (code, name), count in pairs.items():
        uses[code][name] = count
    renamed = {
        code: min(used, key=lambda name: (-used[name], spellings[name]))
        for code, used in uses.items()
        if 1 < len(used) <= _MOST_NAMES_FOR_A_CODE
    }
    several = coded[coded["code"].isin(renamed)].drop_duplicates()
    for code in several["code"][several.duplicated(["code", "basket"])].unique():
        del renamed[code]
    in_order = coded[coded["code"].isin(renamed)].sort_values("basket", kind="stable")
    for code, sold in in_order.groupby("code")["name"]:
        if _sell_side_by_side(sold.to_numpy(), spellings):
            del renamed[code]
    if not renamed or sum(len(used) == 1 for used in uses.values()) <= len(uses) / 2:
        return names, ()
    target = np.full(len(distinct(sku)), -1)
    target[list(renamed)] = list(renamed.values())
    new = target[codes(sku)]
    example = " and ".join(map(repr, min(_by_use(uses[code], spellings) for code in renamed)[:2]))
    note = (
        f"Names that share a product code, such as {example}, are read as the commonest of them "
        f'({len(renamed):,} in all). To keep them apart, set [read.columns] sku = "".'
    )
    return from_codes(np.where(new < 0, codes(names), new), spellings, names.index), (note,)


def _by_use(used: Counter[int], spellings: list[str]) -> list[str]:
    return [spellings[name] for name in sorted(used, key=lambda n: (-used[n], spellings[n]))]


def _sell_side_by_side(sold: Ints, spellings: list[str]) -> bool:
    """Whether the names of one code, in order of sale, take turns as different products would.

    An old name lingers on open orders, so names that share a word must take turns throughout.
    """
    names, counts = np.unique(sold, return_counts=True)
    turns = np.count_nonzero(np.diff(sold))
    if turns < len(names):
        return False
    parts = [sorted(words(spellings[name]).split()) for name in names]
    likeness = min(
        SequenceMatcher(None, " ".join(a), " ".join(b)).ratio() for a, b in combinations(parts, 2)
    )
    differing = set().union(*parts) - set(parts[0]).intersection(*parts)
    if likeness > _SAME_NAME and not (len(differing) > 1 and all(map(_SIZE.fullmatch, differing))):
        return False
    if not all(set(one) & set(other) for one, other in combinations(parts, 2)):
        return True
    shares = counts / len(sold)
    return bool(shares.max() <= 0.8 and turns >= 0.7 * len(sold) * (1 - shares @ shares))


def note_look_alikes(names: pd.Series) -> tuple[str, ...]:
    """Names that differ only in accents or punctuation may be two products, so they stay two."""
    alike = defaultdict(list)
    for name in distinct(names):
        alike[words(name) or name].append(name)
    groups = [group for group in alike.values() if len(group) > 1]
    if not groups:
        return ()
    return (
        f"Names that differ only in accents or punctuation, such as {groups[0][0]!r} and "
        f"{groups[0][1]!r}, are read as different products ({len(groups):,} in all).",
    )


def find_non_products(lines: pd.DataFrame) -> list[NonProduct]:
    """Among clean lines, commonest first."""
    product, basket = codes(lines["product"]), lines["basket"].to_numpy()
    names = distinct(lines["product"])
    uses = np.bincount(product, minlength=len(names))
    alone = np.bincount(product, np.bincount(basket)[basket] == 1, minlength=len(names))
    # An amount such as "$25" is a voucher by its category.
    vouchers = holds(lines["category"], lambda name: non_product_kind(name) == "voucher")
    stored_value = set(lines["product"][vouchers].unique())
    found = []
    for name, count, times_alone in zip(names, uses.tolist(), alone, strict=True):
        kind = "voucher" if name in stored_value else non_product_kind(name)
        if kind == "add_on":
            is_fee = count >= _ADD_ON_EVIDENCE and times_alone <= _ADD_ON_ALONE * count
            kind = "fee" if is_fee else None
        if kind and count:
            found.append(NonProduct(name, kind, count, left_out=kind != "open item"))
    return sorted(found, key=lambda one: (-one.lines, one.name))
