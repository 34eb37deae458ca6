"""Numbers as tills and spreadsheets write them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from babel.numbers import list_currencies

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.sales.formats.text import codes, distinct

_NUMBER = re.compile(
    r"(?P<before>[^\d]*?)(?P<digits>(?:\d|(?<![^\W\d_])[.,]\d)(?:[\d.,'’ ]*\d)?)"
    r"(?P<exponent>[eE][+-]?\d{1,2})?(?:[.,]-{1,2}|\.)?(?P<after>[^\d]*)"
)
_PER_UNIT = re.compile(r"(?i) ?/ ?(kg|lb|l|ea|each|pc|stk?)$")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"\d*|[1-9]\d{0,2}(?:[.,'’ ]\d{2,3})*[.,'’ ]\d{3}")
_MISSING = frozenset(("", "-", "--", "–", "—", "n/a", "na", "nan", "null", "none"))
_CURRENCY_WORDS = frozenset(
    ("kr", "zł", "kč", "ft", "fr", "sfr", "rs", "euro", "euros", "lei", "r")
)
_UNITS = {
    **dict.fromkeys(("", "x", "×", "ea", "pc", "pcs", "st", "stk", "stück", "u", "ud", "uds"), 1.0),
    **dict.fromkeys(("each", "pce", "unit", "units", "kg", "lb", "lbs", "oz", "l"), 1.0),
    **{"cr": -1.0, "g": 0.001, "gr": 0.001, "ml": 0.001},
}


@dataclass(frozen=True)
class Numbers:
    """A column read as numbers. Arrays have shape (lines,).

    Attributes:
        values: NaN where blank, bad or ambiguous.
        ambiguous: Values such as 1,234 whose mark could be decimal or separate thousands.
        currencies: The signs beside the values, commonest first.
    """

    values: Floats
    bad: Mask
    ambiguous: Mask
    currencies: tuple[str, ...]


@dataclass(frozen=True)
class _Spelling:
    digits: str
    factor: float
    currency: str


def parse_numbers(column: pd.Series, decimal: str | None, others: Iterable[pd.Series]) -> Numbers:
    """Read a column. The meaning of 1,234 comes from `decimal`, its column, or the `others`."""
    texts = distinct(column)
    spellings = [_spelling(text) for text in texts]
    known = [spelling.digits for spelling in spellings if spelling]
    unclear = [digits for digits in known if _EITHER.fullmatch(digits)]
    if unclear and decimal is None:
        decimal = _decimal_mark(known) or _mark_from_context(known, unclear, others)
    values, ambiguous = np.full(len(texts), np.nan), np.zeros(len(texts), dtype=bool)
    for position, spelling in enumerate(spellings):
        if spelling and decimal is None and _EITHER.fullmatch(spelling.digits):
            ambiguous[position] = True
        elif spelling:
            values[position] = _value(spelling.digits, decimal) * spelling.factor
    missing = np.array([text.casefold() in _MISSING for text in texts], dtype=bool)
    bad = ~(np.abs(values) < 1e15) & ~missing & ~ambiguous
    values[bad] = np.nan
    signs = Counter(spelling.currency for spelling in spellings if spelling and spelling.currency)
    lines = codes(column)
    currencies = tuple(sign for sign, _ in signs.most_common())
    return Numbers(values[lines], bad[lines], ambiguous[lines], currencies)


def _spelling(text: str) -> _Spelling | None:
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    match = _NUMBER.fullmatch(_PER_UNIT.sub("", plain.removeprefix("'")))
    if not match:
        return None
    around = match["before"] + match["after"]
    minuses = around.count("-") + ("(" in match["before"] and ")" in match["after"])
    label = around.strip("+-(). ")
    scale = _UNITS.get(label.casefold())
    if minuses > 1 or not (scale or is_currency(label)):
        return None
    factor = (-1) ** minuses * float("1" + (match["exponent"] or "")) * (scale or 1)
    # An exponent rules out a thousands mark, and so does a fourth decimal.
    pad = "0" if match["exponent"] and _EITHER.fullmatch(match["digits"]) else ""
    return _Spelling(match["digits"] + pad, factor, label if is_currency(label) else "")


def is_currency(label: str) -> bool:
    has_sign = 0 < len(label) <= 4 and any(unicodedata.category(sign) == "Sc" for sign in label)
    return has_sign or label.casefold() in _CURRENCY_WORDS or label.upper() in _currency_codes()


@cache
def _currency_codes() -> frozenset[str]:
    return frozenset(list_currencies())


def _own_mark(digits: str) -> str | None:
    """The decimal mark that this one value proves."""
    marks = re.findall("[.,]", digits)
    if not marks or _EITHER.fullmatch(digits):
        return None
    if marks.count(marks[-1]) > 1:
        return "," if marks[-1] == "." else "."
    return marks[-1]


def _decimal_mark(numbers: Iterable[str]) -> str | None:
    marks = {_own_mark(digits) for digits in numbers} - {None}
    return marks.pop() if len(marks) == 1 else None


def _mark_from_context(
    known: list[str], unclear: list[str], others: Iterable[pd.Series]
) -> str | None:
    spellings = (_spelling(text) for column in others for text in distinct(column))
    mark = _decimal_mark([*known, *(spelling.digits for spelling in spellings if spelling)])
    # A column of nothing but 1.000 and 2.000 is seldom thousands, whatever its neighbours say.
    only_thousands = len(unclear) == len(known) and mark and mark not in unclear[0]
    return None if only_thousands else mark


def _value(digits: str, decimal: str | None) -> float:
    mark = _own_mark(digits) or decimal or "."
    whole, _, fraction = digits.partition(mark)
    if not _GROUPED.fullmatch(whole) or (fraction and not fraction.isdecimal()):
        return np.nan
    return float(re.sub(r"\D", "", whole) + "." + (fraction or "0"))
