"""What a finished run says: the content of `result.json`, and of `mpchoice run --json`."""

import json
from dataclasses import asdict, dataclass, field, fields
from html import escape
from typing import Any

from mpchoice.errors import InputError
from mpchoice.files import check_version

VERSION = 1

ONE_OFF = "one-off"
"""The partition for a single file, or for the simulated bakery. Every other one is a store."""


@dataclass(frozen=True)
class Advice:
    """The result of one run for one store. Each field is a JSON key; a new one needs a default,
    which the results that were stored before it get.

    Attributes:
        fingerprint: Of the sales and settings behind it. Equal fingerprints give equal advice.
        selected: The `rank` and `theta` of the chosen hypergraph.
        revenue: Per visitor with `assortment`, as `current_revenue` is with the current range.
        gain: `gain_per_day` as a fraction of what the current range brings in a day.
        held: The range in use stands, because the optimum gains less than `min_gain`.
        verdicts: Whether each product is offered.
        changes: What differs from the store's previous advice.
        brief: The decision and a few lines, with which a run ends.
        findings: What each analysis says, in plain words.
        notes: What was left out or assumed on the way.
        warnings: The checks that failed without blocking.
        paper_table: The paper's Table 1 beside ours, if the settings ask for it.
        demand: The kind of demand model behind the advice, and `demand_reason` why.
        gain_by_demand: The advised range's `gain_per_day` under each kind.
        sell_outs: For each `product` that was missing, on how many `days`, and its
            `lost_purchases`: those that were wanted meanwhile, replaced or not.
        decide: The options of the decision that were not the defaults.
        prices: With price steps, the advised price of each product in `assortment`.
            `gain_per_day` and `gain` then hold their gain too; `revenue` stays at today's prices.
        price_advice: Their own `gain_per_day` from `low` to `high`, the `changes`, each product's
            `evidence`, and the solver's `status` and `gap`.
        pricing: The options for prices that were not the defaults.
        trial: What the store's trial shows so far, as `mpchoice trial evaluate` gives it.
    """

    store: str
    created: str
    source: str
    simulated: bool
    fingerprint: str
    first_date: str | None
    last_date: str | None
    tickets: int
    products: list[str]
    selected: dict[str, float]
    log_loss: float
    mnl_log_loss: float
    no_purchase_share: float
    assortment: list[str]
    revenue: float
    current_revenue: float
    status: str
    method: str
    objective: str
    gain: float | None
    gain_per_day: float | None
    held: bool
    verdicts: dict[str, bool]
    changes: str
    headline: str
    summary: str
    findings: dict[str, str]
    notes: list[str]
    warnings: list[str]
    paper_table: str
    demand: str = "logit"
    decide: dict[str, Any] = field(default_factory=dict)
    trial: dict[str, Any] | None = None
    demand_reason: str = ""
    brief: str = ""
    gain_by_demand: dict[str, float] = field(default_factory=dict)
    sell_outs: list[dict[str, Any]] = field(default_factory=list)
    prices: dict[str, float] = field(default_factory=dict)
    price_advice: dict[str, Any] | None = None
    pricing: dict[str, Any] = field(default_factory=dict)

    def assumed(self) -> dict[str, Any]:
        """`decide`, with the share and the objective that the run settled on."""
        share = {"no_purchase_share": self.no_purchase_share}
        return share | self.decide | {"objective": self.objective}

    def to_dict(self) -> dict[str, Any]:
        """The contents of `result.json`, with its format version."""
        return {"version": VERSION, **asdict(self)}

    def to_json(self) -> str:
        """`to_dict` as JSON text."""
        return json.dumps(self.to_dict(), ensure_ascii=False, indent=1)

    @classmethod
    def from_json(cls, content: bytes, what: str) -> "Advice":
        """Read a `result.json`. `what` names it in messages."""
        try:
            stored = json.loads(content)
            check_version(stored["version"], VERSION, what)
            return cls(**{key.name: stored[key.name] for key in fields(cls) if key.name in stored})
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            raise InputError(
                f"{what} is damaged. Restore it from a backup, or remove it."
            ) from None

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(self.summary)}</pre>'


class RunFailed(RuntimeError):
    """A run failed, and not because of its input. The last good results stay in place."""


class Blocked(RunFailed):
    """A blocking check failed, so the run published nothing.

    Args:
        message: Why, and what to do.
        facts: What the run had found. It is kept as the attribute `facts`.
    """

    def __init__(self, message: str, facts: dict[str, Any]) -> None:
        super().__init__(message)
        self.facts = facts
