"""Simulated customers, of three kinds. None of them follows the first-choice model."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.hypergraph import PADDING
from mpchoice.choice.model import ChoiceModel

_POPULATION = 30_000
_LIST_LENGTH = 6
_NEEDS = (0.2, 0.48, 0.24, 0.08)
"""The chance that a visitor has no need, one, two or three."""


class Customers(Protocol):
    """What a simulated shop asks of its visitors. Hours count from the opening."""

    def rates(self, offered: Mask) -> Floats:
        """The chance that a visitor buys each product, shape (hours, products)."""

    def baskets(self, offered: Mask, hours: Ints, generator: np.random.Generator) -> Mask:
        """What visitors who come in these hours buy, shape (visitors, products)."""


@dataclass(frozen=True, eq=False)
class RankedLists:
    """A visitor has a few needs, and for each a list of the products that would do, in order.

    Attributes:
        lists: Shape (hours, visitors, needs, length), padded with -1.
        walks_out: Whether an unmet need costs the whole basket, shape (hours, visitors).
    """

    n_products: int
    lists: Ints
    walks_out: Mask

    @classmethod
    def draw(
        cls,
        popularity: Floats,
        need: Ints,
        willingness: Floats,
        pairing: Floats,
        generator: np.random.Generator,
        *,
        walk_out: float = 0.25,
        straying: float = 0.05,
    ) -> "RankedLists":
        """Draw a population. Products have hidden styles, and lists stay near their first one.

        Args:
            popularity: Of each product as a first choice, shape (hours, products).
            need: The need that each product meets, shape (products,).
            willingness: The chance that a list which starts with a product goes on by one more.
            pairing: How much likelier each need is after another, shape (needs, needs).
            walk_out: The share of visitors who leave everything when a need is not met.
            straying: The chance that a replacement is sought among all products.
        """
        n_hours, n_products = popularity.shape
        each = _POPULATION // n_hours
        liked = np.repeat(popularity, each, axis=0)
        style = np.asarray(generator.random(n_products))
        near = np.exp(-2 * np.abs(style[:, None] - style))
        needs = generator.choice(len(_NEEDS), len(liked), p=_NEEDS)
        lists = np.full((len(liked), len(_NEEDS) - 1, _LIST_LENGTH), PADDING)
        visitor, wanted = np.arange(len(liked)), liked.copy()
        for place in range(lists.shape[1]):
            first = _pick(wanted, generator)
            wanted *= pairing[need[first]][:, need]
            wanted[visitor, first] = 0
            listed, going_on = first, needs > place
            unlisted = np.ones(liked.shape, dtype=bool)
            for rank in range(_LIST_LENGTH):
                going_on = going_on & (listed != PADDING)
                lists[going_on, place, rank] = listed[going_on]
                unlisted[visitor, listed] = False
                strays = generator.random((len(liked), 1)) < straying
                fit = np.where(strays, 1.0, near[first] * (need[first, None] == need))
                listed = _pick(liked * fit * unlisted, generator)
                going_on &= generator.random(len(liked)) < willingness[first]
        walks_out = generator.random((n_hours, each)) < walk_out
        return cls(n_products, lists.reshape(n_hours, each, *lists.shape[1:]), walks_out)

    def rates(self, offered: Mask) -> Floats:
        return self._bought(offered, self.lists, self.walks_out).mean(axis=1)

    def baskets(self, offered: Mask, hours: Ints, generator: np.random.Generator) -> Mask:
        who = generator.integers(self.lists.shape[1], size=len(hours))
        return self._bought(offered, self.lists[hours, who], self.walks_out[hours, who])

    def _bought(self, offered: Mask, lists: Ints, walks_out: Mask) -> Mask:
        there = np.append(offered, False)
        taken = np.full(lists.shape[:-1], PADDING)
        for rank in range(lists.shape[-1])[::-1]:
            taken = np.where(there[lists[..., rank]], lists[..., rank], taken)
        unmet = ((taken == PADDING) & (lists[..., 0] != PADDING)).any(axis=-1)
        taken[unmet & walks_out] = PADDING
        bought = np.zeros((*walks_out.shape, self.n_products + 1), dtype=bool)
        np.put_along_axis(bought, taken, True, axis=-1)
        return bought[..., :-1]


@dataclass(frozen=True, eq=False)
class NestedLogit:
    """A visitor chooses by a nested logit, and some then choose a second time, independently.

    Attributes:
        shares: The chance of each product from the full range, shape (hours, products).
        nest: Of each product, shape (products,).
        dissimilarity: Of each nest, from near 0 (its products are as one) to 1 (MNL).
    """

    shares: Floats
    nest: Ints
    dissimilarity: Floats
    second_choice: float = 0.4

    def rates(self, offered: Mask) -> Floats:
        chance = self._chances(offered)
        return 1 - (1 - chance) * (1 - self.second_choice * chance)

    def baskets(self, offered: Mask, hours: Ints, generator: np.random.Generator) -> Mask:
        chance = self._chances(offered)[hours]
        chance = np.column_stack([chance, 1 - chance.sum(axis=1)])
        bought, visitor = np.zeros(chance.shape, dtype=bool), np.arange(len(hours))
        bought[visitor, _pick(chance, generator)] = True
        again = generator.random(len(hours)) < self.second_choice
        bought[visitor[again], _pick(chance[again], generator)] = True
        return bought[:, :-1]

    def _chances(self, offered: Mask) -> Floats:
        member = np.eye(len(self.dissimilarity))[self.nest]
        whole, left = self.shares @ member, (self.shares * offered) @ member
        nests = whole * (left / whole) ** self.dissimilarity
        total = 1 - whole.sum(axis=1, keepdims=True) + nests.sum(axis=1, keepdims=True)
        return self.shares * offered * (nests / left.clip(min=1e-300))[:, self.nest] / total


@dataclass(frozen=True, eq=False)
class LogitBaskets:
    """A visitor follows a Logit-MP model, the same in each of `n_hours`."""

    model: ChoiceModel
    n_hours: int

    def rates(self, offered: Mask) -> Floats:
        return np.tile(self.model.purchase_rates(offered), (self.n_hours, 1))

    def baskets(self, offered: Mask, hours: Ints, generator: np.random.Generator) -> Mask:
        members = self.model.hypergraph.members
        bundle = np.cumsum(self.model.probabilities(offered)).searchsorted(
            generator.random(len(hours))
        )
        taken = np.where(bundle[:, None] < len(members), members[bundle % len(members)], PADDING)
        bought = np.zeros((len(hours), len(offered) + 1), dtype=bool)
        np.put_along_axis(bought, taken, True, axis=1)
        return bought[:, :-1]


def _pick(weights: Floats, generator: np.random.Generator) -> Ints:
    """One column for each row, in proportion to its weight; -1 where a row has none."""
    running = weights.cumsum(axis=1)
    mark = generator.random((len(weights), 1)) * running[:, -1:]
    return np.where(running[:, -1] > 0, (running > mark).argmax(axis=1), PADDING)
