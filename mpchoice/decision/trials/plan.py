"""A trial's calendar, what was expected of it, and the form in which it is stored."""

import json
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import name_key
from mpchoice.decision.findings import Finding
from mpchoice.decision.options import Objective
from mpchoice.decision.trials import wording
from mpchoice.decision.trials.daily import Costs
from mpchoice.decision.trials.design import ordinals
from mpchoice.decision.trials.power import Outlook
from mpchoice.decision.words import Measure
from mpchoice.errors import InputError
from mpchoice.files import check_version

VERSION = 1
_PLAIN = ("start", "stopped", "block_days", "settling_days", "seed", "predicted")
_COLUMNS = ["date", "product", "available"]


@dataclass(frozen=True, eq=False, repr=False)
class TrialPlan(Finding):
    """The days on which a shop tries a change. Amounts are per day.

    Attributes:
        table: The ISO `date`, the `product` and whether it is `available`. Where a plan that was
            written by hand has no row, the product is as usual. A row with `seconds` holds from
            that time of day. With `prices` there is a column `price`.
        drop, add: The products that the change takes away and brings in.
        measure: What is measured, and in which currency.
        block_days: How many days a range stays at least. None if the plan does not say.
        settling_days: The first days of each block, which the verdict leaves out.
        seed: What drew the days. None for a plan that was written by hand.
        predicted: What the change should do to takings or margin, before daily costs.
        outlook: What the trial can hope to show.
        costs: The unit costs, daily costs and tax by which the trial is judged.
        start: The ISO date from which blocks are counted. The shop may be closed on it.
        stopped: It was ended before its last day, and `table` holds the days until then.
        prices: The usual price and the one tried, of each product whose price changes.
        notes: What the past sales show that speaks against the plan.
    """

    table: pd.DataFrame
    drop: tuple[str, ...]
    add: tuple[str, ...]
    measure: Measure
    block_days: int | None = None
    settling_days: int = 0
    seed: int | None = None
    predicted: float | None = None
    outlook: Outlook | None = None
    costs: Costs = field(default_factory=Costs)
    start: str | None = None
    stopped: bool = False
    prices: dict[str, tuple[float, float]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def products(self) -> tuple[str, ...]:
        """Those that the change touches."""
        return tuple(dict.fromkeys([*self.drop, *self.add, *self.prices]))

    @cached_property
    def dates(self) -> tuple[str, ...]:
        """The days of the trial, in order."""
        return tuple(sorted(set(self.table["date"])))

    @cached_property
    def departures(self) -> pd.DataFrame:
        """The rows of `table` that differ from the usual shelf."""
        departs = self._restocked
        if self.prices:
            usual = self.table["product"].map({name: p for name, (p, _) in self.prices.items()})
            departs = departs | ((self.table["price"] - usual).abs() > 1e-9)
        return self.table[departs]

    @property
    def _restocked(self) -> pd.Series:
        product, available = self.table["product"], self.table["available"]
        return (product.isin(self.drop) & ~available) | (product.isin(self.add) & available)

    @cached_property
    def changed(self) -> Mask:
        """Whether each of `dates` has the change."""
        return pd.Index(self.dates).isin(self.departures["date"])

    @property
    def varies(self) -> bool:
        """Whether the change is not the same on all its days."""
        rows = self.departures.reindex(columns=["date", "product", "price"]).fillna(-1)
        return len(rows.drop_duplicates(["product", "price"])) * int(self.changed.sum()) > len(rows)

    @property
    def origin(self) -> int:
        """The ordinal number of the first block's first day."""
        return int(ordinals([self.start or self.dates[0]])[0])

    @property
    def length(self) -> int:
        """In calendar days, closed ones included."""
        return int(ordinals(self.dates[-1:])[0]) - self.origin + 1

    @property
    def saving(self) -> float:
        """The daily costs that a day with the change saves. Added products make it smaller."""
        rows = self.table[self._restocked]
        if "seconds" in rows:
            rows = rows[rows["seconds"].isna() | rows["available"]]
        saved = sum(
            self.costs.per_day.get(name_key(name), 0.0) * (-1 if available else 1)
            for name, available in zip(rows["product"], rows["available"], strict=True)
        )
        return saved / max(int(self.changed.sum()), 1)

    def availability_rows(self) -> pd.DataFrame:
        """The table as `read_availability_rows` gives one."""
        rows = self.table.reindex(columns=[*_COLUMNS, "seconds"])
        return rows.assign(product=rows["product"].map(name_key)).astype({"seconds": float})

    def has_rows(self, rows: pd.DataFrame) -> bool:
        """Whether a table from `read_plan_rows` is this plan's calendar."""
        return _entries(self.table) == _entries(rows)

    def stopped_after(self, last_date: str) -> Self:
        """The plan ended early, with `last_date` (ISO) as its last day."""
        return replace(self, table=self.table[self.table["date"] <= last_date], stopped=True)

    def summary(self) -> str:
        """The change, its days and what they can show, in plain words."""
        return "\n".join(wording.plan_lines(self))

    def to_dict(self) -> dict[str, Any]:
        """The stored form, and the JSON object of `mpchoice trial plan`."""
        return {
            "version": VERSION,
            "drop": list(self.drop),
            "add": list(self.add),
            "prices": {name: list(pair) for name, pair in self.prices.items()},
            "first_date": self.dates[0],
            "last_date": self.dates[-1],
            "days": self.length,
            "objective": str(self.measure.objective),
            "currency": self.measure.currency,
            **{name: getattr(self, name) for name in _PLAIN},
            "saving": self.saving,
            "outlook": self.outlook and asdict(self.outlook),
            "notes": list(self.notes),
            "costs": asdict(self.costs),
            "calendar": json.loads(self.table.to_json(orient="records")),
        }

    def to_json(self) -> str:
        """`to_dict` as JSON text."""
        return json.dumps(self.to_dict(), ensure_ascii=False, indent=1)

    @classmethod
    def from_json(cls, content: bytes | str, what: str) -> Self:
        """Read what `to_json` gave. `what` names it in messages."""
        try:
            stored = json.loads(content)
            check_version(stored["version"], VERSION, what)
            table = pd.DataFrame(stored["calendar"]).astype({"product": "str", "available": bool})
            table = table.astype(dict.fromkeys({"seconds", "price"} & set(table), float))
            ordinals(table["date"])
            return cls(
                table,
                tuple(stored["drop"]),
                tuple(stored["add"]),
                Measure(Objective(stored["objective"]), stored["currency"], dated=True),
                outlook=stored["outlook"] and Outlook(**stored["outlook"]),
                costs=Costs(**stored["costs"]),
                prices={name: (usual, tried) for name, (usual, tried) in stored["prices"].items()},
                notes=tuple(stored.get("notes", ())),
                **{name: stored[name] for name in _PLAIN},
            )
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{what} is damaged, or is no trial plan. Restore it from a backup, or remove it."
            ) from None


def _entries(rows: pd.DataFrame) -> set[tuple[Any, ...]]:
    plain = rows.reindex(columns=[*_COLUMNS, "seconds", "price"]).fillna(-1)
    plain["product"] = plain["product"].map(name_key).str.removeprefix("'")
    return set(plain.itertuples(index=False, name=None))
