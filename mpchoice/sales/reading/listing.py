"""The names and counts in a list such as "2 x Latte, Scone"."""

import re
from collections import Counter

import pandas as pd

from mpchoice.sales.formats.text import rewrite

_COUNTED = (
    re.compile(r"(?P<count>\d{1,3}(?:\.\d+)?) ?(?:[xX] |[×*] ?|x(?=[A-Z]))(?P<name>\D.*)"),
    re.compile(r"(?P<name>.*\D) (?:[xX×*] ?|\([xX×])(?P<count>\d{1,3})\)?"),
    re.compile(
        r"(?P<name>.*?) ?[(\[](?i:qty|quantity|menge|qté|cant\.?):? ?(?P<count>\d{1,3})[)\]]"
    ),
)
_PERHAPS_COUNTED = (
    re.compile(r"(?P<count>\d{1,2}) (?P<name>\D.*)"),
    re.compile(r"[(\[](?P<count>\d{1,2})[)\]] ?(?P<name>.*)"),
    re.compile(r"(?P<name>.*?) ?[(\[](?P<count>\d{1,2})[)\]]"),
    re.compile(r"(?P<name>.*?) ?(?:[:=*]| - ) ?(?P<count>\d{1,2})"),
)
_PRICED = re.compile(r" ?(?:@ ?\W?\d+\.\d\d|\(\W?\d+\.\d\d ?\W?\))$")
_BEFORE_A_COUNT = re.compile(r"(?: ?[&/+] ?| )(?=\d{1,3} ?[xX×] \D)")
_BY_COUNTS = "\n"
"""Line breaks reach here as spaces, so only the next count shows where such a part ends."""
MARKS = (";", "|", ",", " + ", " / ", _BY_COUNTS)


def separates(mark: str, texts: list[str]) -> bool:
    """In "Latte, large" the second part never leads. In lists, products do both."""
    lists = [listed(text, mark) for text in set(texts)]
    counted = find_counts(sorted({part for parts in lists for part in parts}))
    if any(part in counted for parts in lists for part in parts[1:]):
        return True
    lists = [[counted[part][0] if part in counted else part for part in parts] for parts in lists]
    leading = {parts[0] for parts in lists}
    following = [part for parts in lists for part in parts[1:]]
    return 2 * sum(part in leading for part in following) >= max(len(following), 3)


def listed(cell: str, mark: str) -> list[str]:
    if cell[:1] + cell[-1:] in ("[]", "{}"):
        return [part.strip(" '\"") for part in cell[1:-1].split(mark)]
    if mark == _BY_COUNTS:
        return _BEFORE_A_COUNT.split(cell) if cell[:1].isdigit() else [cell]
    return [part.strip() for part in cell.split(mark)]


def find_counts(parts: list[str]) -> dict[str, tuple[str, str]]:
    """The name and count in each part such as "2 x Latte".

    "7 Up" has no count, unless "Up" is sold with another count or with none.
    """

    def found(patterns: tuple[re.Pattern[str], ...]) -> dict[str, tuple[str, str]]:
        return {
            part: (one["name"].strip(), one["count"])
            for pattern in patterns
            for part in parts
            if (one := pattern.fullmatch(_PRICED.sub("", part)))
        }

    sure = found(_COUNTED)
    perhaps = {part: read for part, read in found(_PERHAPS_COUNTED).items() if part not in sure}
    names = Counter([*parts, *(name for name, _ in (perhaps | sure).values())])
    usual = 2 * len(perhaps) > len(parts) and any(count == "1" for _, count in perhaps.values())
    return sure | {part: read for part, read in perhaps.items() if usual or names[read[0]] > 1}


def set_counts(cells: pd.DataFrame, counted: dict[str, tuple[str, str]]) -> None:
    names = cells["product"]
    cells["product"] = rewrite(names, lambda part: counted[part][0] if part in counted else part)
    cells["quantity"] = rewrite(names, lambda part: counted[part][1] if part in counted else "1")
