"""A fitted model in words and tables."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from mpchoice.estimation.logit.estimates import Estimates, why_no_price
from mpchoice.estimation.logit.inference import MAX_INFERRED
from mpchoice.estimation.logit.options import LOW_COVERAGE, Utility
from mpchoice.estimation.logit.specification import OUTSIDE_OPTION, PRICE

if TYPE_CHECKING:
    import pandas as pd

_FEW_TICKETS = 500
_FEW_DAYS = 10
_NAMES_SHOWN = 8


def notes(model: Estimates) -> tuple[str, ...]:
    found = []
    if not model.converged:
        found.append(
            f"The fit stopped after {model.iterations} iterations without converging. Furthest "
            f"from the optimum: {_listed(model.unconverged)}. Raise max_iterations or the ridge."
        )
    if min(model.coverage, model.purchase_coverage) < LOW_COVERAGE:
        found.append(
            f"The model covers only {model.coverage:.0%} of tickets, which hold "
            f"{model.purchase_coverage:.0%} of purchases. The others are larger or rarer baskets "
            "than its bundles, and its advice does not speak for them."
        )
    if model.covered_tickets < _FEW_TICKETS:
        found.append(f"The fit rests on only {model.covered_tickets:,} tickets, so it is rough.")
    if OUTSIDE_OPTION in model.unidentified:
        found.append(
            "Every ticket holds a modelled product, so the sales show how baskets compare, but "
            "not how many visitors buy nothing."
        )
    if PRICE in model.unidentified and model.options.price_effect:
        found.append(f"The price effect is not identified: {why_no_price(model)}.")
    if others := [name for name in model.unidentified if name not in (OUTSIDE_OPTION, PRICE)]:
        found.append(
            "Not identified, because too few covered tickets show them or tell them apart: "
            f"{_listed(others)}."
        )
    if model.standard_errors is not None and model.dated and model.days < _FEW_DAYS:
        found.append(
            f"With {model.days} {'day' if model.days == 1 else 'days'} of sales, standard errors "
            "say little about how days differ."
        )
    return tuple(found)


def as_text(model: Estimates, level: float, max_rows: int | None) -> str:
    from statsmodels.iolib.table import SimpleTable

    table, caption = _shown(model, level, max_rows)
    cells = table.map(_number)
    layout = {"data_aligns": "r", "header_align": "r", "stubs_align": "l"}
    body = SimpleTable(cells.to_numpy().tolist(), list(cells), list(cells.index), txt_fmt=layout)
    heading = [f"{label + ':':<17}{value}" for label, value in _heading(model).items()]
    return "\n".join(["Logit-MP model", *heading, body.as_text(), caption, *notes(model)])


def as_html(model: Estimates) -> str:
    table, caption = _shown(model, 0.95, 30)
    heading = "".join(
        f"<tr><th>{label}</th><td>{escape(value)}</td></tr>"
        for label, value in _heading(model).items()
    )
    remarks = "".join(f"<p>{escape(remark)}</p>" for remark in (caption, *notes(model)))
    return (
        f"<h4>Logit-MP model</h4><table>{heading}</table>"
        f"{table.map(_number).rename_axis(None).to_html(escape=True)}{remarks}"
    )


def _heading(model: Estimates) -> dict[str, str]:
    days = f"{model.days:,} random groups (no dates)"
    if model.period:
        days = f"{model.days:,} ({model.period[0]} to {model.period[1]})"
    bundles = len(model.choice_model.hypergraph)
    return {
        "Hypergraph": f"{model.candidate}: {len(model.products):,} products, {bundles:,} bundles",
        "Utility": f"{model.options.utility}, ridge {model.ridge:g}",
        "Tickets": f"{model.tickets:,}, of which {model.coverage:.1%} are covered",
        "Days": days,
        "Log-likelihood": f"{model.log_likelihood:,.1f}",
        "Converged": f"{'yes' if model.converged else 'no'}, {model.iterations} iterations",
    }


def _shown(model: Estimates, level: float, max_rows: int | None) -> tuple["pd.DataFrame", str]:
    """The rows worth showing, and a caption that says what they are."""
    if model.standard_errors is None:
        table, caption = model.estimates().to_frame(), "Fitted without standard errors."
        clarity = table["estimate"].abs()
    else:
        table = model.coefficients(level)
        by_day = model.dated and model.days > 1
        basis = "are clustered by day" if by_day else "take tickets as independent"
        caption = f"Standard errors {basis}; intervals are at {100 * level:g}%."
        if len(table) > MAX_INFERRED:
            caption += f" Only the {MAX_INFERRED:,} best informed parameters have them."
        clarity = table["t"].abs()
    specification, rows = model.specification, np.arange(len(table))
    pairs = specification.pair_slice
    clearest = rows[pairs][np.argsort(-clarity.to_numpy()[pairs], kind="stable")]
    own, sizes = rows[: specification.n_groups], rows[specification.n_groups : pairs.start]
    pair_rows = None if max_rows is None else max_rows // 3
    shown = np.concatenate([own[:max_rows], sizes, rows[-1:], clearest[:pair_rows]])
    if len(shown) < len(table):
        caption += f" Shown: {len(shown):,} of {len(table):,} parameters, with the clearest pairs."
    if specification.utility is Utility.PRODUCT and PRICE not in model.unidentified:
        caption += " The price effect is per unit of log price."
    return table.iloc[shown], caption


def _number(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:.3f}"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return "; ".join(names[:_NAMES_SHOWN]) + more
