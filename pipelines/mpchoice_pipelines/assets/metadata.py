"""Text, tables and analyses as the UI shows them."""

from collections.abc import Callable
from typing import Any

import dagster as dg
import pandas as pd

from mpchoice.decision import Skipped
from mpchoice.report import markdown_table, markdown_text
from mpchoice.report.canvas import data_url

_ROWS_SHOWN = 100


def text(*paragraphs: str) -> dg.MetadataValue:
    """Metadata that shows users' text as it is, each line a paragraph."""
    lines = [line for paragraph in paragraphs for line in paragraph.splitlines()]
    return dg.MetadataValue.md("\n\n".join(map(markdown_text, lines)) or "None")


def table(rows: pd.DataFrame) -> dg.MetadataValue:
    more = f"\n\nAnd {len(rows) - _ROWS_SHOWN:,} more rows." * (len(rows) > _ROWS_SHOWN)
    return dg.MetadataValue.md(markdown_table(rows.head(_ROWS_SHOWN)) + more)


def figures(**numbers: float) -> dict[str, float]:
    """Numbers that the UI plots from run to run, with no more digits than a reader needs."""
    return {name: float(f"{number:.5g}") for name, number in numbers.items()}


def pictures(charts: dict[str, str]) -> dict[str, dg.MetadataValue]:
    """SVG charts by name. An empty one is left out."""
    return {
        f"{name}_chart": dg.MetadataValue.md(f"![{name}]({data_url(svg)})")
        for name, svg in charts.items()
        if svg
    }


def described(finding: Any, more: Callable[[Any], dict[str, Any]] = lambda _: {}) -> dg.Output[Any]:
    """An analysis as an output with its summary and table, and `more` metadata of a result.

    None is one that was not asked for.
    """
    if finding is None:
        return dg.Output(None, metadata={"summary": "Not asked for in the settings."})
    tables = (
        {} if isinstance(finding, Skipped) else {"table": table(finding.table), **more(finding)}
    )
    return dg.Output(finding, metadata={"summary": text(finding.summary()), **tables})
