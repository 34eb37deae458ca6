"""A new plan, from a store's past sales and its latest advice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from mpchoice.choice.names import name_key, names_in
from mpchoice.decision import Objective, PriceOptions, WhatIf, what_if, what_if_prices
from mpchoice.decision.demand import as_fitted_demand
from mpchoice.decision.market import build_market
from mpchoice.decision.prices.what_if import can_predict
from mpchoice.decision.saved import models_from_dict, response_from_dict
from mpchoice.decision.trials import TrialOptions, TrialPlan, plan_trial
from mpchoice.decision.trials.daily import Costs, daily_sales
from mpchoice.decision.trials.written import interpret
from mpchoice.errors import InputError
from mpchoice.sales import Sales, Selection, read_sales
from mpchoice.sales.reading.plans import read_plan_rows
from mpchoice_pipelines.advice import ONE_OFF, Advice
from mpchoice_pipelines.settings import Settings, load_settings
from mpchoice_pipelines.storage.history import Entry, History
from mpchoice_pipelines.storage.work import WorkFiles
from mpchoice_pipelines.window import one_off_window, sales_store_of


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
    if entry and named and not _is_about(entry, sales, named):
        entry = None
    predicted, costs = (
        _prediction(entry, drop, add, prices, settings.decide.objective) if entry else (None, None)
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
    if entry is None:
        raise InputError(
            "A plan needs past sales, to see how much days differ. Give a till export."
        )
    window = WorkFiles(settings.storage).newest(store, "sales")
    if window is None or window.fingerprint != entry.advice.fingerprint:
        raise InputError(
            f"The sales behind the latest advice ({entry.advice.source}) are no longer kept, as "
            "after a run that gave no advice. Name them: mpchoice trial plan EXPORT."
        )
    # The model holds what the run's catalog said, and the file may be gone.
    selection = replace(window.selection or settings.select, catalog=settings.select.catalog)
    return window.sales, selection


def _is_about(entry: Entry, sales: Sales, names: Sequence[str]) -> bool:
    """Whether the run modelled the named products, in the shop that these sales are from."""
    modelled = set(map(name_key, entry.advice.products))
    sold = set(map(name_key, sales.lines["product"].unique()))
    return modelled >= set(map(name_key, names)) and len(modelled & sold) > len(modelled) / 2


def _prediction(
    entry: Entry,
    drop: Sequence[str],
    add: Sequence[str],
    prices: Mapping[str, float],
    objective: Objective,
) -> tuple[WhatIf | None, Costs]:
    """The change as the run's own model and assumptions see it, if they know of its prices."""
    fit, segments = models_from_dict(saved := entry.saved_models())
    options = load_settings(None, {"decide": entry.advice.assumed() | {"robust": False}}).decide
    if not drop and not add and not prices:
        market = build_market(fit, options, segments)
        drop, add, prices = _advised(entry.advice, names_in(market.current, market.products))
    if objective is not Objective.AUTO:
        options = replace(options, objective=objective)
    model = as_fitted_demand(fit).basket_model
    costs = Costs.of(model.products, model.facts, options.daily_cost)
    if not prices:
        return what_if(fit, drop, add, options, segments=segments), costs
    response = response_from_dict(saved, model.products)
    pricing = PriceOptions(elasticity=entry.advice.pricing.get("elasticity"))
    if not response or not can_predict(fit, response, prices, pricing):
        return None, costs
    change = what_if_prices(
        fit, response, prices, drop, add, options, segments=segments, pricing=pricing
    )
    return change, costs


def _advised(
    advice: Advice, current: Sequence[str]
) -> tuple[list[str], list[str], dict[str, float]]:
    """What to drop, to add and to price anew. What comes back is tried at its old price."""
    drop = [name for name in current if name not in advice.assortment]
    add = [name for name in advice.assortment if name not in current]
    changes = advice.price_advice["changes"] if advice.price_advice else []
    prices = {row["product"]: row["advised"] for row in changes if row["product"] in current}
    if not drop and not add and not prices:
        raise InputError(
            "The latest advice is to keep the range as it is, so there is nothing to try. "
            "Name the products to drop or add, or a price."
        )
    return drop, add, prices
