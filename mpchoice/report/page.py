"""One self-contained HTML page: the decision and its assumption first, then the evidence."""

from collections.abc import Iterable
from html import escape
from importlib.metadata import version
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from mpchoice.decision import (
    Backtest,
    Decision,
    FirstChoiceFit,
    Frontier,
    Segments,
    SellOutBacktest,
    Sensitivity,
    Skipped,
    Uncertainty,
    WhatIf,
    sell_out_costs,
)
from mpchoice.decision.analyses.both_models import BothModels
from mpchoice.decision.analyses.other_assumptions import relevant_figures
from mpchoice.decision.demand import Fit, LogitFit, as_fitted_demand
from mpchoice.decision.words import Measure
from mpchoice.estimation import CrossValidation, Substitution
from mpchoice.report import charts
from mpchoice.report.canvas import CONTROLS, data_url
from mpchoice.report.formats import filters
from mpchoice.report.products import OTHERS, product_rows, shelf_groups
from mpchoice.report.replacements import extra_stock, replacement_rows, taken_instead
from mpchoice.report.sections import ADVICE, EVIDENCE
from mpchoice.report.trust import next_step, trust_checks
from mpchoice.sales import Inspection


class Page(str):
    """HTML that Jupyter shows in a frame, which keeps its styles out of the notebook.

    Attributes:
        charts: Its pictures as SVG, by the result that each shows.
    """

    charts: dict[str, str]

    def _repr_html_(self) -> str:
        size = "width: 100%; height: 46rem; border: 0"
        return f'<iframe title="Report" sandbox style="{size}" srcdoc="{escape(self)}"></iframe>'


def render_report(
    decision: Decision,
    model: Fit,
    *,
    cross_validation: CrossValidation | None = None,
    inspection: Inspection | None = None,
    frontier: Frontier | Skipped | None = None,
    sensitivity: Sensitivity | Skipped | None = None,
    uncertainty: Uncertainty | Skipped | None = None,
    what_if: WhatIf | Skipped | None = None,
    backtest: Backtest | SellOutBacktest | Skipped | None = None,
    segments: Segments | Skipped | None = None,
    title: str = "Range advice",
    source: str = "",
    simulated: bool = False,
    changes: str = "",
    notes: Iterable[str] = (),
    substitution: Substitution | None = None,
    both_models: BothModels | None = None,
    demand_reason: str = "",
    **more: Any,
) -> Page:
    """The report. It has no scripts and loads nothing. A section that is None is left out.

    Args:
        decision, model: What `decide` returned, and what it was given.
        cross_validation, inspection, segments: The steps that led to the model.
        frontier, sensitivity, uncertainty, what_if, backtest: The analyses of those names.
        title: Of the page.
        source: Where the sales come from, such as the file's name.
        simulated: Say at the top that no real shop stands behind the figures.
        changes: What changed since the last run, from `Decision.changes_since`.
        notes: Remarks on the data, beyond those of `inspection` and `model`.
        substitution: For the sections on sell-outs. By default, that of a first-choice `model`.
        both_models: The advised range's gain under each demand model.
        demand_reason: Why the advice rests on its demand model.
        more: The results of further sections, by the names in `report.sections`.

    Returns:
        The page's HTML, which Jupyter shows in a frame.
    """
    if unknown := more.keys() - {section.shows for section in ADVICE + EVIDENCE}:
        raise TypeError(f"render_report() has no section for {', '.join(sorted(unknown))}")
    if substitution is None and isinstance(model, FirstChoiceFit):
        substitution = model.substitution
    if not more.get("sell_outs"):
        more["sell_outs"] = substitution and sell_out_costs(decision, substitution)
    model = as_fitted_demand(model).basket_model
    products = product_rows(decision, sensitivity, uncertainty)
    products["group"] = shelf_groups(decision.market, substitution)[products.index]
    all_notes = [*(inspection.notes if inspection else ()), *notes, *model.notes]
    results = more | {
        # Long lists are cut, so the products with most at stake go first.
        "products": products.sort_values("worth_per_day", key=abs, ascending=False, kind="stable"),
        "prices": decision.prices,
        "substitution": substitution,
        "checks": trust_checks(decision, model, sensitivity, uncertainty, backtest, both_models),
        "pairs": None if model.standard_errors is None else model.pairs(),
        "notes": list(dict.fromkeys(all_notes)),
        "cross_validation": cross_validation,
        "frontier": frontier,
        "sensitivity": sensitivity,
        "uncertainty": uncertainty,
        "what_if": what_if,
        "backtest": backtest,
        "segments": segments,
    }
    wanted = ADVICE + EVIDENCE if decision.found else EVIDENCE
    sections = [(one, results[one.shows]) for one in wanted if results.get(one.shows) is not None]
    drawn = {
        section.shows: section.chart(result, decision)
        for section, result in sections
        if section.chart and not isinstance(result, Skipped)
    }
    logit, current = decision.market.demand == LogitFit.kind, decision.market.current
    page = render_page(
        "report.html",
        decision.market.measure,
        **results,
        sections=sections,
        charts={name: svg and data_url(svg) for name, svg in drawn.items()},
        decision=decision,
        market=decision.market,
        model=model,
        replacements=substitution and replacement_rows(substitution, current),
        figures=substitution and relevant_figures(substitution, current),
        instead=taken_instead(substitution, decision.offered) if substitution and not logit else {},
        extra_stock=extra_stock(decision),
        others=OTHERS,
        both_models=both_models,
        demand_reason=demand_reason,
        logit=logit,
        step=next_step(decision, uncertainty, more.get("trial")),
        curves=charts.CURVES,
        inspection=inspection,
        title=title,
        source=source,
        simulated=simulated,
        changes=changes,
        version=version("mpchoice"),
    )
    page.charts = drawn
    return page


def render_page(template: str, measure: Measure, /, **values: Any) -> Page:
    page = _environment(measure).get_template(template).render(values, measure=measure)
    return Page(CONTROLS.sub("", page))


def _environment(measure: Measure) -> Environment:
    environment = Environment(
        loader=PackageLoader("mpchoice.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(filters(measure))
    environment.tests.update(skipped=lambda result: isinstance(result, Skipped), known=pd.notna)
    return environment
