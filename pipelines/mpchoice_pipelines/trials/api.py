"""The `trial` commands as plain functions."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpchoice.errors import InputError
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.api import Location, as_names, settings_from

if TYPE_CHECKING:
    from mpchoice.decision.trials import TrialResult
    from mpchoice_pipelines.settings import Settings
    from mpchoice_pipelines.trials.keeping import PlannedTrial


def plan_trial(
    file: Location = None,
    *,
    drop: Iterable[str] = (),
    add: Iterable[str] = (),
    prices: Mapping[str, float] | None = None,
    start: dt.date | str | None = None,
    days: int | None = None,
    block_days: int = 1,
    settling_days: int = 0,
    expected_effect: float | None = None,
    seed: int = 0,
    calendar: Location = None,
    out: Location = None,
    store: str | None = None,
    config: Location = None,
    **overrides: Any,
) -> "PlannedTrial":
    """Plan a trial, keep it for nightly runs to follow, and write its table and its page.

    Args:
        file: Past sales. By default the store's, or those behind the latest advice.
        drop, add, prices: The change. By default the latest advice.
        start, days, block_days, settling_days, expected_effect, seed: As in `TrialOptions`.
        calendar: A table of date, product and available, to keep instead of drawing one.
        out: The table's .csv file, or a folder. By default the store's results folder.
        store: The store, if there are several.
        config: The settings file.
        **overrides: Settings, as for `run`.

    Returns:
        The `plan`, and the paths of its `table` and `page`.

    Raises:
        InputError: If there is nothing to try, or the store's trial is still running.
    """
    from mpchoice.decision.trials import TrialOptions
    from mpchoice_pipelines.trials import drawing, keeping

    options = TrialOptions(start, days, block_days, settling_days, expected_effect, seed)
    settings, store = _settings_for(store, file, config, overrides)
    if calendar is None:
        plan = drawing.draw_plan(
            settings, store, file, as_names(drop), as_names(add), prices or {}, options
        )
    elif drop or add or prices or replace(options, expected_effect=None) != TrialOptions():
        raise InputError("Your own calendar names its products and days. Leave those options out.")
    else:
        plan = drawing.written_plan(settings, store, file, Path(calendar))
        plan = replace(plan, predicted=expected_effect)
    return keeping.keep_plan(settings, store, plan, None if out is None else Path(out))


def evaluate_trial(
    file: Location = None,
    *,
    plan: Location = None,
    store: str | None = None,
    config: Location = None,
    **overrides: Any,
) -> "TrialResult":
    """Measure what a change did, from the days with and without it.

    Args:
        file: Sales that cover the trial. By default the store's.
        plan: A table of date, product and available. By default the store's latest plan.
        store: The store, if there are several.
        config: The settings file.
        **overrides: Settings, as for `run`.

    Returns:
        The effect with its interval, and the verdict.

    Raises:
        InputError: If the plan is malformed, names an unknown product or lies outside the sales.
    """
    from mpchoice.decision import trials as library
    from mpchoice.report.trials import is_availability_csv
    from mpchoice.sales import read_sales
    from mpchoice.sales.reading.plans import read_plan_rows
    from mpchoice_pipelines.storage.trials import TrialPlans
    from mpchoice_pipelines.trials import following, keeping

    if file is not None and is_availability_csv(Path(file)):
        raise InputError(
            f"{file} is a plan. Give the till export first: "
            f"mpchoice trial evaluate EXPORT --plan {file}"
        )
    settings, store = _settings_for(store, file, config, overrides)
    followed: library.TrialPlan | str | Path
    if plan is None:
        followed = keeping.latest_plan(settings, store)[1]
        dates = followed.dates
    else:
        rows, plans = read_plan_rows(plan), TrialPlans(settings.storage)
        # The stored plan also knows its blocks, its costs and what was predicted.
        followed = plans.with_rows(rows, None if store == ONE_OFF else store) or plan
        dates = tuple(rows["date"])
    if file is not None or (store == ONE_OFF and (file := settings.file)):
        sales = read_sales(file, settings.reading)
    elif store != ONE_OFF:
        sales = following.stored_sales(settings, store, min(dates), max(dates))
    else:
        raise InputError("Give a till export that covers the trial.")
    return library.evaluate_trial(
        sales,
        followed,
        selection=settings.select,
        objective=settings.decide.objective,
        daily_cost=settings.decide.daily_cost,
    )


def cancel_trial(store: str | None = None, *, config: Location = None) -> str:
    """End a store's trial at its last sale, or withdraw one that has not begun.

    Args:
        store: The store, if there are several.
        config: The settings file.

    Returns:
        What became of the trial, in a sentence.
    """
    from mpchoice_pipelines.trials.keeping import cancel_plan

    return cancel_plan(*_settings_for(store, None, config, {}))


def _settings_for(
    store: str | None, file: Location, config: Location, overrides: dict[str, Any]
) -> tuple["Settings", str]:
    """With a file, a `store` that has no stored sales is one of the file's."""
    from mpchoice_pipelines.trials.keeping import store_meant

    partition = store_meant(settings_from(config, overrides), store, file)
    if partition == ONE_OFF and store not in (None, ONE_OFF):
        overrides = overrides | {"select.store": store}
    return settings_from(config, overrides, partition), partition
