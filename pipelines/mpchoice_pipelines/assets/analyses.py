"""How far the advice can be trusted. The setting `analyses` lists those to run."""

from typing import Any

import dagster as dg

from mpchoice import decision as library
from mpchoice.choice import BasketCounts
from mpchoice.decision import Decision
from mpchoice.estimation import FittedModel
from mpchoice.report import frontier_chart, sensitivity_chart
from mpchoice_pipelines.assets.metadata import described, figures, pictures
from mpchoice_pipelines.assets.partitions import store_asset
from mpchoice_pipelines.assets.progress import progress_of
from mpchoice_pipelines.settings import Analysis, Settings
from mpchoice_pipelines.settings.schema import DemandModel
from mpchoice_pipelines.storage.work import LATER


@store_asset("evidence")
def frontier(
    context: dg.AssetExecutionContext, settings: dg.ResourceParam[Settings], assortment: Decision
) -> dg.Output[Any]:
    """The best revenue at each size of range, beside simpler ways to choose."""
    if Analysis.FRONTIER not in settings.analyses:
        return described(None)
    return described(
        library.frontier(assortment, settings.analyse, progress_of(context)),
        lambda found: pictures({"frontier": frontier_chart(found, assortment)}),
    )


@store_asset("evidence")
def sensitivity(
    context: dg.AssetExecutionContext, settings: dg.ResourceParam[Settings], assortment: Decision
) -> dg.Output[Any]:
    """Which verdicts turn with the share that the demand model assumes, and where."""
    if Analysis.SENSITIVITY not in settings.analyses:
        return described(None)
    return described(
        library.sensitivity(assortment, settings.analyse, progress_of(context)),
        lambda found: {
            **figures(least_gain_per_day=found.gains["advised"].min()),
            **pictures({"sensitivity": sensitivity_chart(found, assortment)}),
        },
    )


@store_asset("evidence", kinds={"jax"})
def uncertainty(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    assortment: Decision,
    model: FittedModel,
    baskets: BasketCounts,
    segments: Any,
) -> dg.Output[Any]:
    """How often each product is kept over draws of the model, and the gain's interval."""
    if Analysis.UNCERTAINTY not in settings.analyses:
        return described(None)
    return described(
        library.uncertainty(
            assortment,
            model,
            baskets,
            settings.analyse,
            segments=segments,
            progress=progress_of(context),
        ),
        lambda found: figures(gain_per_day=found.gain, low=found.low, high=found.high),
    )


@store_asset("evidence")
def what_if(settings: dg.ResourceParam[Settings], assortment: Decision) -> dg.Output[Any]:
    """Where buyers go under the advised change, and which companion sales are lost."""
    if Analysis.WHAT_IF not in settings.analyses:
        return described(None)
    return described(library.explain(assortment))


@store_asset("evidence", kinds={"jax"}, ins={"hours": LATER})
def backtest(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    assortment: Decision,
    model: FittedModel,
    baskets: BasketCounts,
    hours: Any,
) -> dg.Output[Any]:
    """The demand model in use, fitted to earlier weeks, predicts the absences in later ones."""
    if Analysis.BACKTEST not in settings.analyses:
        return described(None)
    options, progress = settings.analyse, progress_of(context)
    if assortment.market.demand == DemandModel.LOGIT:
        return described(
            library.backtest(model, baskets, options, progress),
            lambda found: figures(later_log_loss=found.table["log_loss"].iloc[0]),
        )
    share = assortment.no_purchase_share
    return described(
        library.sell_out_backtest(
            model, baskets, hours, options, progress, no_purchase_share=share
        ),
        lambda found: figures(log_likelihood_gain=found.table["log_likelihood_gain"].iloc[0]),
    )
