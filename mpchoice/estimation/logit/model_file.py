"""model.json: a fitted model as plain JSON, with null for what is unknown."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, Field, PositiveInt, ValidationError

from mpchoice.choice import ChoiceModel, Hypergraph, ProductFacts
from mpchoice.choice.arrays import Floats
from mpchoice.errors import InputError
from mpchoice.estimation.logit.estimates import Estimates
from mpchoice.estimation.logit.options import MAX_BUNDLES, MAX_RANK, Candidate, EstimationOptions
from mpchoice.estimation.logit.specification import Specification
from mpchoice.files import check_version, write_atomically

FORMAT = "mpchoice-model"
VERSION = 1
MAX_BYTES = 256 * 2**20
# Parsing takes far more memory for a list than for its two brackets.
_MAX_LISTS = 2 * MAX_BUNDLES
_REMEDY = "Use the model.json that `mpchoice run` or `FittedModel.save` wrote."
_COUNTS = ("iterations", "tickets", "outside_tickets", "covered_tickets", "days")
_NAME_LISTS = ("unconverged", "unidentified")
_FACT_ARRAYS = ("price", "units_per_purchase", "cost", "daily_cost", "tax_share")

_FAIL_FAST = Field(fail_fast=True)
_AS_ARRAY = AfterValidator(lambda values: np.array(values, dtype=float))
_Numbers = Annotated[list[float | None], _FAIL_FAST, _AS_ARRAY]
_Amounts = Annotated[list[Annotated[float, Field(ge=0, le=1e300)]], _FAIL_FAST, _AS_ARRAY]
_Counts = Annotated[
    list[Annotated[int, Field(ge=0, lt=2**31)]], _FAIL_FAST, AfterValidator(np.array)
]
_Texts = Annotated[tuple[str, ...], _FAIL_FAST]


class _Facts(BaseModel, validate_default=True):
    price: _Numbers
    units_per_purchase: _Numbers
    cost: _Numbers
    category: _Texts
    currency: str
    daily_cost: _Numbers = []
    tax_share: _Numbers = []


class _File(BaseModel):
    products: _Texts
    candidate: Candidate
    ridge: float
    options: EstimationOptions
    period: tuple[str, str] | None
    iterations: int
    tickets: PositiveInt
    outside_tickets: int
    covered_tickets: int
    days: PositiveInt
    unconverged: _Texts
    unidentified: _Texts
    log_likelihood: float
    facts: _Facts
    purchases: _Amounts
    days_off_shelf: _Counts
    reference_price: _Numbers
    groups: _Counts
    size_ranges: Annotated[tuple[tuple[int, int], ...], Field(max_length=MAX_RANK)]
    bundles: Annotated[list[Annotated[list[int], Field(max_length=MAX_RANK)]], _FAIL_FAST]
    attraction: _Amounts
    parameters: _Numbers
    standard_errors: _Numbers | None
    support: _Amounts


def encode(model: Estimates) -> dict[str, Any]:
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
        return _fields(dict(_File.model_validate(data)))
    except ValidationError as error:
        first = error.errors()[0]
        fault = f"`{'.'.join(map(str, first['loc']))}`: {first['msg'].lower()}"
    except (ValueError, OverflowError) as error:
        fault = str(error)
    raise InputError(f"The model is damaged: {fault.rstrip('.')}. {_REMEDY}")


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
        with file.open("rb") as handle:
            return parse(handle.read(MAX_BYTES + 1), str(file))
    except OSError as error:
        raise InputError(f"Cannot read the model {file}: {error.strerror}. {_REMEDY}") from None


def parse(content: bytes, what: str) -> Any:
    if len(content) > MAX_BYTES or content.count(b"[") + content.count(b"{") > _MAX_LISTS:
        raise InputError(
            f"{what} is over the limit for a model: {MAX_BYTES >> 20} MB and {MAX_BUNDLES:,} "
            f"bundles. {_REMEDY}"
        )
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{what} is not whole, valid JSON. {_REMEDY}") from None


def _fields(fields: dict[str, Any]) -> dict[str, Any]:
    products, facts = fields.pop("products"), ProductFacts(**dict(fields["facts"]))
    listed = fields | vars(facts)
    by_product = ("purchases", "days_off_shelf", "reference_price", "groups", "category")
    _check_lengths(listed, (*by_product, *_FACT_ARRAYS), len(products))
    if fields["groups"].max() >= len(products):
        raise ValueError("it has more groups than products")
    hypergraph = Hypergraph.from_bundles(len(products), fields.pop("bundles"))
    parts = map(fields.pop, ("groups", "size_ranges", "reference_price"))
    specification = Specification(hypergraph, fields["options"].utility, *parts)
    _check_lengths(listed, ("attraction",), len(hypergraph))
    _check_lengths(listed, ("parameters", "standard_errors", "support"), specification.n_parameters)
    model = ChoiceModel(products, hypergraph, fields.pop("attraction"))
    return fields | {"choice_model": model, "facts": facts, "specification": specification}


def _check_lengths(fields: dict[str, Any], names: tuple[str, ...], size: int) -> None:
    for name in names:
        if fields[name] is not None and len(fields[name]) != size:
            raise ValueError(f"{name!r} must list {size} values")


def _listed(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
