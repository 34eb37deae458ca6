"""`trial plan`, `trial evaluate` and `trial cancel`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.cli.flags import Assignments, Config, Prices, flag, overrides, prices_of
from mpchoice_pipelines.cli.terminal import AsJson, show, show_json, working, wrapped
from mpchoice_pipelines.trials import api

Store = Annotated[str | None, flag("The store, if there are several.", "NAME")]
Catalog = Annotated[Path | None, flag("Costs, to measure margin.", "FILE")]
Measured = Annotated[str | None, flag("auto, revenue, margin or units.", "NAME")]
DailyCost = Annotated[float | None, flag("What a product costs to carry for a day.", "AMOUNT")]


def plan(
    file: Annotated[
        Path | None, typer.Argument(help="Past sales. Default: those behind the latest advice.")
    ] = None,
    drop: Annotated[list[str] | None, flag("Try the range without it. Repeatable.", "NAME")] = None,
    add: Annotated[list[str] | None, flag("Try the range with it. Repeatable.", "NAME")] = None,
    price: Prices = None,
    start: Annotated[str | None, flag("First day. Default: next Monday.", "YYYY-MM-DD")] = None,
    days: Annotated[int | None, flag("Length. Default: what the effect needs.", "N")] = None,
    block_days: Annotated[int, flag("Keep each range for this many days. Default: 1.", "N")] = 1,
    settling_days: Annotated[int, flag("Leave out each block's first days.", "N")] = 0,
    expected_effect: Annotated[
        float | None, flag("On a day's takings or margin. Default: the model's.", "AMOUNT")
    ] = None,
    seed: Annotated[int, flag("Draws the days. Default: 0.", "N")] = 0,
    calendar: Annotated[
        Path | None, flag("Take your own plan instead of drawing one.", "PLAN")
    ] = None,
    out: Annotated[
        Path | None, flag("A .csv file or a folder. Default: the results.", "PATH")
    ] = None,
    store: Store = None,
    catalog: Catalog = None,
    objective: Measured = None,
    daily_cost: DailyCost = None,
    config: Config = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Draw the days on which to try the latest advice, or a change that you name."""
    from mpchoice.report.trials import calendar_text

    flags = {"catalog": catalog, "objective": objective, "daily_cost": daily_cost}
    with working():
        planned = api.plan_trial(
            file,
            drop=drop or (),
            add=add or (),
            prices=prices_of(price),
            start=start,
            days=days,
            block_days=block_days,
            settling_days=settling_days,
            expected_effect=expected_effect,
            seed=seed,
            calendar=calendar,
            out=out,
            store=store,
            config=config,
            **overrides(assignments, flags),
        )
    if as_json:
        files = {"store": planned.store, "plan": str(planned.table), "page": str(planned.page)}
        show_json(planned.plan.to_dict() | files)
        return
    afterwards = f"Nightly runs will follow it, and hold the advice for {planned.store} meanwhile."
    if planned.store == ONE_OFF:
        quoted = shlex.quote(str(planned.table))
        afterwards = f"Afterwards: mpchoice trial evaluate EXPORT --plan {quoted}"
    paths = f"Plan: {planned.table}\nTo print for the staff: {planned.page}\n{afterwards}"
    show("\n\n".join([calendar_text(planned.plan), wrapped(planned.plan.summary()), paths]))


def evaluate(
    file: Annotated[
        Path | None, typer.Argument(help="Sales that cover the trial. Default: the store's.")
    ] = None,
    plan: Annotated[
        Path | None,
        flag("A table of date, product and available. Default: the latest.", "PLAN", "--plan"),
    ] = None,
    store: Store = None,
    catalog: Catalog = None,
    objective: Measured = None,
    daily_cost: DailyCost = None,
    config: Config = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Measure what the change did, from the days with and without it."""
    flags = {"catalog": catalog, "objective": objective, "daily_cost": daily_cost}
    with working():
        result = api.evaluate_trial(
            file, plan=plan, store=store, config=config, **overrides(assignments, flags)
        )
    if as_json:
        show_json(result.to_dict())
    else:
        show(wrapped(result.summary()))


def cancel(store: Store = None, config: Config = None) -> None:
    """End a store's trial now, so that its advice is no longer held."""
    show(api.cancel_trial(store, config=config))


COMMANDS = (plan, evaluate, cancel)
