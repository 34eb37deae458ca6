"""A store's trials: planned from its advice, kept, followed and ended."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from mpchoice.choice.hours import HourlyCounts
from mpchoice.choice.names import name_key, names_in
from mpchoice.decision import Objective, WhatIf, what_if
from mpchoice.decision.demand import as_fitted_demand
from mpchoice.decision.market import build_market
from mpchoice.decision.saved import models_from_dict
from mpchoice.decision.trials import TrialOptions, TrialPlan, plan_trial
from mpchoice.decision.trials.daily import Costs, daily_sales
from mpchoice.decision.trials.evaluation import progress_of_trial
from mpchoice.decision.trials.meanwhile import with_trial_days
from mpchoice.decision.trials.written import interpret
from mpchoice.errors import InputError, suggestion
from mpchoice.files import write_atomically
from mpchoice.report.text import csv_file
from mpchoice.report.trials import plan_csv, render_calendar
from mpchoice.sales import Sales, Selection, read_sales
from mpchoice.sales.reading.plans import read_plan_rows
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.settings import Settings, load_settings
from mpchoice_pipelines.storage.history import Entry, History
from mpchoice_pipelines.storage.trials import TrialPlans
from mpchoice_pipelines.storage.work import WorkFiles
from mpchoice_pipelines.window import Window, one_off_window, sales_store_of

_YEAR = timedelta(weeks=52)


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


def draw_plan(
    settings: Settings,
    store: str,
    file: Path | str | None,
    drop: Sequence[str],
    add: Sequence[str],
    prices: Mapping[str, float],
    options: TrialOptions,
) -> TrialPlan:
    """A trial of the named products, or else of the store's latest advice."""
    entry = History(settings.storage).latest(store)
    named = [*drop, *add, *prices]
    if entry is None and not named:
        raise InputError(
            "There is no advice to try yet. Start with `mpchoice run`, or name the products to "
            "drop or add."
        )
    sales, selection = _past_sales(settings, store, file, entry, options.block_days)
    if entry and named and (prices or not _is_about(entry, sales, named)):
        entry = None
    predicted, costs = (
        _prediction(entry, drop, add, settings.decide.objective) if entry else (None, None)
    )
    return plan_trial(
        sales,
        predicted or drop,
        add,
        options,
        prices=prices,
        selection=selection,
        objective=settings.decide.objective,
        daily_cost=settings.decide.daily_cost,
        costs=costs,
    )


def written_plan(settings: Settings, store: str, file: Path | str | None, path: Path) -> TrialPlan:
    """What a table of date, product and available means for this store."""
    rows = read_plan_rows(path)
    sales, selection = _past_sales(settings, store, file, History(settings.storage).latest(store))
    objective, daily_cost = settings.decide.objective, settings.decide.daily_cost
    return interpret(rows, daily_sales(sales, selection, objective, daily_cost=daily_cost))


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
    out = out or settings.results_folder(store)
    table = out if out.suffix.lower() == ".csv" else out / "trial.csv"
    title = "Trial calendar" if store == ONE_OFF else f"Trial calendar: {store}"
    write_atomically(table, csv_file(plan_csv(plan)))
    write_atomically(page := table.with_suffix(".html"), render_calendar(plan, title))
    plans.save(store, plan)
    for name in replaced:
        plans.remove(store, name)
    return PlannedTrial(plan, store, table, page)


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


def stored_sales(settings: Settings, store: str, first: str, last: str) -> Sales:
    """A store's sales around a trial, whether or not the nightly window still holds it."""
    stored = sales_store_of(settings)
    # Earlier weeks show the usual shelf, and what comparing two periods finds by chance.
    start = min(date.fromisoformat(first), stored.last_date(store)) - _YEAR
    return stored.read(store, start, date.fromisoformat(last) + timedelta(weeks=1))


