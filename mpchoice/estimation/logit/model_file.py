"""model.json: a fitted model as plain JSON, with null for what is unknown."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mpchoice.choice import ChoiceModel, Hypergraph, ProductFacts
from mpchoice.choice.arrays import Floats
from mpchoice.errors import InputError
from mpchoice.estimation.logit.options import Candidate, EstimationOptions
from mpchoice.estimation.logit.specification import Specification
from mpchoice.files import check_version, write_atomically

if TYPE_CHECKING:
    from mpchoice.estimation.logit.fitted import FittedModel

FORMAT = "mpchoice-model"
VERSION = 1
_REMEDY = "Use the model.json that `mpchoice run` or `FittedModel.save` wrote."
_COUNTS = ("iterations", "tickets", "outside_tickets", "covered_tickets", "days")
_NAME_LISTS = ("unconverged", "unidentified")
_FACT_ARRAYS = ("price", "units_per_purchase", "cost")


def encode(model: "FittedModel") -> dict[str, Any]:
    specification, errors = model.specification, model.standard_errors
    return {
        "format": FORMAT,
        "version": VERSION,
        "products": list(model.products),
        "candidate": asdict(model.candidate),
        "ridge": model.ridge,
        "options": json.loads(json.dumps(asdict(model.options), default=np.generic.item)),
        "period": model.period and list(model.period),
        **{name: getattr(model, name) for name in _COUNTS},
        **{name: list(getattr(model, name)) for name in _NAME_LISTS},
        "log_likelihood": float(model.log_likelihood),
        "facts": {
            **{name: _listed(getattr(model.facts, name)) for name in _FACT_ARRAYS},
            "category": list(model.facts.category),
            "currency": model.facts.currency,
        },
        "purchases": _listed(model.purchases),
        "days_off_shelf": model.days_off_shelf.tolist(),
        "reference_price": _listed(specification.reference_price),
        "groups": specification.groups.tolist(),
        "size_ranges": [list(sizes) for sizes in specification.size_ranges],
        "bundles": specification.hypergraph.bundles(),
        "attraction": _listed(model.choice_model.attraction),
        "parameters": _listed(model.parameters),
        "standard_errors": None if errors is None else _listed(errors),
        "support": _listed(model.support),
    }


def decode(data: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `FittedModel`, checked."""
    if not isinstance(data, Mapping) or data.get("format") != FORMAT:
        raise InputError(f"This is not a fitted model. {_REMEDY}")
    check_version(data.get("version"), VERSION, "The model")
    try:
        return _fields(data)
    except KeyError as error:
        raise InputError(f"The model lacks the field {error}. {_REMEDY}") from None
    except (TypeError, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"The model is damaged: {str(error).rstrip('.')}. {_REMEDY}") from None


def write(path: str | Path, data: Mapping[str, Any]) -> None:
    """One field a line, so that the head of the file can be read by eye."""
    lines = (
        f'"{name}": {json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))}'
        for name, value in data.items()
    )
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read(path: str | Path) -> Any:
    file = Path(path) / "model.json" if Path(path).is_dir() else Path(path)
    try:
        return parse(file.read_bytes(), str(file))
    except OSError as error:
        raise InputError(f"Cannot read the model {file}: {error.strerror}. {_REMEDY}") from None


def parse(content: bytes, what: str) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{what} is not whole, valid JSON. {_REMEDY}") from None


def _fields(data: Mapping[str, Any]) -> dict[str, Any]:
    products = _texts(data, "products")
    size = len(products)
    options = EstimationOptions(**data["options"])
    hypergraph = Hypergraph.from_bundles(size, data["bundles"])
    specification = Specification(
        hypergraph,
        options.utility,
        _amounts(data, "groups", size, most=size - 1).astype(int),
        tuple((int(low), int(high)) for low, high in data["size_ranges"]),
        _numbers(data, "reference_price", size),
    )
    n_parameters = specification.n_parameters
    counts = {name: int(data[name]) for name in _COUNTS}
    if min(counts["tickets"], counts["days"]) < 1:
        raise ValueError("it has no tickets or no days")
    facts, period = data["facts"], data["period"]
    has_errors = data["standard_errors"] is not None
    return {
        "choice_model": ChoiceModel(
            products, hypergraph, _amounts(data, "attraction", len(hypergraph))
        ),
        "facts": ProductFacts(
            **{name: _numbers(facts, name, size) for name in _FACT_ARRAYS},
            category=_texts(facts, "category", size),
            currency=str(facts["currency"]),
        ),
        "candidate": Candidate(**data["candidate"]),
        "ridge": float(data["ridge"]),
        "options": options,
        "specification": specification,
        "parameters": _numbers(data, "parameters", n_parameters),
        "standard_errors": _numbers(data, "standard_errors", n_parameters) if has_errors else None,
        "support": _amounts(data, "support", n_parameters),
        "log_likelihood": float(data["log_likelihood"]),
        "purchases": _amounts(data, "purchases", size),
        "period": None if period is None else _texts(data, "period", 2),
        "days_off_shelf": _amounts(data, "days_off_shelf", size).astype(int),
        **counts,
        **{name: _texts(data, name) for name in _NAME_LISTS},
    }


def _listed(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def _numbers(data: Mapping[str, Any], name: str, size: int) -> Floats:
    values = np.array(data[name], dtype=float)
    if values.shape != (size,):
        raise ValueError(f"{name!r} must list {size} numbers")
    return values


def _amounts(data: Mapping[str, Any], name: str, size: int, most: float = 1e300) -> Floats:
    values = _numbers(data, name, size)
    if not ((values >= 0) & (values <= most)).all():
        raise ValueError(f"{name!r} holds a number that is missing, negative or too large")
    return values


def _texts(data: Mapping[str, Any], name: str, size: int | None = None) -> tuple[str, ...]:
    values = data[name]
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ValueError(f"{name!r} must be a list of texts")
    if size not in (None, len(values)):
        raise ValueError(f"{name!r} must list {size} texts")
    return tuple(values)
