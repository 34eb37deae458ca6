"""The decision in words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mpchoice.assortment import Status
from mpchoice.choice.names import as_mask, name_key
from mpchoice.decision.findings import notebook_html
from mpchoice.decision.outcome import Outcome
from mpchoice.decision.reasons import product_table
from mpchoice.decision.words import counted, listed, percent

_ALL_NAMED = 30


class Decision(Outcome):
    """The answer of `decide`: the figures of an `Outcome`, and what they mean in words."""

    def table(self) -> pd.DataFrame:
        """One row for each product, with the advice and its reason. Empty if none was `found`."""
        table = product_table(self)
        if self.prices:
            table = table.merge(self.prices.table, how="left", on="product")
        return table if self.found else table.iloc[:0]

    def action(self) -> str:
        """What to do, or why there is no advice."""
        if self.result.status is Status.INFEASIBLE:
            return "No range meets all your rules"
        if not self.found:
            return "The search stopped before it found a range that meets your rules"
        prices = f"; {self.prices.action()}" if self.prices else ""
        if not self.drop and not self.add:
            return f"Keep the range as it is{prices}"
        changes = {"drop": self.drop, "add": self.add}
        steps = [f"{verb} {len(names)}" for verb, names in changes.items() if names]
        return f"Keep {counted(len(self.keep), 'product')}, {' and '.join(steps)}{prices}"

    def headline(self) -> str:
        """The `action`, and the expected gain if anything changes."""
        if not self.drop and not self.add and not self.changes_prices:
            return f"{self.action()}."
        measure, gain = self.market.measure, percent(self.total_gain, signed=True)
        return (
            f"{self.action()}. Expected change in {measure.name}: "
            f"{measure.rate(self.total_gain_per_day, signed=True)} ({gain})."
        )

    def standing(self) -> str:
        """What was proved, or why a range is held, or why there is none."""
        result = self.result
        if result.status is Status.INFEASIBLE:
            rules = result.conflict or self.market.rules()
            return f"These cannot hold together: {'; '.join(rules)}. Loosen or remove one."
        if result.revenue is None:
            return "Let it run for longer, or loosen the rules."
        if self.prices and self.prices.range_changes:
            return "The range was chosen together with the prices."
        if not self.held:
            return self._proof()
        best = as_mask(result.assortment, self.market.products)
        ahead = self.market.gain_per_day(best) - self.gain_per_day
        unproved = "" if self.proved else " The search ended early, so a better one may exist."
        return (
            f"The standing range is held: the best one found would add "
            f"{self.market.measure.rate(ahead)}, within your threshold of "
            f"{percent(self.market.options.min_gain)}.{unproved}"
        )

    def cost_of_rules(self) -> str:
        """Why the advice earns less than today's range, if rules are the cause."""
        broken = self.market.rules(broken_by=self.market.current)
        if self.gain_per_day >= 0 or not broken:
            return ""
        return f"That is the price of your rules, which today's range breaks ({'; '.join(broken)})."

    def summary(self, *, brief: bool = False) -> str:
        """The advice in plain words.

        Args:
            brief: Say only what to change and why.

        Returns:
            One matter a line.
        """
        if not self.found:
            return "\n".join([self.headline(), self.standing(), *self.market.notes])
        groups = {"Drop": self.drop, "Add": self.add, "Keep": () if brief else self.keep}
        caution = self.market.caution()
        lines = [
            f"{self.headline()} {self.cost_of_rules()}".strip(),
            caution and f"Caution: {caution}",
            *(
                f"{verb}: {listed(names, len(names) if len(names) <= _ALL_NAMED else 12)}."
                for verb, names in groups.items()
                if names
            ),
            f"Assumption: {self.market.assumption()}",
            self.standing(),
            self.prices.summary() if self.prices else "",
            *([] if brief else [self.market.scaling(), *self.market.notes]),
        ]
        return "\n".join(filter(None, lines))

    def changes_since(self, previous: Mapping[str, bool] | None) -> str:
        """How the advice differs from an earlier one.

        Args:
            previous: The earlier decision's `verdicts`.

        Returns:
            A few sentences, or nothing if there is no earlier advice or no range was found.
        """
        if not previous or not self.found:
            return ""
        before = {name_key(name): offered for name, offered in previous.items()}
        now = {name: (before.get(name_key(name)), kept) for name, kept in self.verdicts.items()}
        judged = set(map(name_key, now))
        groups = {
            "Now dropped": [name for name, was in now.items() if was == (True, False)],
            "Now offered": [name for name, was in now.items() if was == (False, True)],
            "New and kept": [name for name, was in now.items() if was == (None, True)],
            "New and dropped": [name for name, was in now.items() if was == (None, False)],
            "No longer judged": [name for name in previous if name_key(name) not in judged],
        }
        changes = [f"{label}: {listed(names)}." for label, names in groups.items() if names]
        return " ".join(changes) or "The advice is the same as last time."

    def _proof(self) -> str:
        result, rules = self.result, " within your rules" if self.market.rules() else ""
        if self.spared:
            names = listed(self.spared, 3)
            rules += f" that keeps {names} (a gain from dropping could be noise)"
        if self.proved:
            gap = self.market.options.solve.gap
            within = f", to within {100 * gap:g}%" if gap else ""
            worst = " for the worst mix of customers" if self.problem.weight_set else ""
            rules += " at today's prices" * self.changes_prices
            return f"Under the model this is proved the best range{rules}{worst}{within}."
        cause = "Time ran out" if result.status is Status.TIME_LIMIT else "The search was stopped"
        room = ""
        if result.gap is not None and np.isfinite(result.gap):
            room = f"; another could earn up to {percent(result.gap)} more"
        return f"{cause}, so this is the best range found{rules}, not proved the best{room}."

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return notebook_html(self.summary(), self.table())
