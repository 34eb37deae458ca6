"""The report, and its publication together with the model and the advice."""

import json
from dataclasses import asdict, replace
from datetime import UTC, datetime
from typing import Any

import dagster as dg

from mpchoice.assortment.instance import problem_to_dict
from mpchoice.choice import BasketCounts
from mpchoice.decision import Decision, SellOutCosts, sell_out_costs
from mpchoice.decision.analyses.both_models import both_models
from mpchoice.decision.demand.selection import DemandChoice, fitted_demand
from mpchoice.decision.saved import models_to_dict
from mpchoice.estimation import CrossValidation, FittedModel, paper_table
from mpchoice.report import assortment_csv, render_report
from mpchoice.report.brief import brief
from mpchoice.report.text import csv_file
from mpchoice_pipelines.advice import ONE_OFF, Advice
from mpchoice_pipelines.assets.decision import previous_verdicts
from mpchoice_pipelines.assets.metadata import figures, pictures, text
from mpchoice_pipelines.assets.partitions import store_asset
from mpchoice_pipelines.assets.prices import price_keys
from mpchoice_pipelines.assets.progress import progress_of
from mpchoice_pipelines.settings import Analysis, Settings
from mpchoice_pipelines.storage.history import History
from mpchoice_pipelines.storage.work import LATER, WorkFiles
from mpchoice_pipelines.window import Window

_FINDINGS = {name: dg.AssetIn() for name in ("segments", *map(str, Analysis))}
_LATER = dict.fromkeys(("substitution", "demand", "price_response"), LATER)


@store_asset("results", ins=_FINDINGS | _LATER, deps=["trial", "prices"])
def report(
    context: dg.AssetExecutionContext,
    settings: dg.ResourceParam[Settings],
    io_manager: dg.ResourceParam[WorkFiles],
    sales: Window,
    baskets: BasketCounts,
    cross_validation: CrossValidation,
    model: FittedModel,
    assortment: Decision,
    substitution: Any,
    demand: Any,
    price_response: Any,
    **findings: Any,
) -> dg.MaterializeResult[None]:
    """The HTML page, the model, the instance and the advice: kept in the history, and shown in
    the results folder all at once."""
    store, warnings = context.partition_key, io_manager.warnings()
    progress_of(context)("Writing the report")
    changes = assortment.changes_since(previous_verdicts(settings, store))
    kind, segments = assortment.market.demand, findings["segments"]
    choices = (settings.stated_demand(), demand, DemandChoice(kind, "an earlier run chose so"))
    choice = next(choice for choice in choices if choice and choice.kind == kind)
    both = substitution and both_models(assortment, model, substitution, segments)
    sell_outs = substitution and sell_out_costs(assortment, substitution)
    response = price_response if assortment.prices else None
    saved = models_to_dict(fitted_demand(kind, model, substitution), segments, response)
    page = render_report(
        assortment,
        model,
        cross_validation=cross_validation,
        inspection=sales.sales.inspection,
        title="Range advice" if store == ONE_OFF else f"Range advice: {store}",
        source=sales.source,
        simulated=sales.simulated,
        changes=changes,
        notes=[*warnings, *baskets.notes],
        trial=sales.trial,
        substitution=substitution,
        sell_outs=sell_outs,
        both_models=both,
        demand_reason=choice.summary(),
        **findings,
    )
    files = {
        "instance.json": json.dumps(problem_to_dict(assortment.problem), ensure_ascii=False),
        "model.json": json.dumps(saved, ensure_ascii=False),
        "assortment.csv": assortment_csv(
            assortment, findings["sensitivity"], findings["uncertainty"]
        ),
        "report.html": page,
    }
    first_date, last_date = model.period or (None, None)
    advice = Advice(
        store=store,
        created=datetime.now(UTC).isoformat(),
        source=sales.source,
        simulated=sales.simulated,
        fingerprint=sales.fingerprint,
        first_date=first_date,
        last_date=last_date,
        tickets=model.tickets,
        products=list(model.products),
        selected=asdict(model.candidate),
        log_loss=cross_validation.log_loss,
        mnl_log_loss=cross_validation.mnl_log_loss,
        no_purchase_share=assortment.no_purchase_share,
        assortment=list(assortment.assortment),
        revenue=assortment.problem.revenue(assortment.offered),
        current_revenue=assortment.current_revenue,
        status=assortment.result.status.value,
        method=assortment.result.method.value,
        objective=assortment.market.measure.objective.value,
        gain=assortment.total_gain,
        gain_per_day=assortment.total_gain_per_day,
        held=assortment.held,
        verdicts=assortment.verdicts,
        changes=changes,
        headline=assortment.headline(),
        summary=assortment.summary(),
        findings={name: findings[name].summary() for name in _FINDINGS if findings[name]},
        notes=[*sales.sales.inspection.notes, *baskets.notes, *model.notes],
        warnings=warnings,
        paper_table=paper_table(cross_validation) if settings.paper_table else "",
        brief=brief(assortment, findings["uncertainty"], both, sell_outs),
        demand=kind,
        demand_reason=choice.summary(),
        gain_by_demand=both.gains if both else {kind: assortment.gain_per_day},
        sell_outs=substitution.missing().to_dict("records") if substitution else [],
        decide=replace(settings, decide=assortment.market.options).stated("decide"),
        trial=sales.trial.to_dict() if sales.trial else None,
        **price_keys(settings, sales, assortment, store),
    )
    out = settings.results_folder(store)
    entry = History(settings.storage).add(
        advice,
        {name: (csv_file if name.endswith(".csv") else str.encode)(files[name]) for name in files},
        out,
    )
    gains = {f"gain_under_{k.replace('-', '_')}": v for k, v in advice.gain_by_demand.items()}
    return dg.MaterializeResult(
        metadata={
            "advice": advice.headline,
            "changes": changes or "There is no earlier advice to compare with.",
            "warnings": text(*advice.warnings),
            "report": dg.MetadataValue.path(out / "report.html"),
            **figures(
                gain_per_day=assortment.total_gain_per_day,
                **gains,
                sell_out_cost_per_day=sell_outs.net if isinstance(sell_outs, SellOutCosts) else 0,
            ),
            **pictures(page.charts),
            "history_entry": entry,
            "result": dg.MetadataValue.json(advice.to_dict()),
        }
    )
