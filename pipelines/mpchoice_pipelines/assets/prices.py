"""How buyers respond to prices, and the advice on them. Both are off without `price_steps`."""

from typing import Any

import dagster as dg

from mpchoice.choice import BasketCounts
from mpchoice.decision import Decision
from mpchoice.errors import InputError
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.assets.metadata import described, table
from mpchoice_pipelines.assets.partitions import store_asset
from mpchoice_pipelines.assets.progress import progress_of
from mpchoice_pipelines.prices import fit_response
from mpchoice_pipelines.settings import Settings
from mpchoice_pipelines.storage.history import History
from mpchoice_pipelines.storage.work import LATER
from mpchoice_pipelines.window import Window


@store_asset("model", ins={"substitution": LATER})
def price_response(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    sales: Window,
    baskets: BasketCounts,
    substitution: Any,
) -> dg.Output[Any]:
    """How many buyers balk at each price, or why the sales cannot tell."""
    if not settings.pricing.price_steps:
        return described(None)
    if substitution is None:
        raise InputError("Prices need `hours` and `substitution`. Materialise them first.")
    store, progress = context.partition_key, progress_of(context)
    response = fit_response(settings, store, sales, baskets, substitution, progress)
    measured, rows = int(response.known.sum()), table(response.table())
    return dg.Output(response, metadata={"products_measured": measured, "products": rows})


@store_asset("decision")
def prices(assortment: Decision) -> dg.Output[Any]:
    """The prices that were chosen with the range, what they gain, and why the others stay."""
    return described(
        assortment.prices,
        lambda advice: {
            "prices_changed": len(advice.changes),
            "gain_per_day": advice.gain_per_day,
            "low": advice.low,
            "high": advice.high,
        },
    )


def price_keys(settings: Settings, sales: Window, decision: Decision, store: str) -> dict[str, Any]:
    """What `Advice` says of prices. While a trial runs, that is what it said before."""
    keys: dict[str, Any] = {"pricing": settings.stated("pricing")}
    if advice := decision.prices:
        return keys | {"prices": advice.prices, "price_advice": advice.to_dict()}
    held = settings.pricing.price_steps and sales.trial and store != ONE_OFF
    if held and (last := History(settings.storage).latest(store)):
        return keys | {"prices": last.advice.prices, "price_advice": last.advice.price_advice}
    return keys
