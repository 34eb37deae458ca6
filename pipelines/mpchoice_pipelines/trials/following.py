"""What a run takes from its store's trials."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from mpchoice.choice.hours import HourlyCounts
from mpchoice.choice.names import name_key
from mpchoice.decision.trials import TrialPlan
from mpchoice.decision.trials.evaluation import progress_of_trial
from mpchoice.decision.trials.evidence import with_trial_days
from mpchoice.sales import Sales
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.settings import Settings
from mpchoice_pipelines.storage.trials import TrialPlans
from mpchoice_pipelines.window import Window, sales_store_of

_YEAR = timedelta(weeks=52)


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
    return set(map(name_key, sales.lines["product"].unique())) >= set(map(name_key, plan.products))
