"""The cross-nested logit over products, and how shares respond to a product's weight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, Mask, Runs, finite_or_zero
from cnl_core.catalogue import Nesting, Walls


@dataclass(frozen=True, eq=False)
class Logit:
    """One segment. A *utility* is the logarithm of a product's preference weight."""

    nesting: Nesting
    convention: str
    outside: float
    walls: Walls | None = None  # with walls, a share is of the shoppers in the product's aisle

    @cached_property
    def aisles(self) -> Mask:
        """(aisles, products)."""
        return (self.walls or Walls.none(len(self.products.lengths))).inside

    @property
    def can_leave(self) -> bool:
        return bool(self.outside or self.nesting.no_purchase_weight.any())

    @cached_property
    def products(self) -> Runs:
        return Runs(np.bincount(self.nesting.product))

    @cached_property
    def sigma(self) -> Floats:
        """Each membership's dissimilarity."""
        return self.nesting.dissimilarity[self.nesting.nest]

    @cached_property
    def exponent(self) -> Floats:
        return 1 / self.sigma if self.convention == "power" else np.ones(len(self.sigma))

    def log_weights(self, utility: Floats) -> Floats:
        return self.exponent * (np.log(self.nesting.allocation) + utility[self.nesting.product])

    @np.errstate(divide="ignore")
    def log_totals(self, log_weights: Floats, offered: Mask) -> Floats:
        totals = np.log(self.nesting.no_purchase_weight)
        on = offered[self.nesting.product]
        np.logaddexp.at(totals, self.nesting.nest[on], log_weights[on])
        return totals

    def response(self, utility: Floats, offered: Mask) -> tuple[Floats, Floats]:
        """Each product's share, and d log(share) / d utility. One not offered is added alone."""
        share, slope = np.zeros((2, len(utility)))
        for inside in self.aisles:
            share[inside], slope[inside] = np.array(self._response(utility, offered & inside))[
                :, inside
            ]
        return share, slope

    @np.errstate(all="ignore")
    def _response(self, utility: Floats, offered: Mask) -> tuple[Floats, Floats]:
        nesting, runs = self.nesting, self.products
        log_weights = self.log_weights(utility)
        totals = self.log_totals(log_weights, offered)
        before = totals[nesting.nest]
        after = np.where(offered[nesting.product], before, np.logaddexp(before, log_weights))
        pull = np.exp(self.sigma * after)
        everything = self.outside + np.exp(nesting.dissimilarity * totals).sum()
        everything = everything + runs.sum(pull - np.exp(self.sigma * before))
        within = np.exp(log_weights - finite_or_zero(after))
        bought = pull * within / runs.spread(everything)
        share = runs.sum(bought)
        slope = runs.sum(bought * self.exponent * (1 + (self.sigma - 1) * within)) / share
        slope -= runs.sum(bought * self.exponent * self.sigma)
        return np.nan_to_num(share), np.nan_to_num(slope)


@np.errstate(divide="ignore")
def shares_at(logits: Sequence[Logit], weight: Floats, offered: Mask) -> tuple[Floats, Floats]:
    """`Logit.response` for every segment, from weights: two arrays of segments × products."""
    responses = [
        logit.response(np.log(row), offered) for logit, row in zip(logits, weight, strict=True)
    ]
    share, slope = np.array(responses).transpose(1, 0, 2)
    return share, slope
