"""A fitted model as its users hold it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mpchoice.estimation.logit import model_file, summary
from mpchoice.estimation.logit.estimates import Estimates


class FittedModel(Estimates):
    """The result of `fit`: its `Estimates`, which it can put into words and into a file."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader should know before trusting the fit, in plain sentences."""
        return summary.notes(self)

    def summary(self, level: float = 0.95, max_rows: int | None = 60) -> str:
        """A regression table as text: up to `max_rows` own effects, and the clearest pairs."""
        return summary.as_text(self, level, max_rows)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, with a format version."""
        return model_file.encode(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "FittedModel":
        return cls(**model_file.decode(data))

    def save(self, path: str | Path) -> None:
        """Write `to_dict` as JSON, atomically."""
        model_file.write(path, self.to_dict())

    def __repr__(self) -> str:
        return (
            f"<FittedModel: {self.candidate}; {len(self.products):,} products, "
            f"{len(self.choice_model.hypergraph):,} bundles, {self.tickets:,} tickets>"
        )

    def _repr_html_(self) -> str:
        return summary.as_html(self)


def load_model(path: str | Path) -> FittedModel:
    """Read a saved model.

    Args:
        path: What `FittedModel.save` wrote, a run's model.json, or the folder that holds it.

    Returns:
        The Logit-MP model. A run's replacements and segments are not part of it.
    """
    return FittedModel.from_dict(model_file.read(path))
