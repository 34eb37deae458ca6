"""`inspect`, `run` and `what-if`."""

from pathlib import Path
from typing import Annotated

import typer

from mpchoice_pipelines import api
from mpchoice_pipelines.advice import Advice, Blocked
from mpchoice_pipelines.cli.flags import (
    Assignments,
    Config,
    DailyCost,
    Demand,
    Elasticity,
    Objective,
    Prices,
    Share,
    flag,
    overrides,
    percentages,
    prices_of,
    value_of,
)
from mpchoice_pipelines.cli.terminal import AsJson, show, show_json, working, wrapped


def inspect(
    file: Annotated[Path, typer.Argument(help="A till export, or a folder of them.")],
    config: Config = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Show what is understood of a till export, and what is dropped."""
    with working():
        inspection = api.inspect(file, config=config, **overrides(assignments, {}))
    if as_json:
        show_json(inspection.to_dict())
    else:
        show(inspection.summary())


def run(
    file: Annotated[
        Path | None,
        typer.Argument(help="A till export, or a folder of them. Default: a simulated bakery."),
    ] = None,
    config: Config = None,
    out: Annotated[Path | None, flag("Folder for the results. Default: results.", "DIR")] = None,
    start: Annotated[str | None, flag("First day.", "YYYY-MM-DD")] = None,
    end: Annotated[str | None, flag("Last day, included.", "YYYY-MM-DD")] = None,
    after: Annotated[str | None, flag("Only tickets from this time on.", "HH:MM")] = None,
    before: Annotated[str | None, flag("Only tickets before this time.", "HH:MM")] = None,
    top_products: Annotated[
        str | None, flag("Model this many best sellers, or this fraction.", "N")
    ] = None,
    exclude: Annotated[list[str] | None, flag("Not a product. Repeatable.", "NAME")] = None,
    store: Annotated[str | None, flag("One store of the export.", "NAME")] = None,
    catalog: Annotated[Path | None, flag("Categories, prices and costs.", "FILE")] = None,
    max_products: Annotated[int | None, flag("Offer at most this many.", "K")] = None,
    daily_cost: DailyCost = None,
    price_steps: Annotated[
        str | None, flag("Advise prices too, in these steps of percent.", "-10,-5,5,10")
    ] = None,
    max_price_changes: Annotated[int | None, flag("Change at most this many prices.", "N")] = None,
    elasticity: Elasticity = None,
    keep: Annotated[list[str] | None, flag("Must stay. Repeatable.", "NAME")] = None,
    drop: Annotated[list[str] | None, flag("Must go. Repeatable.", "NAME")] = None,
    demand: Demand = None,
    no_purchase_share: Share = None,
    footfall: Annotated[
        Path | None, flag("Visitors by date, to measure that share.", "FILE")
    ] = None,
    objective: Objective = None,
    segments: Annotated[
        str | None, flag("A model for each weekend, time_of_day or column value.", "BY")
    ] = None,
    robust: Annotated[bool, flag("Plan for the worst mix of segments.", None, "--robust")] = False,
    method: Annotated[str | None, flag("As for solve. Default: perspective.", "NAME")] = None,
    time_limit: Annotated[float | None, flag("Seconds for the solver. Default: 300.", "S")] = None,
    quick: Annotated[bool, flag("The decision alone, without analyses.", None, "--quick")] = False,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """From a till export to the best range of products, with a report."""
    flags = {
        "file": file,
        "out": out,
        "start": start,
        "end": end,
        "after": after,
        "before": before,
        "top_products": value_of(top_products),
        "exclude": exclude,
        "store": store,
        "catalog": catalog,
        "max_products": max_products,
        "price_steps": None if price_steps is None else percentages(price_steps),
        "max_price_changes": max_price_changes,
        "elasticity": elasticity,
        "daily_cost": daily_cost,
        "no_purchase_share": value_of(no_purchase_share),
        "footfall": footfall,
        "demand": demand,
        "objective": objective,
        "segments": segments,
        "robust": robust or None,
        "method": method,
        "decide.solve.time_limit": time_limit,
    }
    given = overrides(assignments, flags)
    try:
        with working() as progress:
            advice = api.run(
                config=config,
                keep=keep or (),
                drop=drop or (),
                quick=quick,
                progress=progress,
                **given,
            )
    except Blocked as blocked:
        if as_json:
            show_json({"assortment": [], **blocked.facts, "message": str(blocked)})
        raise
    if as_json:
        show_json(advice.to_dict())
    else:
        show(_in_words(advice, api.settings_from(config, given).out))


def what_if(
    model: Annotated[
        Path | None,
        typer.Argument(help="A model.json, or a folder of results. Default: the latest run's."),
    ] = None,
    drop: Annotated[list[str] | None, flag("A product to drop. Repeatable.", "NAME")] = None,
    add: Annotated[list[str] | None, flag("A product to bring back. Repeatable.", "NAME")] = None,
    price: Prices = None,
    elasticity: Elasticity = None,
    store: Annotated[str | None, flag("Take the latest run of this store.", "NAME")] = None,
    demand: Demand = None,
    no_purchase_share: Share = None,
    objective: Objective = None,
    daily_cost: DailyCost = None,
    config: Config = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """See where buyers go when products are dropped or added, or a price changes."""
    flags = {"no_purchase_share": value_of(no_purchase_share), "objective": objective}
    flags["demand"] = demand
    flags |= {"daily_cost": daily_cost, "elasticity": elasticity}
    with working():
        answer = api.what_if(
            model,
            drop=drop or (),
            add=add or (),
            prices=prices_of(price),
            store=store,
            config=config,
            **overrides(assignments, flags),
        )
    if as_json:
        show_json(answer.to_dict())
    else:
        show(wrapped(answer.summary()))


def _in_words(advice: Advice, out: Path) -> str:
    """The decision and a few lines. The evidence is in the report."""
    period = f", {advice.first_date} to {advice.last_date}" if advice.first_date else ""
    basis = (
        f"From {advice.source}{period}: {advice.tickets:,} tickets, {len(advice.products):,} "
        "products."
    )
    paragraphs = [
        "\n".join([basis, *(f"Warning: {warning}" for warning in advice.warnings)]),
        advice.brief,
        advice.trial["summary"] if advice.trial else "",
        f"The evidence, and notes on the data: {out / 'report.html'}",
    ]
    return "\n" + "\n\n".join(filter(None, [advice.paper_table, *map(wrapped, paragraphs)]))
