"""The page's template filters: numbers, amounts and dates as they are set in type."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

import pandas as pd

from mpchoice.decision import Objective
from mpchoice.decision.words import Measure, counted, percent


def filters(measure: Measure) -> dict[str, Callable[..., Any]]:
    def money(value: float) -> str:
        return _minus(measure.amount(value, signed=True))

    def cell(value: float, *, signed: bool = False) -> str:
        """An amount in a column: the same digits in every row, and no word for its unit."""
        if pd.isna(value) or measure.objective is Objective.UNITS:
            return _number(value, 2, signed=signed)
        text = _number(value, 2, signed=signed)
        digits = text.lstrip("+−")
        return text.removesuffix(digits) + measure.symbol + digits

    return {
        "cell": cell,
        "counted": counted,
        "day": _day,
        "minus": _minus,
        "money": money,
        "number": _number,
        "percent": percent,
        "records": lambda table: list(table.itertuples(index=False)),
        "unbroken": _unbroken,
    }


def _minus(text: str) -> str:
    return re.sub(r"(?<!\S)-(?=\S)|(?<=\()-(?=\d)", "−", text)


def _unbroken(text: str) -> str:
    """Browsers would end a line between a sign and a currency symbol."""
    return re.sub(r"(?<!\S)[−+](?=[^\w\s])", "\\g<0>\N{WORD JOINER}", text)


def _number(value: float, digits: int = 0, *, signed: bool = False) -> str:
    if pd.isna(value):
        return "–"
    return _minus(f"{value:{'+' if signed and round(value, digits) else ''}z,.{digits}f}")


def _day(iso: str) -> str:
    day = date.fromisoformat(iso)
    return f"{day.day} {day:%b %Y}"
