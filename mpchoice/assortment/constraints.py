"""The rules of a real shelf, by product name. Each becomes rows of `matrix @ x <= limit`."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, TypeAdapter, ValidationError

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import as_mask, positions_of
from mpchoice.errors import InputError

Row = tuple[Floats, float]
Count = Annotated[int, Field(ge=0, strict=True)]

# Rows are scaled to a largest coefficient of 1, and hold within this much.
ROW_TOLERANCE = 1e-9


class _Rule(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def __init__(self, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(f"{type(self).__name__}: {_first_fault(error)}.") from None

    @abstractmethod
    def rows(self, products: Sequence[str]) -> list[Row]:
        """The rule as pairs of coefficients, in the order of `products`, and an upper limit."""


class Size(_Rule):
    """Bounds on the number of products in the range."""

    kind: Literal["size"] = "size"
    at_least: Count | None = None
    at_most: Count | None = None

    def rows(self, products: Sequence[str]) -> list[Row]:
        return _between(np.ones(len(products)), self.at_least, self.at_most)

    def __str__(self) -> str:
        last = self.at_least if self.at_most is None else self.at_most
        return f"{_range_text(self.at_least, self.at_most)} product{'' if last == 1 else 's'}"


class Keep(_Rule):
    """Every one of these products stays."""

    kind: Literal["keep"] = "keep"
    products: tuple[str, ...]

    def rows(self, products: Sequence[str]) -> list[Row]:
        return [(-_ones_at([name], products), -1.0) for name in self.products]

    def __str__(self) -> str:
        return f"keep {', '.join(self.products)}"


class Drop(_Rule):
    """None of these products is offered."""

    kind: Literal["drop"] = "drop"
    products: tuple[str, ...]

    def rows(self, products: Sequence[str]) -> list[Row]:
        return [(_ones_at(self.products, products), 0.0)]

    def __str__(self) -> str:
        return f"drop {', '.join(self.products)}"


class CategoryLimit(_Rule):
    """Bounds on the number of products from one category.

    Where a catalog gives categories, `products` may be left out and is filled in from it.
    """

    kind: Literal["category"] = "category"
    name: str
    products: tuple[str, ...] | None = None
    at_least: Count | None = None
    at_most: Count | None = None

    def rows(self, products: Sequence[str]) -> list[Row]:
        if self.products is None:
            raise InputError(f"List the `products` of category {self.name!r}.")
        return _between(_ones_at(self.products, products), self.at_least, self.at_most)

    def __str__(self) -> str:
        return f"{_range_text(self.at_least, self.at_most)} from {self.name}"


class Linear(_Rule):
    """Bounds on a sum over the offered products, such as shelf space. Unlisted ones count 0."""

    kind: Literal["linear"] = "linear"
    name: str = "linear row"
    coefficients: dict[str, FiniteFloat]
    at_least: FiniteFloat | None = None
    at_most: FiniteFloat | None = None

    def rows(self, products: Sequence[str]) -> list[Row]:
        row = np.zeros(len(products))
        np.add.at(row, positions_of(self.coefficients, products), list(self.coefficients.values()))
        return _between(row, self.at_least, self.at_most)

    def __str__(self) -> str:
        return f"{self.name} {_range_text(self.at_least, self.at_most)}"


class Requires(_Rule):
    """`product` is offered only together with `needs`."""

    kind: Literal["requires"] = "requires"
    product: str
    needs: str

    def rows(self, products: Sequence[str]) -> list[Row]:
        return [(_ones_at([self.product], products) - _ones_at([self.needs], products), 0.0)]

    def __str__(self) -> str:
        return f"{self.product} requires {self.needs}"


class NotBoth(_Rule):
    """At most one of two products is offered."""

    kind: Literal["not_both"] = "not_both"
    products: tuple[str, str]

    def rows(self, products: Sequence[str]) -> list[Row]:
        return [(_ones_at(self.products, products), 1.0)]

    def __str__(self) -> str:
        return f"not both {self.products[0]} and {self.products[1]}"


class MaxChanges(_Rule):
    """At most so many products added to or dropped from `current` (default: every product)."""

    kind: Literal["max_changes"] = "max_changes"
    at_most: Count
    current: tuple[str, ...] | None = None

    def rows(self, products: Sequence[str]) -> list[Row]:
        current = as_mask(self.current, products)
        return [(np.where(current, -1.0, 1.0), float(self.at_most - current.sum()))]

    def __str__(self) -> str:
        changes = "change" if self.at_most == 1 else "changes"
        return f"at most {self.at_most} {changes} from the current range"


Constraint = Size | Keep | Drop | CategoryLimit | Linear | Requires | NotBoth | MaxChanges


def parse_constraint(fields: Mapping[str, Any]) -> Constraint:
    """A constraint from its form in JSON and TOML, where `kind` names the class."""
    adapter: TypeAdapter[Constraint] = TypeAdapter(
        Annotated[Constraint, Field(discriminator="kind")]
    )
    try:
        return adapter.validate_python(fields)
    except ValidationError as error:
        raise InputError(f"Constraint {fields}: {_first_fault(error)}.") from None


@dataclass(frozen=True, eq=False)
class Rows:
    """`matrix @ x <= limit`, with shapes (rows, products) and (rows,)."""

    matrix: Floats
    limit: Floats

    @classmethod
    def of(cls, constraints: Iterable[Constraint], products: Sequence[str]) -> "Rows":
        rows = [row for constraint in constraints for row in constraint.rows(products)]
        matrix = np.array([row for row, _ in rows]).reshape(len(rows), len(products))
        scale = np.abs(matrix).max(axis=1, initial=0.0)
        scale[scale == 0] = 1.0
        return cls(matrix / scale[:, None], np.array([limit for _, limit in rows]) / scale)

    def hold(self, offered: Mask) -> bool:
        return bool((self.matrix @ offered <= self.limit + ROW_TOLERANCE).all())


def _ones_at(names: Iterable[str], products: Sequence[str]) -> Floats:
    return as_mask(names, products).astype(float)


def _between(row: Floats, at_least: float | None, at_most: float | None) -> list[Row]:
    if at_least is None and at_most is None:
        raise InputError("A limit has no bound; give it `at_least`, `at_most` or both.")
    upper = [] if at_most is None else [(row, float(at_most))]
    lower = [] if at_least is None else [(-row, -float(at_least))]
    return upper + lower


def _range_text(at_least: float | None, at_most: float | None) -> str:
    bounds = {"at least": at_least, "at most": at_most}
    return " and ".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None)


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    if isinstance(inner := fault.get("ctx", {}).get("error"), InputError):
        return str(inner).rstrip(".")
    place = ".".join(map(str, fault["loc"]))
    return f"`{place}`: {fault['msg']}" if place else fault["msg"]
