"""How to read an export, and which of its sales to count."""

import codecs
import datetime as dt
import re
from dataclasses import dataclass, field
from pathlib import Path
from zoneinfo import ZoneInfo

from mpchoice.errors import InputError, suggestion

ROLES = (
    *("ticket", "product", "sku", "quantity", "price", "total", "currency", "category"),
    *("timestamp", "date", "time", "store", "register", "line_type", "status", "voided"),
    *("discount", "tax", "cost", "ticket_total"),
)


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot say about itself. In TOML these are `[read]` and `[read.columns]`.

    Attributes:
        columns: Role -> column name. An empty name leaves the role unused.
        layout: A known till layout, "plain" for none, or "baskets" for one basket a line.
        day_first: Whether 01/02/2026 is the first of February.
        date_format: A `strptime` pattern for the date, without the time of day.
        time_zone: The shop's zone, such as "Europe/Paris". Times with an offset move to it.
        decimal: "." or ",": the decimal mark of numbers such as 1,234 that could have either.
        sheet: The sheet of a workbook.
        fill_down: Whether a blank ticket, date, time or store repeats the one above it.
        skip_bad_lines: Drop and count unreadable lines instead of refusing the file.
        extra_columns: Further columns to keep, for `split_baskets`.
        table_service: Whether a ticket stays open all day, so that a number which comes back
            hours later is the same ticket.
        negative_sales: Whether sales are written below zero, and refunds above.
        not_sales: Values of a type or status column that mark further lines to drop.
        separate_refunds: Whether a line above zero that is marked as refunded takes another line
            back, as opposed to being the sale itself.
        modifiers: Whether names that are indented, or start with a mark like `*`, are modifiers.
        grams: Whether quantities from 10 up, beside only a line total, are grams or millilitres.
        keep_repeats: Count every line of days that seem to be pasted in more than once.
    """

    columns: dict[str, str] = field(default_factory=dict)
    layout: str | None = None
    day_first: bool | None = None
    date_format: str | None = None
    time_zone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    fill_down: bool = False
    skip_bad_lines: bool = False
    extra_columns: tuple[str, ...] = ()
    table_service: bool = False
    negative_sales: bool | None = None
    not_sales: tuple[str, ...] = ()
    separate_refunds: bool | None = None
    modifiers: bool | None = None
    grams: bool | None = None
    keep_repeats: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "extra_columns", _names(self.extra_columns))
        object.__setattr__(self, "not_sales", _names(self.not_sales))
        for role in self.columns:
            if role not in ROLES:
                raise InputError(
                    f"[read.columns] has no role {role!r}.{suggestion(role, ROLES)} "
                    f"The roles are {', '.join(ROLES)}."
                )
        if self.decimal not in (None, ".", ","):
            raise InputError(f'[read] decimal is {self.decimal!r}; it must be "." or ",".')
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(
                f'[read] separator is {self.separator!r}; it must be one character, such as ";".'
            )
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise InputError(
                f'[read] encoding {self.encoding!r} is unknown. Give one such as "cp1252".'
            ) from None
        try:
            if self.time_zone is not None:
                ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            raise InputError(
                f'[read] time_zone {self.time_zone!r} is unknown. Give one such as "Europe/Paris".'
            ) from None


@dataclass(frozen=True)
class Selection:
    """Which tickets and products to count. In TOML this is `[select]`.

    Attributes:
        start: The first day, as a date or YYYY-MM-DD.
        end: The last day, included.
        after: Tickets from this time of day on, as a time or HH:MM.
        before: Tickets strictly before this time. Earlier than `after`, it spans midnight.
        top_products: How many best sellers to keep, or as a float what fraction. The others go
            to the outside option. None keeps all, up to 200.
        rank_by: What makes a best seller: "units", "tickets" or "revenue".
        exclude: Products to treat as never sold.
        include: Names to count as products although they look like fees or postage.
        strict_names: Whether a name in `exclude` or `include` that never sold is an error.
        store: One store of several. None pools them.
        catalog: A table of product and any of category, price, cost and daily_cost.
        availability: A table of date, product and available.
        seed: Draws the groups of tickets that stand for days when there are no dates.
    """

    start: dt.date | str | None = None
    end: dt.date | str | None = None
    after: dt.time | str | None = None
    before: dt.time | str | None = None
    top_products: int | float | None = None
    rank_by: str = "units"
    exclude: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    strict_names: bool = True
    store: str | None = None
    catalog: str | Path | None = None
    availability: str | Path | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "exclude", _names(self.exclude))
        object.__setattr__(self, "include", _names(self.include))
        start, end = as_date(self.start, "start"), as_date(self.end, "end")
        if start and end and start > end:
            raise InputError(f"The window starts on {start}, after its end on {end}. Swap them.")
        after, before = as_time(self.after, "after"), as_time(self.before, "before")
        if after is not None and after == before:
            raise InputError(f"[select] after and before are both {after}. Leave time between.")
        top = self.top_products
        valid = 0 < top <= 1 if isinstance(top, float) else top is None or _is_count(top)
        if not valid:
            raise InputError(
                f"[select] top_products is {top!r}; it must be a whole number from 1, "
                "or a fraction above 0 and up to 1.0."
            )
        if self.rank_by not in ("units", "tickets", "revenue"):
            raise InputError(
                f'[select] rank_by is {self.rank_by!r}; it must be "units", "tickets" or "revenue".'
            )
        if self.seed < 0:
            raise InputError(f"[select] seed is {self.seed}; it must be 0 or more.")


def as_date(value: dt.date | str | None, setting: str) -> dt.date | None:
    if isinstance(value, dt.datetime):
        return value.date()
    if value is None or isinstance(value, dt.date):
        return value
    try:
        return dt.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f"{setting} is {value!r}; it must be a date such as 2026-07-31.") from None


def as_time(value: dt.time | str | None, setting: str) -> dt.timedelta | None:
    """A time of day as the time since midnight, up to 24:00."""
    if value is None:
        return None
    match = re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if match:
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        elapsed = dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if elapsed <= dt.timedelta(days=1):
            return elapsed
    raise InputError(f"{setting} is {value!r}; it must be a time of day such as 12:00.")


def _is_count(value: object) -> bool:
    return not isinstance(value, bool) and hasattr(value, "__index__") and value.__index__() >= 1


def _names(names: tuple[str, ...] | str) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
