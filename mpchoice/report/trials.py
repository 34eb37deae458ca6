"""A trial's calendar: as a table for programs, a page for the staff, and lines for a terminal."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from mpchoice.decision.trials import TrialPlan
from mpchoice.report.page import render_page
from mpchoice.report.text import csv_text

_COLUMNS = {"date", "product", "available", "since", "price"}
_CALENDAR = 'class="trial-calendar"'


@dataclass(frozen=True)
class _Day:
    """`changed` is None on a day that is no part of the trial."""

    date: date
    changed: bool | None


def plan_csv(plan: TrialPlan) -> str:
    """The plan as an availability file: date, product, yes or no, and any prices."""
    table = plan.table.assign(available=plan.table["available"].map({True: "yes", False: "no"}))
    if "seconds" in table:
        seconds = table.pop("seconds")
        if seconds.notna().any():
            table["since"] = seconds.dropna().map(
                lambda at: "{:02.0f}:{:02.0f}".format(*divmod(at // 60, 60))
            )
    if "price" in table and table["price"].isna().all():
        del table["price"]
    return csv_text(table)


def render_calendar(plan: TrialPlan, title: str = "Trial calendar") -> str:
    """A page to print for the staff. It leaves out what is expected, which might sway them."""
    rows = plan.departures.reindex(columns=["date", "product", "price"])
    labels = rows["product"] + rows["price"].map(" {:.2f}".format).where(rows["price"].notna(), "")
    return render_page(
        "calendar.html",
        plan.measure,
        plan=plan,
        weeks=_weeks(plan),
        names=labels.groupby(rows["date"]).agg(list).to_dict() if plan.varies else {},
        title=title,
    )


def is_plan_csv(path: Path) -> bool:
    """Whether a file is empty, or has the columns that `plan_csv` writes and no others."""
    return _header_words(path) <= _COLUMNS


def is_availability_csv(path: Path) -> bool:
    """Whether a file has a plan's columns, and so cannot be a till export."""
    return path.is_file() and {"date", "product", "available"} <= _header_words(path) <= _COLUMNS


def is_calendar(path: Path) -> bool:
    """Whether `render_calendar` wrote a file."""
    return _CALENDAR in _opening(path)


def _header_words(path: Path) -> set[str]:
    return set(re.findall(r"\w+", _opening(path).partition("\n")[0].lower()))


def _opening(path: Path) -> str:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(1000).lstrip()


def calendar_text(plan: TrialPlan) -> str:
    """One line for each week."""
    marks = {True: "TRIAL", False: "usual", None: "-"}
    weeks = _weeks(plan)
    rows = [("Week of", [f"{day.date:%a}" for day in weeks[0]])]
    rows += [(str(week[0].date), [marks[day.changed] for day in week]) for week in weeks]
    return "\n".join(
        f"{label:<12}{''.join(f'{cell:<7}' for cell in cells)}".rstrip() for label, cells in rows
    )


def _weeks(plan: TrialPlan) -> list[list[_Day]]:
    changed = dict(zip(map(date.fromisoformat, plan.dates), plan.changed.tolist(), strict=True))
    monday = min(changed) - timedelta(min(changed).weekday())
    return [
        [_Day(day, changed.get(day)) for day in (monday + timedelta(week + n) for n in range(7))]
        for week in range(0, (max(changed) - monday).days + 1, 7)
    ]
