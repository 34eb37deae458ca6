"""Dates and times as tills and spreadsheets write them, read as the shop's wall clock."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from babel.dates import get_day_names, get_month_names
from numpy.typing import NDArray

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.text import codes, distinct, from_codes, words
from mpchoice.sales.options import ReadOptions

_CLOCK = r"\d{1,2}(?::\d\d(?::\d\d(?:[.,]\d+)?)?| ?h ?\d\d)(?: ?[ap]\.? ?m\b\.?)?"
_STAMP = (
    rf"(?i)^(?P<before>(?:.*?[^\d:])??)(?P<clock>{_CLOCK})"
    r" ?(?P<zone>z\b|(?:utc|gmt)? ?[+-]\d\d(?::?\d\d)?$|utc\b|)(?P<after>.*)$"
)
_CLOCK_PARTS = re.compile(
    r"(\d{1,2}) ?[:h.] ?(\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)? ?(?:([ap])\W*m\.?)?"
)
_LANGUAGES = ("en", "fr", "de", "es", "it", "nl", "pt", "sv")
_FILLERS = "t at a de del las um uhr le er st nd rd th of"
_ZONE_NAMES = "gmt bst cet cest mez mesz wet west eet eest est edt cst cdt mst mdt pst pdt ist"
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30)
_DAY = 86_400
_YEARS = range(1970, 2100)


class AmbiguousDatesError(InputError):
    """Every date could be day-first or month-first."""


@dataclass(frozen=True)
class Moments:
    """A column read as dates, times or both. Arrays have shape (lines,).

    Attributes:
        day: NaT where there is none.
        seconds: Since midnight, or NaN.
        offset: Seconds ahead of UTC, or NaN.
        day_first: The order of day and month, if the column proves it.
        by_custom: Whether the day is taken to come first only because dots separate it.
    """

    day: NDArray[np.datetime64]
    seconds: Floats
    offset: Floats
    bad: Mask
    day_first: bool | None
    by_custom: bool


def usual_time(time: str) -> str:
    """A time of day that is written as 9, 9h, 930, 093000 or on a spreadsheet's day zero."""
    time = re.sub(r"^(1899|190[04])-\d\d-\d\d[ T]", "", time)
    if not re.fullmatch(r"\d{3,6}|\d\d? ?(h|Uhr)?", time):
        return time
    digits = re.sub(r"\D", "", time)
    digits = digits.zfill(len(digits) + len(digits) % 2).ljust(6, "0")
    return f"{digits[:2]}:{digits[2:4]}:{digits[4:]}" if digits < "24" else time


def parse_moments(column: pd.Series, options: ReadOptions, what: str) -> Moments:
    """Read a column. `what` names it in a message about the order of day and month."""
    texts = distinct(column)
    if all(re.fullmatch(r"(0[.,]\d+)?", text) for text in texts):
        # Fractions of a day. Padding keeps 0.25 from being read as 00:25.
        texts = [text and _spelled_out(text + "00") for text in texts]
    elif options.date_format is None:
        texts = [text if ":" in text else _spelled_out(text) for text in texts]
    whole = pc.utf8_normalize(pa.array(texts, pa.string()), "NFKC")
    parts = pc.extract_regex(whole, _STAMP)
    before, clock, zone, after = (pc.struct_field(parts, [field]) for field in range(4))
    date = pc.coalesce(pc.binary_join_element_wise(before, after, " "), whole)
    dates, clocks, zones = (_per_line(part, column) for part in (date, clock, zone))
    date_texts = [re.sub(r"(?<=\d)T\b", "", text).strip(" ,") for text in distinct(dates)]
    parsed, day_first = _parse_days(date_texts, options, what)
    days = np.array(parsed, dtype="datetime64[D]")
    seconds = np.array([_seconds(text) for text in distinct(clocks)], dtype=float)
    offsets = np.array([_offset(text) for text in distinct(zones)], dtype=float)
    bad_day = np.isnat(days) & np.array([bool(_tokens(text)) for text in date_texts], dtype=bool)
    bad_clock = np.isnan(seconds) & np.asarray(clocks.cat.categories != "")
    return Moments(
        days[codes(dates)],
        seconds[codes(clocks)],
        offsets[codes(zones)],
        bad_day[codes(dates)] | bad_clock[codes(clocks)],
        day_first,
        by_custom=(options.date_format, options.day_first, day_first) == (None, None, None)
        and any(_date(text, "dmy") != _date(text, "mdy") for text in date_texts if "." in text),
    )


