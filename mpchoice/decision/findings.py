"""What the results of all analyses share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from html import escape

import pandas as pd

Progress = Callable[[str], None] | None


@dataclass(frozen=True)
class Skipped:
    """Stands in for an analysis that the data cannot support."""

    reason: str

    def summary(self) -> str:
        """Why the analysis was left out."""
        return self.reason

    def _repr_html_(self) -> str:
        return f"<p>{escape(self.reason)}</p>"


NO_RANGE = Skipped("There is no advised range to examine.")


class Finding(ABC):
    """A result with a summary in plain words and a table, both of which Jupyter shows."""

    table: pd.DataFrame

    @abstractmethod
    def summary(self) -> str:
        """The result in plain words."""

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return notebook_html(self.summary(), self.table)


def notebook_html(summary: str, table: pd.DataFrame) -> str:
    lines = "".join(f"<p>{escape(line)}</p>" for line in summary.splitlines())
    with pd.option_context("display.max_colwidth", None):
        rows = table.to_html(index=False, max_rows=40, na_rep="", float_format="{:,.3f}".format)
    # These classes stop Jupyter from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{lines}{rows}</div>'


def announce(progress: Progress, message: str) -> None:
    if progress:
        progress(message)