def with_trials(settings: Settings, store: str, window: Window) -> Window:
    """The window with its store's plans, and with what the newest one shows so far.

    One-off runs may be of any shop, so they get only a plan whose days and products they hold.
    """
    plans = list(TrialPlans(settings.storage).of(store).values())
    if store == ONE_OFF:
        plans = [plan for plan in plans if _holds(window.sales, plan)][-1:]
    if not plans:
        return replace(window, planned=None, trial=None)
    plan, result = plans[-1], None
    if plan.dates[-1] >= (window.sales.inspection.first_date or ""):
        sales = window.sales
        if store != ONE_OFF:
            sales = stored_sales(settings, store, plan.dates[0], plan.dates[-1])
        result = progress_of_trial(sales, plan, settings.select)
    digest = hashlib.sha256("".join([window.fingerprint, *(p.to_json() for p in plans)]).encode())
    return replace(window, fingerprint=digest.hexdigest(), planned=_rows_of(plans), trial=result)


def hours_with_trials(settings: Settings, store: str, hours: HourlyCounts) -> HourlyCounts | None:
    """A store's counts with the trial days of the year before them, if there are any."""
    plans = [] if store == ONE_OFF else TrialPlans(settings.storage).of(store).values()
    oldest = (date.fromisoformat(hours.days[0]) - _YEAR).isoformat() if plans else ""
    tried = [plan for plan in plans if (plan.drop or plan.add) and plan.dates[-1] >= oldest]
    first = min((plan.dates[0] for plan in tried), default=hours.days[0])
    if first >= hours.days[0]:
        return None
    sales = sales_store_of(settings).read(store, first, hours.days[-1])
    return with_trial_days(hours, sales, settings.select, _rows_of(plans))


def _rows_of(plans: Iterable[TrialPlan]) -> pd.DataFrame:
    return pd.concat([plan.availability_rows() for plan in plans], ignore_index=True)


def _holds(sales: Sales, plan: TrialPlan) -> bool:
    first, last = sales.inspection.first_date, sales.inspection.last_date
    if first is None or last is None or plan.dates[0] > last or plan.dates[-1] < first:
        return False
    return _sold(sales) >= set(map(name_key, plan.products))


def _sold(sales: Sales) -> set[str]:
    return set(map(name_key, sales.lines["product"].unique()))


def _past_sales(
    settings: Settings,
    store: str,
    file: Path | str | None,
    entry: Entry | None,
    block_days: int = 1,
) -> tuple[Sales, Selection]:
    if file is not None:
        return read_sales(file, settings.reading), settings.select
    if store != ONE_OFF:
        stored = sales_store_of(settings)
        days = max(settings.nightly.window_days, 56, 12 * block_days)
        return stored.read(store, stored.last_date(store) - timedelta(days - 1)), settings.select
    if entry is None and settings.file:
        return one_off_window(settings, lambda _: None).sales, settings.select
    window = WorkFiles(settings.storage).newest(store, "sales") if entry else None
    if entry is None or window is None or window.fingerprint != entry.advice.fingerprint:
        raise InputError(
            "A plan needs past sales, to see how much days differ. Give a till export."
        )
    # The model holds what the run's catalog said, and the file may be gone.
    selection = replace(window.selection or settings.select, catalog=settings.select.catalog)
    return window.sales, selection


def _is_about(entry: Entry, sales: Sales, names: Sequence[str]) -> bool:
    """Whether the run modelled the named products, in the shop that these sales are from."""
    modelled, sold = set(map(name_key, entry.advice.products)), _sold(sales)
    return modelled >= set(map(name_key, names)) and len(modelled & sold) > len(modelled) / 2


def _prediction(
    entry: Entry, drop: Sequence[str], add: Sequence[str], objective: Objective
) -> tuple[WhatIf, Costs]:
    """The change as the run's own model and assumptions see it."""
    fit, segments = models_from_dict(entry.saved_models())
    options = load_settings(None, {"decide": entry.advice.assumed() | {"robust": False}}).decide
    if not drop and not add:
        market = build_market(fit, options, segments)
        current, advised = names_in(market.current, market.products), entry.advice.assortment
        drop = [name for name in current if name not in advised]
        add = [name for name in advised if name not in current]
        if not drop and not add:
            raise InputError(
                "The latest advice is to keep the range as it is, so there is nothing to try. "
                "Name the products to drop or add."
            )
    if objective is not Objective.AUTO:
        options = replace(options, objective=objective)
    model = as_fitted_demand(fit).basket_model
    costs = Costs.of(model.products, model.facts, options.daily_cost)
    return what_if(fit, drop, add, options, segments=segments), costs
