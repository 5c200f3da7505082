"""A plan laid out for checking, and what a check finds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnl_core.analysis.changes import decisions
from cnl_core.analysis.plausible import gain_in
from cnl_core.arrays import Ints, Mask
from cnl_core.notices import listed
from cnl_core.problem import (
    Plan,
    Problem,
    assembly_of,
    has_gain,
    outcome_of,
    short_names,
    valuation_of,
)
from cnl_core.rules import RuleKind
from cnl_core.tables import numbers_or


@dataclass(frozen=True)
class Doubt:
    code: str
    message: str
    remedy: str
    mended: Callable[[], Problem]


class Review:
    """Arrays are by product. Today's figures are 0 where today's range is not known."""

    def __init__(self, plan: Plan) -> None:
        self.outcome, self.problem = outcome_of(plan), outcome_of(plan).problem
        self.assembly, self.plan = assembly_of(self.problem), valuation_of(plan).plan
        self.products, self.table = self.assembly.catalogue.products, decisions(plan)
        self.price, self.units = (self.table[name].to_numpy() for name in ("price", "units"))
        self.units_today, self.revenue_today = (
            numbers_or(self.table, f"{name}_today", 0) for name in ("units", "revenue")
        )
        self.carried = ~np.isnan(self.price)
        self.dropped = ~self.carried & (self.units_today > 0)
        self.has_gain = has_gain(self.problem)

    @cached_property
    def gain(self) -> float:
        return gain_in(self.problem, self.plan)

    @cached_property
    def barred(self) -> Mask:
        """Products that the user has ruled out, whose loss is no surprise."""
        book, barred = self.assembly.rules, np.zeros(len(self.price), bool)
        for number, row in zip(book.owner, book.rows, strict=True):
            if number >= 0 and book.rules[number].kind == RuleKind.NEVER_STOCK:
                barred[self.assembly.offers.product[row.offers]] = True
        return barred

    def codes(self, products: Ints) -> list[str]:
        return [self.assembly.names.names[k] for k in products]

    def named(self, products: Ints) -> str:
        names = short_names(self.problem)
        return listed((names[k] for k in products), 3)
