"""The command line's jobs as plain functions. Each imports only what it needs, when called."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpchoice.errors import InputError, suggestion
from mpchoice_pipelines.advice import ONE_OFF, Advice, RunFailed

if TYPE_CHECKING:
    from mpchoice.assortment import Problem, Result
    from mpchoice.decision import WhatIf
    from mpchoice.decision.demand import FittedDemand
    from mpchoice.estimation import FittedModel
    from mpchoice.sales import Inspection
    from mpchoice_pipelines.settings import Settings
    from mpchoice_pipelines.storage.history import Entry

Location = str | Path | None
Progress = Callable[[str], None] | None


@dataclass(frozen=True)
class Night:
    """What `nightly` did: one row for each export in the inbox, and the chain summary's rows."""

    exports: list[dict[str, Any]]
    stores: list[dict[str, Any]]


def inspect(source: Any, *, config: Location = None, **overrides: Any) -> "Inspection":
    """Show what is understood of a till export, and what is dropped.

    Args:
        source: An export, a folder of them or a DataFrame.
        config: The settings file.
        **overrides: Settings, as for `run`.

    Returns:
        The columns' roles, the totals, the dropped lines by reason, and what was assumed.
    """
    from mpchoice import sales

    return sales.inspect(source, settings_from(config, overrides).reading)


def solve(instance: "Problem | str | Path", **options: Any) -> "Result":
    """Find the best assortment of an instance, and prove it.

    Args:
        instance: A problem, or its file.
        **options: The fields of `SolveOptions`.

    Returns:
        The assortment, its revenue, a bound, and whether it is proved.
    """
    from mpchoice import assortment

    return assortment.solve(instance, **options)


def run(
    file: Location = None,
    *,
    config: Location = None,
    keep: Iterable[str] = (),
    drop: Iterable[str] = (),
    quick: bool = False,
    progress: Progress = None,
    **overrides: Any,
) -> Advice:
    """Go from a till export to a proved range, and write its report.

    Args:
        file: An export or a folder of them. By default the settings' `file`, or a simulated bakery.
        config: The settings file. By default `mpchoice.toml`, if the working folder has one.
        keep, drop: Products that must stay or go, on top of the settings' constraints.
        quick: Leave out the analyses of how far the advice can be trusted.
        progress: Called with a line of text at each step.
        **overrides: Settings that override the file: a section as a dict, or any setting whose
            name only one section has, such as `max_products=15`.

    Returns:
        What `result.json` holds.

    Raises:
        InputError: The file or a setting is wrong.
        Blocked: A blocking check failed, or no range meets the rules.
        RunFailed: The run published nothing for another reason.
    """
    from mpchoice.assortment import Drop, Keep

    overrides |= {"file": file} if file is not None else {}
    overrides |= {"analyses": ()} if quick else {}
    settings = settings_from(config, overrides)
    settings.check_paths()

    from mpchoice_pipelines.orchestration.launch import launcher
    from mpchoice_pipelines.storage.history import History

    rules = [
        kind(products=as_names(names)) for kind, names in ((Keep, keep), (Drop, drop)) if names
    ]
    decide = replace(settings.decide, constraints=(*settings.decide.constraints, *rules))
    with launcher(settings, progress) as launch:
        made = launch.advise(replace(settings, decide=decide), ONE_OFF)
    return History(settings.storage).entry(ONE_OFF, made["report"]["history_entry"]).advice


def nightly(
    *,
    config: Location = None,
    only: Iterable[str] = (),
    force: bool = False,
    progress: Progress = None,
    **overrides: Any,
) -> Night:
    """Do once what the sensor and the schedule do: empty the inbox, advise stores, summarise.

    A store whose run fails has `last_run` "failed" in its row, and the others go on.

    Args:
        config: The settings file.
        only: The stores to advise; by default all.
        force: Advise also where nothing changed.
        progress: Called with a line of text at each step.
        **overrides: Settings, as for `run`.

    Returns:
        A row for each of the inbox's `exports`, and the rows of `chain.csv` as `stores`.
    """
    from mpchoice.choice.names import name_key
    from mpchoice_pipelines.orchestration.launch import launcher
    from mpchoice_pipelines.window import sales_store_of

    tell = progress or (lambda _: None)
    settings = settings_from(config, overrides)
    with launcher(settings, progress) as launch:
        exports = launch.ingest(settings)["sales_store"]["receipts"]
        known = {name_key(store): store for store in sales_store_of(settings).stores()}
        for name in settings.stores:
            if name_key(name) not in known:
                tell(f"[stores.{name}] has no sales yet.{suggestion(name, known.values())}")
        for name in (wanted := as_names(only)):
            if name_key(name) not in known:
                hint = suggestion(name, known.values()) or " Put its exports in the inbox."
                raise InputError(f"No sales of a store {name!r} are stored.{hint}")
        for key in map(name_key, wanted) if wanted else known:
            tell(f"Store {known[key]}")
            # The summary takes each failure from the run's own log.
            with suppress(InputError, RunFailed):
                launch.advise(settings, known[key], skip_unchanged=not force)
        return Night(exports, launch.summarise(settings)["chain_summary"]["rows"])