def wall_clock(day: Moments, clock: Moments, time_zone: str | None) -> NDArray[np.datetime64]:
    """Timestamps, shape (lines,). Those with an offset move to `time_zone`, if one is given."""
    stamps = day.day + np.nan_to_num(clock.seconds).astype("timedelta64[s]")
    zoned = ~np.isnan(clock.offset)
    if time_zone and zoned.any():
        universal = stamps[zoned] - clock.offset[zoned].astype("timedelta64[s]")
        local = pd.DatetimeIndex(universal, tz="UTC").tz_convert(time_zone)
        stamps[zoned] = local.tz_localize(None).to_numpy()
    return stamps


def _per_line(part: pa.Array, column: pd.Series) -> pd.Series:
    encoded = part.fill_null("").dictionary_encode()
    positions = encoded.indices.to_numpy()[codes(column)]
    return from_codes(positions, encoded.dictionary.to_pylist(), column.index)


def _spelled_out(text: str) -> str:
    """Serial numbers, Unix times and times without a colon, in the usual spelling."""
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?|0[.,]\d{3,}|0[.,]5", text):
        days, seconds = divmod(round(float(text.replace(",", ".")) * _DAY), _DAY)
        date = f"{_SPREADSHEET_EPOCH + dt.timedelta(days)} " if days else ""
        return date + (str(dt.timedelta(seconds=seconds)) if seconds else "")
    if re.fullmatch(r"1\d{9}(\d{3})?(\.\d+)?", text):
        return dt.datetime.fromtimestamp(int(text[:10]), dt.UTC).isoformat()
    if match := re.fullmatch(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?(Z?)", text):
        return f"{match[1]} {match[2]}:{match[3]}:{match[4] or '00'}{match[5]}"
    if match := re.fullmatch(r"(.*\d ||.*, )(\d\d?)\.(\d\d)( ?Uhr)?", text):
        return f"{match[1]}{match[2]}:{match[3]}"
    return re.sub(r"(?i)(^|\s)(\d\d?) ?([ap]m)$", r"\1\2:00 \3", text)


def _seconds(clock: str) -> float:
    match = _CLOCK_PARTS.fullmatch(clock.casefold().strip())
    if not match:
        return np.nan
    hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
    if match[4] and hour <= 12:
        hour = hour % 12 + (12 if match[4] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    return seconds if minute < 60 and second <= 60 and seconds <= _DAY else np.nan


def _offset(zone: str) -> float:
    if match := re.search(r"([+-])(\d\d):?(\d\d)?", zone):
        return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return 0.0 if zone else np.nan


@cache
def _calendar_words() -> tuple[dict[str, int], frozenset[str]]:
    """Month numbers by name, and the words that a date may hold besides."""
    months, ignored = {"sept": 9, "mrz": 3, "sep": 9}, set(f"{_FILLERS} {_ZONE_NAMES}".split())
    for language in _LANGUAGES:
        for width in ("wide", "abbreviated"):
            for number, name in get_month_names(width, locale=language).items():
                months.setdefault(words(name), number)
            ignored.update(words(name) for name in get_day_names(width, locale=language).values())
    return months, frozenset(ignored - months.keys())


def _tokens(text: str) -> list[str]:
    tokens = re.findall(r"\d+|[a-z]+|#", words(text))
    # Loading every language's words takes a while, and most dates have none.
    tokens = [token for token in tokens if token.isdecimal() or token not in _calendar_words()[1]]
    # In "mar. 5 janv. 2021" the first word is a Tuesday.
    return tokens[1:] if len(tokens) == 4 and tokens[0] == "mar" else tokens


def _date(text: str, order: str) -> dt.date | None:
    """The date, with `order` ("dmy", "mdy" or "ymd") used only where the text leaves it open."""
    tokens = _tokens(text)
    months = {} if "".join(tokens).isdecimal() else _calendar_words()[0]
    if len(tokens) == 1 and len(tokens[0]) == 8:
        tokens = [tokens[0][:4], tokens[0][4:6], tokens[0][6:]]
    if len(tokens) != 3:
        return None
    if len(tokens[0]) == 4 and tokens[0].isdecimal():
        order = "ymd"
    elif tokens[0] in months:
        order = "mdy"
    elif tokens[1] in months:
        order = "dmy"
    year, month, day = (tokens[order.index(part)] for part in "ymd")
    try:
        century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
        date = dt.date(century + int(year), months.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return date if date.year in _YEARS else None


def _formatted(text: str, pattern: str) -> dt.date | None:
    for candidate in (pattern, re.split(r"[ ,T]*%[HI]", pattern)[0]):
        try:
            return dt.datetime.strptime(text, candidate).date()
        except (ValueError, re.error):
            continue
    return None


def _parse_days(
    texts: list[str], options: ReadOptions, what: str
) -> tuple[list[dt.date | None], bool | None]:
    if options.date_format is not None:
        return [_formatted(text, options.date_format) for text in texts], None
    _refuse_half_converted(texts, what)
    if options.day_first is not None:
        return [_date(text, "dmy" if options.day_first else "mdy") for text in texts], None
    day_first = [_date(text, "dmy") for text in texts]
    if all(re.match(r"\d{4}|$", text) for text in texts):
        return day_first, None
    month_first, year_first = ([_date(text, order) for text in texts] for order in ("mdy", "ymd"))
    best = min(day_first, month_first, key=lambda days: days.count(None))
    if year_first != best and (year_first.count(None), _span(year_first)) < (
        best.count(None),
        _span(best),
    ):
        text = next(
            text for text, one, other in zip(texts, best, year_first, strict=True) if one != other
        )
        raise InputError(
            f"{what} has dates such as {text!r}, which may start with the year. Set [read] "
            'date_format, for example to "%y-%m-%d", or [read] day_first = true or false.'
        )
    differing = [
        (text, one, other)
        for text, one, other in zip(texts, day_first, month_first, strict=True)
        if one != other
    ]
    proves_day = [text for text, _, other in differing if other is None]
    proves_month = [text for text, one, _ in differing if one is None]
    if proves_day and proves_month:
        raise InputError(
            f"{what} mixes day-first dates ({proves_day[0]!r}) with month-first ones "
            f"({proves_month[0]!r}). Export it again with one spelling, or set [read] day_first."
        )
    if proves_day or proves_month:
        return best, bool(proves_day)
    # No country writes the month first between dots.
    if all(text.count(".") >= 2 for text, _, _ in differing):
        return day_first, None
    text, one, other = differing[0]
    raise AmbiguousDatesError(
        f"{what} has dates that could be day-first or month-first throughout: {text!r} is "
        f"{one} or {other}. Set [read] day_first = true or false."
    )


def _refuse_half_converted(texts: list[str], what: str) -> None:
    """A spreadsheet that expects the other order swaps days up to the 12th and leaves the rest."""
    converted = [match for text in texts if (match := re.fullmatch(r"\d{4}-(..)-(..)", text))]
    left = [match for text in texts if (match := re.fullmatch(r"(\d\d?)/(\d\d?)/\d+", text))]
    if (
        left
        and any(match[1] != match[2] for match in converted)
        and all(match[2] <= "12" for match in converted)
        and all(max(int(match[1]), int(match[2])) > 12 for match in left)
    ):
        raise InputError(
            f"{what} has real dates up to the 12th ({converted[0][0]!r}) and text after it "
            f"({left[0][0]!r}), so a spreadsheet has probably swapped days and months. "
            "Give the export as the till wrote it."
        )


def _span(days: list[dt.date | None]) -> dt.timedelta:
    known = [day for day in days if day]
    return max(known) - min(known) if known else dt.timedelta(0)
