"""A fitted model as its users hold it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mpchoice.estimation.logit import model_file, summary
from mpchoice.estimation.logit.estimates import Estimates


class FittedModel(Estimates):
    """The result of `fit`: its estimates, which it can put into words and into a file.

    A parameter that the tickets do not determine is named in `unidentified`, and has no number.
    The fit treats such cases as follows.

    - Without prices, or in the product form where no price varies, there is no price term. Its
      coefficient also gets no number when `price_ridge` tells more about it than the tickets do.
    - An empty outside option is credited with half a ticket. Comparisons between bundles hold,
      but product and size effects get no t-test, and the no-purchase share must be stated.
    - A product or bundle size in no covered ticket gets half a ticket, so that it is rare and not
      impossible.
    - A product on offer to fewer than 30 covered tickets counts as always offered. Otherwise one
      sale on a quiet day would make it the best seller.
    - A pair that nobody bought is held by the ridge. At ridge 0 it is named.

    A fit that stops short names the ten parameters furthest from the optimum in `unconverged`.
    """

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader should know before trusting the fit, in plain sentences."""
        return summary.notes(self)

    def summary(self, level: float = 0.95, max_rows: int | None = 60) -> str:
        """A regression table as text: up to `max_rows` own effects, and the clearest pairs."""
        return summary.as_text(self, level, max_rows)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, with a format version and no tickets."""
        return model_file.encode(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "FittedModel":
        """The model in `data`, the contents of a `model.json`."""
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
        path: What `FittedModel.save` wrote, a run's model.json, or the folder that holds it. A file
            over 256 MB, or with bundles of over 8 products, is refused.

    Returns:
        The Logit-MP model. A run's replacements and segments are not part of it.
    """
    return FittedModel.from_dict(model_file.read(path))
