"""A plan as arrays: who chooses each offer, and how much of each rule is used."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Mask
from cnl_core.problem.assembly import Assembly


@dataclass(frozen=True, eq=False)
class Valuation:
    assembly: Assembly
    plan: Mask  # by offer

    @cached_property
    def by_market(self) -> Floats:
        """(markets, offers): the chance that a shopper chooses each offer."""
        return self.assembly.model.probabilities(self.plan)

    @cached_property
    def chosen(self) -> Floats:
        """By offer: the share of all shoppers who choose it."""
        return self.assembly.demand.markets.shoppers @ self.by_market

    @cached_property
    def taken(self) -> Floats:
        """The same, with each shopper counted by appetite."""
        return self.assembly.model.share @ self.by_market

    def earned(self, measure: str) -> Floats:
        """By offer: its revenue, profit or units per shopper."""
        return self.taken * self.assembly.payoffs(measure)

    @cached_property
    def on_shelf(self) -> dict[str, np.ndarray]:
        """By offer, the columns that a plan of facings adds to its tables."""
        held, amounts = self.assembly.held, self.assembly.offers.amounts
        if held is None:
            return {}
        return {
            "facings": amounts["facings"].astype(int),
            "space": amounts["width"],
            "days_of_supply": amounts["days_of_supply"],
            "lost_units": held.wanted * (1 - held.served),
        }

    @cached_property
    def rule_use(self) -> pd.DataFrame:
        book, plan = self.assembly.rules, self.plan
        met, totals = self.assembly.model.rules_met(plan), book.matrix @ plan.astype(float)
        lines: dict[tuple[int, str], dict[str, Any]] = {}
        for number, row, total, is_met in zip(
            book.owner.tolist(), book.rows, totals, met, strict=True
        ):
            if number < 0:
                continue
            rule = book.rules[number]
            group = row.group if rule.has_limit else ""
            label = f"{rule.label}: {group}" if group else rule.label
            line = lines.setdefault((number, group), {"number": number, "rule": label, "met": True})
            line["met"] &= bool(is_met)
            if rule.has_limit:
                used = total + row.start
                if row.whole is not None:
                    whole = row.whole[plan[row.offers]].sum()
                    used = (
                        total / whole + (rule.min if row.low == 0 else rule.max)
                        if whole
                        else np.nan
                    )
                if row.each is not None:
                    figures = row.each[plan[row.offers]]
                    used = (min if row.low == 0 else max)(figures, default=np.nan)
                slack = min(used - rule.min, rule.max - used)
                line |= {
                    "used": used,
                    "min": rule.min,
                    "max": rule.max,
                    "slack": max(slack, 0.0) if line["met"] else slack,
                }
        table = pd.DataFrame(
            list(lines.values()), columns=["number", "rule", "used", "min", "max", "slack", "met"]
        )
        return table.replace([np.inf, -np.inf], np.nan)