def history(store: str | None = None, *, config: Location = None) -> list[Advice]:
    """List past advice.

    Args:
        store: Only this store's. By default every store's, and that of one-off runs.
        config: The settings file.

    Returns:
        The advice of each finished run, newest first.
    """
    from mpchoice_pipelines.storage.history import History

    return [entry.advice for entry in History(settings_from(config).storage).entries(store)]


def latest_model(store: str | None = None, *, config: Location = None) -> "FittedModel":
    """Load the model of the newest finished run.

    Args:
        store: Only this store's runs. By default any run.
        config: The settings file.

    Returns:
        Its Logit-MP fit, whichever demand model the advice rested on.
    """
    from mpchoice.estimation import FittedModel

    return FittedModel.from_dict(_latest_entry(config, store).saved_models())


def what_if(
    model: Location = None,
    *,
    drop: Iterable[str] = (),
    add: Iterable[str] = (),
    prices: Mapping[str, float] | None = None,
    demand: str | None = None,
    store: str | None = None,
    config: Location = None,
    **overrides: Any,
) -> "WhatIf":
    """Drop, add or reprice products on a saved model.

    The demand model, the segments and what was assumed are those of the model's run, unless given
    here. As in a run, another no-purchase share selects the logit unless `demand` says otherwise.

    Args:
        model: A `model.json` or a folder of results. By default the latest run's.
        drop, add: Products to take out of today's range, and to bring back.
        prices: New prices, by product.
        demand: "first-choice" or "logit".
        store: Take this store's latest run.
        config: The settings file.
        **overrides: Settings, as for `run`.

    Returns:
        What the change is worth, and where the buyers go.
    """
    from mpchoice import decision
    from mpchoice.decision.saved import models_from_dict, response_from_dict
    from mpchoice.estimation.logit import model_file
    from mpchoice_pipelines.settings import load_settings
    from mpchoice_pipelines.storage.history import RESULT

    advice: Advice | None = None
    if model is None:
        entry = _latest_entry(config, store)
        saved, advice = entry.saved_models(), entry.advice
    else:
        saved, path = model_file.read(model), Path(model)
        beside = path / RESULT if path.is_dir() else path.with_name(RESULT)
        if beside.exists():
            advice = Advice.from_json(beside.read_bytes(), str(beside))
    fit, segments = models_from_dict(saved)
    given, own = load_settings(None, overrides), advice and advice.assumed()["no_purchase_share"]
    fit = _as_kind(fit, demand, given.states_share and given.decide.no_purchase_share != own)
    if advice is not None:
        overrides, store = _assumed_by(advice, config) | overrides, advice.store
    settings = settings_from(config, overrides, store or ONE_OFF)
    options = replace(settings.decide, robust=False)
    if not prices:
        return decision.what_if(fit, drop, add, options, segments=segments)
    if not (response := response_from_dict(saved, fit.basket_model.products)):
        from mpchoice_pipelines.prices import response_behind

        response = response_behind(advice, settings)
    pricing = settings.pricing
    if advice is not None and pricing.elasticity is None:
        pricing = replace(pricing, elasticity=advice.pricing.get("elasticity"))
    return decision.what_if_prices(
        fit, response, prices, drop, add, options, segments=segments, pricing=pricing
    )


def _as_kind(fit: "FittedDemand", demand: str | None, other_share: bool) -> "FittedDemand":
    from mpchoice.decision.demand import KINDS, LogitFit

    if demand in (None, "auto"):
        demand = LogitFit.kind if other_share else fit.kind
    if demand not in KINDS:
        raise InputError(f"Unknown demand model {demand!r}; use auto, {' or '.join(KINDS)}.")
    if demand not in (fit.kind, LogitFit.kind):
        raise InputError(f"This model was saved as the logit. Run again with --demand {demand}.")
    return fit if demand == fit.kind else LogitFit(fit.basket_model)


def _assumed_by(advice: Advice, config: Location) -> dict[str, Any]:
    """A run's share and objective, and its other options where the settings file is silent."""
    in_file = settings_from(config, store=advice.store).stated("decide")
    stated = in_file.keys() - {"no_purchase_share", "objective"}
    return {f"decide.{k}": value for k, value in advice.assumed().items() if k not in stated}


def settings_from(
    config: Location, overrides: dict[str, Any] | None = None, store: str = ONE_OFF
) -> "Settings":
    from mpchoice_pipelines.settings import find_settings_file, load_settings

    return load_settings(find_settings_file(config), overrides, store)


def as_names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _latest_entry(config: Location, store: str | None) -> "Entry":
    from mpchoice_pipelines.storage.history import History

    storage = settings_from(config).storage
    entry = History(storage).latest(store)
    if entry is None:
        whose = "" if store is None else f" for {store!r}"
        raise InputError(f"No run has finished yet{whose} in {storage}. Start with `mpchoice run`.")
    return entry
