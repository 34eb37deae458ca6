"""Flags that several commands share, and how flags become settings."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from mpchoice.errors import InputError


def flag(help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


Config = Annotated[Path | None, flag("Settings file. Default: mpchoice.toml, if here.", "TOML")]
Assignments = Annotated[
    list[str] | None,
    flag("Any setting, as read.day_first=true. Repeatable.", "NAME=VALUE", "--set"),
]
Share = Annotated[
    str | None,
    flag("Share of visitors who buy nothing today, or 'observed'. Selects the logit.", "S"),
]
DailyCost = Annotated[float | None, flag("What each product costs to carry for a day.", "AMOUNT")]
Demand = Annotated[
    str | None, flag("What buyers do without a product: auto, first-choice or logit.", "MODEL")
]
Elasticity = Annotated[
    float | None, flag("Assume that a rise of 1% loses E% of buyers, where sales cannot tell.", "E")
]
Objective = Annotated[str | None, flag("auto, revenue, margin, unit_price or units.", "NAME")]
Prices = Annotated[list[str] | None, flag("Another price. Repeatable.", "NAME=AMOUNT")]


def prices_of(assignments: list[str] | None) -> dict[str, float]:
    """What `--price` gave, by product."""
    prices = {}
    for assignment in assignments or ():
        name, _, amount = assignment.rpartition("=")
        try:
            prices[name.strip()] = float(amount if name.strip() else "")
        except ValueError:
            raise InputError(
                f"--price {assignment} is no product with an amount; write it as Croissant=1.20."
            ) from None
    return prices


def overrides(assignments: list[str] | None, flags: dict[str, Any]) -> dict[str, Any]:
    """The settings that were given: by `--set`, and by the flags that are not None."""
    settings = {}
    for assignment in assignments or ():
        name, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment} has no value; write it as --set {name}=VALUE.")
        settings[name.strip()] = value_of(text)
    return settings | {name: value for name, value in flags.items() if value is not None}


def value_of(text: str | None) -> Any:
    """A TOML value; what is none, such as a bare word, stays text."""
    if text is None:
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def percentages(text: str) -> list[float]:
    """The numbers of `--price-steps`."""
    try:
        return [float(step.strip().removesuffix("%")) for step in text.split(",")]
    except ValueError:
        raise InputError(
            f"--price-steps is {text!r}; give percentages, as --price-steps=-10,-5,5,10."
        ) from None
