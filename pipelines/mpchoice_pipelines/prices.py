"""The response to prices of a store, from more of its sales than the rolling window holds."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from mpchoice.choice import BasketCounts
from mpchoice.choice.names import name_key
from mpchoice.errors import InputError
from mpchoice.estimation import (
    Candidate,
    PriceResponse,
    Substitution,
    fit,
    fit_prices,
    fit_substitution,
)
from mpchoice.sales import count_baskets, count_hours, limits
from mpchoice.sales.reading.references import read_catalog
from mpchoice_pipelines.advice import ONE_OFF, Advice
from mpchoice_pipelines.settings import Settings
from mpchoice_pipelines.storage.work import WorkFiles
from mpchoice_pipelines.window import Window, sales_store_of

# The longer period's basket model only helps to find its sell-outs, so pairs will do.
_PAIRS = Candidate(2, 0.3)


def fit_response(
    settings: Settings,
    store: str,
    sales: Window,
    baskets: BasketCounts,
    substitution: Substitution,
    progress: Callable[[str], None] | None = None,
) -> PriceResponse:
    """`fit_prices`, with the catalog's prices and with a store's `price_window_days` of sales."""
    keys = list(map(name_key, baskets.products))
    listed = np.full(len(keys), np.nan)
    if sales.trial and baskets.days[-1] <= sales.trial.plan.dates[-1]:
        # The sales end within a trial, whose price would pass for today's.
        usual = {name_key(name): pair[0] for name, pair in sales.trial.plan.prices.items()}
        listed = np.array([usual.get(key, np.nan) for key in keys])
    if catalog := settings.select.catalog:
        given = read_catalog(catalog)["price"].reindex(keys).to_numpy(dtype=float)
        listed = np.where(given > 0, given, listed)
    history = None if store == ONE_OFF else _history(settings, store, baskets, progress)
    seed = settings.analyse.seed
    return fit_prices(
        baskets, substitution, listed=listed, history=history, seed=seed, progress=progress
    )


def response_behind(advice: Advice | None, settings: Settings) -> PriceResponse:
    """The response for a run that had no price steps, from the values that it left behind."""
    if advice is not None:
        work, store = WorkFiles(settings.storage), advice.store
        sales, baskets, fitted = (
            work.newest(store, asset) for asset in ("sales", "baskets", "substitution")
        )
        if sales and baskets and fitted and sales.fingerprint == advice.fingerprint:
            return fit_response(settings, store, sales, baskets, fitted)
    raise InputError(
        "This model holds no response to prices, and its sales are no longer at hand. Run again "
        "with --price-steps=-10,-5,5,10."
    )


def _history(
    settings: Settings, store: str, baskets: BasketCounts, progress: Callable[[str], None] | None
) -> tuple[BasketCounts, Substitution] | None:
    """The same products over the longer period, if the store has earlier sales."""
    if settings.select.start or not baskets.dated:
        return None
    last = date.fromisoformat(baskets.days[-1])
    first = last - timedelta(min(settings.nightly.price_window_days, last.toordinal()) - 1)
    sales = sales_store_of(settings).read(store, first, last)
    if (sales.inspection.first_date or baskets.days[0]) >= baskets.days[0]:
        return None
    modelled = set(map(name_key, baskets.products))
    others = [name for name in sales.lines["product"].unique() if name_key(name) not in modelled]
    selection = replace(
        settings.select,
        exclude=tuple(others),
        strict_names=False,
        top_products=limits.MAX_PRODUCTS_COUNTED,
    )
    longer = count_baskets(sales, selection)
    model = fit(longer, _PAIRS, standard_errors=False)
    return longer, fit_substitution(count_hours(sales, selection), longer, model, progress=progress)
