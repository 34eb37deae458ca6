"""From basket counts to a fitted model."""

from typing import Any

import dagster as dg
import pandas as pd

from mpchoice.choice import BasketCounts
from mpchoice.estimation import CrossValidation, candidate_grid, cross_validate, fit, paper_table
from mpchoice_pipelines import checks
from mpchoice_pipelines.assets.checking import Events, checked
from mpchoice_pipelines.assets.metadata import table, text
from mpchoice_pipelines.assets.partitions import store_asset
from mpchoice_pipelines.assets.progress import progress_of
from mpchoice_pipelines.settings import Check, Settings


@store_asset("model")
def candidates(
    context: dg.AssetExecutionContext, settings: dg.ResourceParam[Settings], baskets: BasketCounts
) -> Any:
    """The hypergraphs E(d, theta) to compare. Each fold ranks bundles on its own training days."""
    grid = candidate_grid(baskets, settings.estimate)
    size = len(baskets.products)
    rows = [(one.rank, one.theta, size + one.multi_product_bundles(size)) for one in grid]
    context.add_output_metadata(
        {
            "count": len(grid),
            "grid": table(pd.DataFrame(rows, columns=["rank", "theta", "bundles"])),
        }
    )
    return grid


@store_asset("model", [Check.BEATS_MNL], kinds={"jax"})
def cross_validation(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    baskets: BasketCounts,
    candidates: Any,
) -> Events:
    """Every candidate's scores on whole days that it was not fitted on."""
    validation = cross_validate(baskets, candidates, settings.estimate, progress_of(context))
    metadata: dict[str, Any] = {
        "selected": str(validation.selected),
        "ridge": float(validation.ridge),
        "log_loss": float(validation.log_loss),
        "mnl_log_loss": float(validation.mnl_log_loss),
        "scores": table(validation.table),
    }
    if settings.paper_table:
        metadata["paper_table"] = dg.MetadataValue.md(paper_table(validation))
    output = dg.Output(validation, metadata=metadata)
    yield from checked(context, settings, output, checks.beats_mnl(validation))


@store_asset("model", [Check.CONVERGED], kinds={"jax"})
def model(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    baskets: BasketCounts,
    cross_validation: CrossValidation,
) -> Events:
    """The selected model, fitted on all days."""
    chosen = cross_validation
    fitted = fit(
        baskets, chosen.selected, chosen.options, chosen.ridge, progress=progress_of(context)
    )
    metadata: dict[str, Any] = {
        "candidate": str(fitted.candidate),
        "bundles": len(fitted.choice_model.hypergraph),
        "coverage": fitted.coverage,
        "log_likelihood": float(fitted.log_likelihood),
        "estimates": table(fitted.coefficients().reset_index()),
        "notes": text(*fitted.notes),
    }
    output = dg.Output(fitted, metadata=metadata)
    yield from checked(context, settings, output, checks.converged(fitted))
