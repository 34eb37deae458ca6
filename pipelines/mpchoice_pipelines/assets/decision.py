"""From a fitted model to the best range."""

from dataclasses import replace
from typing import Any

import dagster as dg

from mpchoice.assortment import Status
from mpchoice.choice import BasketCounts
from mpchoice.decision import decide, decide_prices, fit_segments, measure_footfall
from mpchoice.decision.demand.selection import fitted_demand
from mpchoice.decision.trials.holding import hold, with_usual_range
from mpchoice.errors import InputError
from mpchoice.estimation import FittedModel
from mpchoice.sales import read_footfall, split_baskets
from mpchoice_pipelines import checks
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.assets.checking import Events, blocked, checked
from mpchoice_pipelines.assets.metadata import described, table, text
from mpchoice_pipelines.assets.partitions import store_asset
from mpchoice_pipelines.assets.progress import progress_of
from mpchoice_pipelines.kernels import load_kernels_for
from mpchoice_pipelines.settings import Check, Settings
from mpchoice_pipelines.settings.schema import DemandModel
from mpchoice_pipelines.storage.history import History
from mpchoice_pipelines.storage.work import LATER
from mpchoice_pipelines.window import Window


@store_asset("model", kinds={"jax"})
def segments(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    sales: Window,
    baskets: BasketCounts,
    model: FittedModel,
) -> dg.Output[Any]:
    """A model for each group of customers, if the setting `segments` names a split."""
    if (by := settings.segments) is None:
        return described(None)
    # Only counts that were stored under another setting lack this split.
    parts = baskets.splits.get(by) or split_baskets(sales.sales, settings.select, by)
    seed = settings.analyse.seed
    return described(fit_segments(model, parts, seed=seed, progress=progress_of(context)))


@store_asset(
    "decision",
    [Check.PROVED_OPTIMUM, Check.METHODS_AGREE],
    ins={"substitution": LATER, "demand": LATER, "price_response": LATER},
)
def assortment(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    sales: Window,
    baskets: BasketCounts,
    model: FittedModel,
    segments: Any,
    substitution: Any,
    demand: Any,
    price_response: Any,
) -> Events:
    """The range with the highest expected revenue, proved, and confirmed by a second method."""
    options, progress = settings.decide, progress_of(context)
    # The settings come first, for a run that makes this asset alone.
    choice = settings.stated_demand() or demand
    kind = choice.kind if choice else DemandModel.LOGIT
    if kind != DemandModel.LOGIT and substitution is None:
        raise InputError("First choices need `hours` and `substitution`. Materialise them first.")
    fit = fitted_demand(kind, model, substitution)
    if settings.footfall:
        footfall = measure_footfall(baskets, read_footfall(settings.footfall))
        options = replace(options, no_purchase_share=footfall)
    if sales.trial:
        options = with_usual_range(options, model, sales.trial, baskets.days[-1])
    load_kernels_for(options.solve, progress)
    previous = previous_verdicts(settings, context.partition_key)
    given = {"segments": segments, "previous": previous, "progress": progress}
    if sales.trial and not sales.trial.over:
        # A price on trial would pass for today's, so no prices are advised meanwhile.
        decision = hold(decide(fit, options, **given), previous)
    elif not settings.pricing.price_steps:
        decision = decide(fit, options, **given)
    elif price_response:
        decision = decide_prices(fit, price_response, settings.pricing, options, **given)
    else:
        raise InputError("Prices need `price_response`. Materialise it first.")
    result = decision.result
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if not decision.found:
        raise blocked(f"{decision.headline()} {decision.standing()}", result.to_dict())
    metadata: dict[str, Any] = {
        "advice": decision.headline(),
        "summary": text(decision.summary()),
        "products": table(decision.table()),
        "demand": fit.kind,
        "gain_per_day": decision.total_gain_per_day,
        "gain": decision.total_gain,
        "current_per_day": decision.current_per_day,
        "offered": len(decision.assortment),
        "dropped": len(decision.drop),
        "revenue": decision.revenue,
        "current_revenue": decision.current_revenue,
        "no_purchase_share": float(decision.no_purchase_share),
        "held": decision.held,
        "status": result.status.value,
        "method": result.method.value,
        "gap": result.gap,
        "seconds": result.seconds,
        "nodes": result.nodes,
        "cuts": dg.MetadataValue.json(result.cuts),
    }
    progress("Confirming the answer with a second method")
    yield from checked(
        context,
        settings,
        dg.Output(decision, metadata=metadata),
        checks.proved_optimum(decision, settings),
        checks.methods_agree(decision, settings),
    )


def previous_verdicts(settings: Settings, store: str) -> dict[str, bool] | None:
    """A store's last advice. One-off runs have nothing to do with each other."""
    last = None if store == ONE_OFF else History(settings.storage).latest(store)
    return last.advice.verdicts if last else None
