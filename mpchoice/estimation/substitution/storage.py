"""A `Substitution` as plain JSON values, for model.json."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.estimation.substitution.fitted import Posterior, SellOuts, Substitution
from mpchoice.files import check_version

VERSION = 1

# The axes of each part's numbers: p for products, d for draws, h for hours, s for the shop's
# three figures.
_AXES = {
    "model": {"wanted": "p", "attraction": "pp", "companions": "pp", "walk_out": ""},
    "sell_outs": {"days": "p", "whole_days": "p", "lost": "p", "flows": "pp", "by_hour": "hp"},
    "posterior": {
        "willingness": "dp",
        "spill": "dp",
        "walk_out": "d",
        "alike": "pp",
        "pair_sd": "pp",
        "wanted_sd": "p",
    },
}
_OWN_AXES = {"group": "p", "stated": "p", "learnt": "p", "shop_learnt": "s"}


def encode(fit: Substitution) -> dict[str, Any]:
    """The value of the key `substitution`."""

    def listed(part: object, axes: Mapping[str, str]) -> dict[str, Any]:
        return {name: np.asarray(getattr(part, name)).tolist() for name in axes}

    return {
        "version": VERSION,
        "group_names": list(fit.group_names),
        "converged": fit.converged,
        "hours": list(fit.sell_outs.hours),
        "trading_days": fit.sell_outs.trading_days,
        **listed(fit, _OWN_AXES),
        **{part: listed(getattr(fit, part), axes) for part, axes in _AXES.items()},
    }


def decode(data: Mapping[str, Any], products: tuple[str, ...]) -> Substitution:
    """What `encode` gave. Damage raises a KeyError, a TypeError or a ValueError."""
    check_version(data["version"], VERSION, "The substitution model")
    hours, names = tuple(map(int, data["hours"])), tuple(map(str, data["group_names"]))
    sizes = {"p": len(products), "d": len(data["posterior"]["walk_out"]), "h": len(hours), "s": 3}

    def numbers(part: Mapping[str, Any], axes: Mapping[str, str]) -> dict[str, Any]:
        arrays = {
            name: np.array(part[name], dtype=float).reshape([sizes[axis] for axis in own])
            for name, own in axes.items()
        }
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise ValueError("a number of its substitution model is missing")
        return {name: array if array.ndim else float(array) for name, array in arrays.items()}

    own = numbers(data, _OWN_AXES)
    model, sell_outs, posterior = (numbers(data[part], axes) for part, axes in _AXES.items())
    group = own.pop("group").astype(int)
    if min(np.min(value) for value in model.values()) < 0 or model["walk_out"] > 1:
        raise ValueError("its substitution model has a negative demand or an impossible chance")
    if not sizes["d"] or group.min() < 0 or group.max() >= len(names):
        raise ValueError("its substitution model lacks draws or groups")
    return Substitution(
        model=FirstChoiceModel(products, **model),
        group=group,
        group_names=names,
        stated=own.pop("stated") > 0,
        sell_outs=SellOuts(**sell_outs, hours=hours, trading_days=int(data["trading_days"])),
        posterior=Posterior(**posterior),
        converged=bool(data["converged"]),
        **own,
    )
