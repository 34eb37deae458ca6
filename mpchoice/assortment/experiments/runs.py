"""The file of finished solves, from which a benchmark resumes."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import FileLock
from pydantic import TypeAdapter

from mpchoice.assortment.experiments.plan import Family, Variant
from mpchoice.assortment.result import Result, Status
from mpchoice.errors import InputError
from mpchoice.files import check_version, write_atomically

VERSION = 1


@dataclass(frozen=True)
class Trial:
    """All that decides a solve's outcome. `time_limit` is None where there is none."""

    family: Family
    seed: int
    variant: Variant
    reduce: bool
    gap: float
    time_limit: float | None


@dataclass(frozen=True)
class Run:
    """A finished solve. A bound that it did not reach is None."""

    trial: Trial
    status: Status
    revenue: float | None
    bound: float | None
    root_bound: float | None
    seconds: float
    separation_seconds: float
    nodes: int

    @classmethod
    def of(cls, trial: Trial, result: Result) -> "Run":
        return cls(
            trial,
            result.status,
            result.revenue,
            finite_or_none(result.bound),
            finite_or_none(result.root_bound),
            result.seconds,
            result.separation_seconds,
            result.nodes,
        )


def finite_or_none(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def read_runs(path: Path) -> list[Run]:
    """No file means no runs. A file of another kind is refused, and so never overwritten."""
    try:
        fields = json.loads(path.read_bytes())
        if "runs" in fields:
            check_version(fields["version"], VERSION, str(path))
        return TypeAdapter(list[Run]).validate_python(fields["runs"])
    except FileNotFoundError:
        return []
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Name another file.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} does not hold benchmark runs; name another file.") from None


def add_runs(path: Path, runs: list[Run]) -> list[Run]:
    """Save more runs, and return all that the file holds. Several processes may share it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock")):
            every = read_runs(path) + runs
            fields = {"version": VERSION, "runs": [asdict(run) for run in every]}
            write_atomically(path, json.dumps(fields, indent=1))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file.") from None
    return every
