"""The settings. Sections that steer the library are its own option classes, as they are."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, is_dataclass, replace
from enum import StrEnum
from operator import attrgetter
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import ConfigDict, Field, TypeAdapter, with_config

from mpchoice.decision import AnalysisOptions, DecisionOptions, PriceOptions
from mpchoice.decision.demand.selection import DemandChoice
from mpchoice.errors import InputError
from mpchoice.estimation import EstimationOptions
from mpchoice.folder import folder_name
from mpchoice.sales import ReadOptions, Selection
from mpchoice_pipelines.advice import ONE_OFF

INPUT_FILES = ("footfall", "select.catalog", "select.availability")
"""Listing a setting here makes its path relative to the settings file, checks that it exists,
and makes a nightly run notice when the file changes."""

# Without a limit, one hard store would hold up the queue for ever.
_LIMITED_SOLVE = replace(DecisionOptions().solve, time_limit=300.0)
_BUILT_IN_SEGMENTS = ("weekend", "time_of_day", "store", "register")


class Analysis(StrEnum):
    FRONTIER = "frontier"
    SENSITIVITY = "sensitivity"
    UNCERTAINTY = "uncertainty"
    WHAT_IF = "what_if"
    BACKTEST = "backtest"


class DemandModel(StrEnum):
    AUTO = "auto"
    LOGIT = "logit"
    FIRST_CHOICE = "first-choice"


class Check(StrEnum):
    FRESH_DATA = "fresh_data"
    DROPPED_LINES = "dropped_lines"
    CONVERGED = "converged"
    BEATS_MNL = "beats_mnl"
    PROVED_OPTIMUM = "proved_optimum"
    METHODS_AGREE = "methods_agree"


@dataclass(frozen=True)
class Checks:
    """Limits of the asset checks.

    Attributes:
        blocking: The checks whose failure publishes nothing; the others warn. By default, a
            store's run, which nobody watches, blocks on more of them than a one-off run.
        confirm_seconds: The time that the second method gets to confirm the optimum.
        max_gap: When time runs out, a range within this fraction of the bound only warns.
    """

    blocking: tuple[Check, ...] | None = None
    max_age_days: Annotated[int, Field(ge=0)] = 3
    max_dropped_share: Annotated[float, Field(ge=0, le=1)] = 0.25
    confirm_seconds: Annotated[float, Field(gt=0)] = 30.0
    max_gap: Annotated[float, Field(ge=0)] = 0.01


@dataclass(frozen=True)
class Nightly:
    """The inbox, the schedule and the rolling window.

    Attributes:
        settle_seconds: A file must lie unchanged this long, or it may be only half copied.
        whole_days: Exports hold whole days, so each day in one replaces the stored day.
        max_removed_share: An export that would remove more of the lines that it covers is set
            aside until it is confirmed.
        cron: When the schedule fires, in `time_zone`.
        window_days: Counted back from a store's last sale.
        price_window_days: The same for the changes of price that advice on prices learns from.
    """

    inbox: Path = Path("inbox")
    settle_seconds: Annotated[float, Field(ge=0)] = 5.0
    whole_days: bool = False
    max_removed_share: Annotated[float, Field(ge=0, le=1)] = 0.05
    cron: str = "0 3 * * *"
    time_zone: str = "UTC"
    window_days: Annotated[int, Field(ge=1)] = 56
    price_window_days: Annotated[int, Field(ge=1)] = 365

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f"Unknown time zone {self.time_zone!r}; give its name, as 'Europe/Paris'."
            ) from None


@with_config(ConfigDict(extra="forbid"))
@dataclass(frozen=True)
class Settings:
    """Everything that a run for one store depends on.

    Attributes:
        file: The till export of a one-off run. None stands for the simulated bakery.
        storage: A folder or fsspec URL for stored sales, history and intermediate values.
        demand: What buyers of a missing product are taken to do. See `stated_demand`.
        segments: "weekend", "time_of_day" or a column, to fit one model for each.
        paper_table: Also print the paper's Table 1, ours beside the published one.
        stores: For each store by name, the settings in which it differs.
        share_stated: No setting, but whether one gave the no-purchase share, even as the default.
    """

    file: Path | None = None
    footfall: Path | None = None
    segments: str | None = None
    analyses: tuple[Analysis, ...] = tuple(Analysis)
    paper_table: bool = False
    out: Path = Path("results")
    storage: str = ".mpchoice/storage"
    dagster_home: Path = Path(".mpchoice/dagster")
    dask_scheduler: str | None = None
    read: ReadOptions = field(default_factory=ReadOptions)
    select: Selection = field(default_factory=Selection)
    estimate: EstimationOptions = field(default_factory=EstimationOptions)
    decide: DecisionOptions = field(default_factory=lambda: DecisionOptions(solve=_LIMITED_SOLVE))
    analyse: AnalysisOptions = field(default_factory=AnalysisOptions)
    checks: Checks = field(default_factory=Checks)
    nightly: Nightly = field(default_factory=Nightly)
    stores: dict[str, dict[str, Any]] = field(default_factory=dict)
    demand: DemandModel = DemandModel.AUTO
    share_stated: bool = False
    pricing: PriceOptions = field(default_factory=PriceOptions)

    @property
    def states_share(self) -> bool:
        return (
            self.share_stated or self.decide.no_purchase_share != DecisionOptions.no_purchase_share
        )

    def stated_demand(self) -> DemandChoice | None:
        """The demand model that the settings select, or None if they leave it to the sales."""
        if self.demand != DemandModel.AUTO:
            return DemandChoice(str(self.demand), "the setting `demand` says so")
        reasons = {
            "these are the paper's settings": self.paper_table,
            "a footfall count measures its no-purchase share": self.footfall,
            "the settings state its no-purchase share": self.states_share,
        }
        because = next((reason for reason, holds in reasons.items() if holds), None)
        return DemandChoice(DemandModel.LOGIT.value, because) if because else None

    @property
    def reading(self) -> ReadOptions:
        """`read`, which also keeps the column that `segments` names."""
        if self.segments in (None, *_BUILT_IN_SEGMENTS, *self.read.extra_columns):
            return self.read
        return replace(self.read, extra_columns=(*self.read.extra_columns, str(self.segments)))

    def to_table(self) -> dict[str, Any]:
        """As plain values, which `load_settings` takes as overrides to give these again."""
        unstated = {} if self.states_share else {"decide": {"no_purchase_share"}}
        exclude: Any = {"share_stated": True, **unstated}
        return ADAPTER.dump_python(self, mode="json", exclude=exclude)

    def stated(self, section: str) -> dict[str, Any]:
        """The settings of a section that were stated or are not the defaults, as plain values."""
        defaults, own = Settings().to_table()[section], self.to_table()[section]
        return {name: value for name, value in own.items() if value != defaults.get(name)}

    def input_files(self) -> list[Path]:
        """The files that the advice rests on, beside the sales."""
        paths = (attrgetter(name)(self) for name in INPUT_FILES)
        return [Path(path) for path in paths if path]

    def check_paths(self) -> None:
        """Refuse at once what would otherwise stop a run at its end."""
        for path in filter(None, (self.file, *self.input_files())):
            if not path.exists():
                raise InputError(f"There is no file or folder {path}. Check the path.")
        nearest = next(folder for folder in (self.out, *self.out.parents) if folder.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(
                f"The results cannot go to {self.out}: {nearest} is no folder that can be "
                "written to. Choose another with --out."
            )

    def results_folder(self, store: str) -> Path:
        if store == ONE_OFF:
            return self.out
        stores = self.out / "stores"
        return stores / folder_name(store, [folder.name for folder in stores.glob("*")])


ADAPTER = TypeAdapter(Settings)


def setting_types(section: Any) -> dict[str, Any]:
    """The type of each setting in a section's class."""
    hints = get_type_hints(section)
    return {one.name: hints[one.name] for one in fields(section) if one.name != "share_stated"}


def alternatives(kind: Any) -> list[Any]:
    """The types of a union other than None, or the one type that is no union."""
    members = get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]
    return [member for member in members if member is not NoneType]


def setting_names(section: Any = Settings) -> Iterator[str]:
    """Every setting and section by its dotted name, as `decide.solve.gap`."""
    for name, kind in setting_types(section).items():
        yield name
        match alternatives(kind):
            case [inner] if is_dataclass(inner):
                yield from (f"{name}.{deeper}" for deeper in setting_names(inner))
