"""From sell-outs to what buyers do when a product is missing, and which model says it best."""

from typing import Any

import dagster as dg
import pandas as pd

from mpchoice.choice import BasketCounts
from mpchoice.choice.hours import HourlyCounts
from mpchoice.decision.demand.selection import DemandChoice
from mpchoice.estimation import FittedModel, Substitution, fit_substitution
from mpchoice.estimation.substitution.validation import compare_on_absences
from mpchoice.sales import count_hours
from mpchoice_pipelines import checks
from mpchoice_pipelines.assets.checking import Events, checked
from mpchoice_pipelines.assets.metadata import figures, table, text
from mpchoice_pipelines.assets.partitions import store_asset
from mpchoice_pipelines.assets.progress import progress_of
from mpchoice_pipelines.settings import Check, Settings
from mpchoice_pipelines.trials.following import hours_with_trials
from mpchoice_pipelines.window import Window


@store_asset("sales")
def hours(
    context: dg.AssetExecutionContext, settings: dg.ResourceParam[Settings], sales: Window
) -> HourlyCounts:
    """Purchases by day, hour and product, with closures, known absences and silences."""
    counts = count_hours(sales.sales, settings.select, planned=sales.planned)
    metadata: dict[str, Any] = {
        "days": len(counts.days),
        "hours_of_the_day": len(counts.hours),
        "purchases": int(counts.purchases.sum()),
        "known_absences": int(counts.absent.any(axis=1).sum()),
    }
    if counts.hours:
        daily = counts.purchases.sum(axis=2).mean(axis=0)
        metadata["by_hour"] = table(pd.DataFrame({"hour": counts.hours, "purchases_a_day": daily}))
    context.add_output_metadata(metadata)
    return counts


@store_asset("model", kinds={"jax"})
def substitution(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    hours: HourlyCounts,
    baskets: BasketCounts,
    model: FittedModel,
) -> Substitution:
    """When products ran out, what was wanted meanwhile, and what its buyers took instead."""
    progress = progress_of(context)
    longer = hours_with_trials(settings, context.partition_key, hours)
    fit = fit_substitution(
        hours, baskets, model, seed=settings.analyse.seed, progress=progress, with_trials=longer
    )
    overall, missing = fit.overall(), fit.missing()
    context.add_output_metadata(
        {
            "products_missing": len(missing),
            **figures(lost_purchases_per_day=fit.sell_outs.lost.sum() / len(hours.days)),
            **figures(**{f"share_who_{k}": share for k, share in overall["estimate"].items()}),
            "products_measured": int(fit.measured.sum()),
            "earlier_trial_days": len(longer.days) - len(hours.days) if longer else 0,
            "groups": len(fit.group_names),
            "overall": table(overall.reset_index(names="share who")),
            "sell_outs": table(missing),
            "replacements": table(fit.replacements()),
        }
    )
    return fit


@store_asset("model", [Check.CONVERGED], kinds={"jax"})
def demand(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    hours: HourlyCounts,
    baskets: BasketCounts,
    model: FittedModel,
    substitution: Substitution,
) -> Events:
    """The logit or first choices: as the settings say, or else by held-out absences."""
    choice = settings.stated_demand() or DemandChoice.for_large_baskets(model)
    choice = choice or DemandChoice.by(
        compare_on_absences(hours, baskets, model, substitution, progress=progress_of(context))
    )
    metadata: dict[str, Any] = {"demand": choice.kind, "reason": text(choice.summary())}
    if (scores := choice.held_out) and scores.logit is not None:
        metadata |= {"first_choice_score": scores.first_choice, "logit_score": scores.logit}
    output = dg.Output(choice, metadata=metadata)
    yield from checked(context, settings, output, checks.settled(substitution, choice))
