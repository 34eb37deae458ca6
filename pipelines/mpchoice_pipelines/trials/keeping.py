"""Whose plan it is, the files that go with it, and its end."""

from dataclasses import dataclass
from pathlib import Path

from mpchoice.choice.names import name_key
from mpchoice.decision.trials import TrialPlan
from mpchoice.errors import InputError, suggestion
from mpchoice.files import write_atomically
from mpchoice.report.text import csv_file
from mpchoice.report.trials import is_calendar, is_plan_csv, plan_csv, render_calendar
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.settings import Settings
from mpchoice_pipelines.storage.history import History
from mpchoice_pipelines.storage.trials import TrialPlans
from mpchoice_pipelines.window import sales_store_of


@dataclass(frozen=True)
class PlannedTrial:
    """A plan that was kept for a `store`, with its `table` file and its printable `page`."""

    plan: TrialPlan
    store: str
    table: Path
    page: Path


def store_meant(settings: Settings, store: str | None, file: Path | str | None) -> str:
    """The partition: the named store, or else the one-off file's, or else the only one there is."""
    stores = {name_key(name): name for name in sales_store_of(settings).stores()}
    if store is not None and name_key(store) in stores:
        return stores[name_key(store)]
    if file is not None or store == ONE_OFF:
        return ONE_OFF
    if store is not None:
        hint = suggestion(store, stores.values()) or " Put its exports in the inbox."
        raise InputError(f"No sales of a store {store!r} are stored.{hint}")
    latest = History(settings.storage).latest()
    if not stores or (latest and latest.advice.store == ONE_OFF):
        return ONE_OFF
    if len(stores) > 1:
        raise InputError(f"There are {len(stores)} stores. Name one, as {min(stores.values())!r}.")
    return next(iter(stores.values()))


def keep_plan(settings: Settings, store: str, plan: TrialPlan, out: Path | None) -> PlannedTrial:
    """Store a plan in the place of any that has not begun, and write its files.

    Args:
        out: The table's file, or a folder. By default the store's results folder.
    """
    plans, replaced = TrialPlans(settings.storage), []
    if store != ONE_OFF:
        last_sale = sales_store_of(settings).last_date(store).isoformat()
        for name, other in plans.of(store).items():
            if other.dates[0] <= last_sale < other.dates[-1]:
                raise InputError(
                    f"{store} has a trial running until {other.dates[-1]}. Wait for its end, or "
                    "end it with `mpchoice trial cancel`."
                )
            replaced += [name] * (other.dates[0] > last_sale)
    table, page = _files_at(out or settings.results_folder(store))
    title = "Trial calendar" if store == ONE_OFF else f"Trial calendar: {store}"
    write_atomically(table, csv_file(plan_csv(plan)))
    write_atomically(page, render_calendar(plan, title))
    plans.save(store, plan)
    for name in replaced:
        plans.remove(store, name)
    return PlannedTrial(plan, store, table, page)


def _files_at(out: Path) -> tuple[Path, Path]:
    """Where the table and the page go. They replace an earlier plan's, and no other file."""
    named = out.suffix.lower() == ".csv"
    if not named and not out.is_dir() and (out.suffix or out.exists()):
        raise InputError(f"A plan cannot be written to {out}. Name a .csv file or a folder.")
    table = out if named else out / "trial.csv"
    page = table.with_suffix(".html")
    for path, is_ours in ((table, is_plan_csv), (page, is_calendar)):
        if path.exists() and not (path.is_file() and is_ours(path)):
            raise InputError(
                f"{path} exists, and is not from an earlier plan. "
                "Move it, or name another file with --out."
            )
    return table, page


def latest_plan(settings: Settings, store: str) -> tuple[str, TrialPlan]:
    """The store's newest plan, and the name under which it is kept."""
    plans = TrialPlans(settings.storage).of(store)
    if not plans:
        whose = "" if store == ONE_OFF else f" for {store}"
        raise InputError(f"No trial was planned{whose}. Start with `mpchoice trial plan`.")
    return plans.popitem()


def cancel_plan(settings: Settings, store: str) -> str:
    """End the store's trial at its last sale, and say what became of it."""
    (name, plan), plans = latest_plan(settings, store), TrialPlans(settings.storage)
    last_sale = "" if store == ONE_OFF else sales_store_of(settings).last_date(store).isoformat()
    if last_sale >= plan.dates[-1]:
        raise InputError(
            f"The last trial of {store} ended on {plan.dates[-1]}, and none is planned."
        )
    if last_sale < plan.dates[0]:
        plans.remove(store, name)
        return f"The trial from {plan.dates[0]} to {plan.dates[-1]} is cancelled."
    plans.save(store, plan.stopped_after(last_sale), name)
    return f"The trial ends with the sales of {last_sale}. Its days so far stay as evidence."
