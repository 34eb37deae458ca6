"""What tills call things: the contents of vocabulary.toml and layouts.toml."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

from mpchoice.errors import InputError
from mpchoice.sales.formats.numbers import is_currency
from mpchoice.sales.formats.text import word_key, words

BASKETS = "baskets"
_LONGEST_NAME = 100
_LONGEST_PHRASE = 5
_NEVER_A_ROLE = ("ticket_total", "ticket_discount", "discount", "cost", "line_id")
_WITH_AN_AMOUNT = ("postage", "fee", "tax", "voucher")
_FLAGS = (
    "cancelled",
    "refunded",
    "refund",
    "draft",
    "modifier",
    "stored_value",
    "stock",
    "confirmed",
)
_AROUND_A_FLAG = re.compile(r"^((is|was|has|item|line|order|est|ist|es) )+| (flag|ind|kz|mode)$")
_ABOUT_AN_EVENT = re.compile(
    r"^(date|fecha|motif|motivo)( de?)? | (at|on|by|date|time|reason|status)$|(grund|datum)$"
)
_TRAILING_AMOUNT = re.compile(r"( #)?( \d+)+( (%|eur|euros?|usd|gbp|chf))?$")
_SUFFIX = re.compile(
    r"(.+?)[\s_]*(?:[(\[（]([^()\[\]（）]+)[)\]）]|[\s_](?:in |en )?([A-Z]{3}|[€$£]))"
)


@dataclass(frozen=True)
class Layout:
    """A till's export format. See layouts.toml."""

    name: str = "plain"
    signature: Sequence[str] = ()
    columns: dict[str, list[str]] = field(default_factory=dict)
    day_first: bool | None = None
    tax_included: bool | None = None
    sale_lines: Sequence[str] = ()
    ticket_lines: Sequence[str] = ()
    once_per_ticket: Sequence[str] = ()


@cache
def _load(name: str) -> dict[str, Any]:
    return tomllib.loads((files("mpchoice.sales") / f"{name}.toml").read_text(encoding="utf-8"))


def _keys(names: str) -> frozenset[str]:
    return frozenset(word_key(name) for name in names.split(","))


def _spellings(column: str) -> set[str]:
    return set(map(word_key, column.split("|")))


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    """The pattern, with each {name} replaced by that entry of `[patterns]`."""
    patterns = _load("vocabulary")["patterns"]
    return re.compile(
        re.sub(r"\{([a-z_]+)\}", lambda name: _compiled(patterns[name[1]]).pattern, pattern)
    )


def _column_words(column: str) -> str:
    name = split_currency(column[:_LONGEST_NAME])[0]
    return words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})(?!St\b)", " ", name))


def named_like(pattern: str, column: str) -> bool:
    """Whether a column's name has an entry of `[patterns]` in vocabulary.toml."""
    return bool(_compiled(f"{{{pattern}}}").search(_column_words(column)))


def side_kind(column: str) -> str | None:
    """The kind of `[sides]` in vocabulary.toml that a column's name suggests."""
    plain = _column_words(column)
    for kind, *patterns in _load("vocabulary")["sides"]["kinds"]:
        if all(_compiled(pattern).search(plain) for pattern in patterns):
            return kind
    return None


@cache
def column_tiers(role: str) -> tuple[frozenset[str], ...]:
    """Keys of the usual names of a role's column, the most telling first."""
    return tuple(_keys(tier) for tier in _load("vocabulary")["columns"][role])


@cache
def known_columns() -> frozenset[str]:
    """Keys of every column name that has a meaning."""
    usual = (tier for role in _load("vocabulary")["columns"] for tier in column_tiers(role))
    signatures = (
        _spellings(name) for one in _load("layouts").values() for name in one["signature"]
    )
    return frozenset[str]().union(*usual, *signatures)


def hinted_roles(column: str) -> list[str]:
    """The roles that an unusual name, such as "QtyOrdered", hints at."""
    if len(column) > _LONGEST_NAME or not column.lstrip("_#")[:1].isalpha():
        return []
    plain, hints = _column_words(column), _load("vocabulary")["hints"]
    roles = [role for role, pattern in hints.items() if _compiled(pattern).fullmatch(plain)]
    if not roles or column_key(column) in known_columns() or is_personal(column):
        return []
    return [] if named_like("unrelated", column) or side_kind(column) in _NEVER_A_ROLE else roles


def split_currency(column: str) -> tuple[str, str]:
    """A name such as "Price (EUR)" as the name proper and its currency, which may be empty."""
    match = _SUFFIX.fullmatch(column) if len(column) <= _LONGEST_NAME else None
    if match and is_currency(sign := match[2] or match[3]):
        return match[1], sign
    return column, ""


def column_key(column: str) -> str:
    return word_key(split_currency(column)[0])


@cache
def _values(meaning: str) -> frozenset[str]:
    return _keys(_load("vocabulary")["values"][meaning])


def means(meaning: str, value: str) -> bool:
    """Whether a cell has a meaning of `[values]` in vocabulary.toml, such as "refund"."""
    return word_key(value) in _values(meaning)


def mentions(meaning: str, value: str) -> bool:
    """Whether a phrase has the meaning, as "Item return" has and "Return requested" has not."""
    parts, known = words(value).split(), _values(meaning)
    if not known.isdisjoint(("".join(parts), "".join(parts).removesuffix("s") or " ")):
        return True
    if len(parts) > _LONGEST_PHRASE or not _values("qualifier").isdisjoint(parts):
        return False
    return not known.isdisjoint([*parts, *map("".join, pairwise(parts))])


def flag_meaning(column: str) -> str | None:
    """What a yes means in a column such as "Refunded" or "Is modifier"."""
    name = _AROUND_A_FLAG.sub("", _column_words(column))
    if (event := _ABOUT_AN_EVENT.sub("", name).strip()) != name:
        # These are deadlines.
        if name in ("cancel by", "return by", "return date"):
            return None
        if means("cancelled", event) or means("reversal", event):
            return "cancelled"
        return "refunded" if means("refund", event) or means("refunded", event) else None
    if means("reversal", name):
        return "cancelled"
    return next((meaning for meaning in _FLAGS if means(meaning, name)), None)


def is_about_refunds(column: str) -> bool:
    return named_like("refunds", column)


def is_personal(column: str) -> bool:
    return bool(re.search(_load("vocabulary")["patterns"]["personal"], words(column)))


def non_product_kind(name: str) -> str | None:
    plain = words(name)
    if not plain and not name.isascii():
        return None  # An emoji can name a product.
    patterns = _load("vocabulary")["non_products"].items()
    for spelling in dict.fromkeys((plain, _TRAILING_AMOUNT.sub("", plain))):
        for kind, pattern in patterns:
            # "Visa 500" or "Test 2" may be anything, but "VAT 20%" is a tax.
            if (spelling == plain or kind in _WITH_AN_AMOUNT) and _compiled(pattern).fullmatch(
                spelling
            ):
                return kind
    return None


def find_layout(header: Sequence[str], wanted: str | None) -> Layout:
    layouts = [Layout(name, **entry) for name, entry in _load("layouts").items()] + [Layout()]
    if wanted is None:
        keys = {column_key(column) for column in header}
        return next(one for one in layouts if all(keys & _spellings(n) for n in one.signature))
    for layout in layouts:
        if layout.name == wanted.casefold():
            return layout
    names = ", ".join([*(layout.name for layout in layouts), BASKETS])
    raise InputError(f"[read] layout {wanted!r} is unknown. The layouts are {names}.")
