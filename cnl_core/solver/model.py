"""The one array form that every variant of the problem takes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats, Ints, Mask, finite_or_zero

_LIMIT_ROUNDING = 1e-9  # of a rule's limit or its largest amount, whichever is less
_SUM_ROUNDING = 1e-13  # of the sum of its amounts


@dataclass(frozen=True, eq=False)
class Model:
    """A mixture of cross-nested logits over offers, with linear rules.

    An offer i is a product at one price. An edge joins an offer to a nest n, where it weighs
    a[t, i, n] in segment t. For a plan x, with at most one offer of each product:

        W[t, n] = nest_outside[t, n] + sum_i a[t, i, n] x[i]
        D[t]    = outside[t] + sum_n W[t, n] ** dissimilarity[n]
        F       = sum_t share[t] sum_n W[t, n] ** (dissimilarity[n] - 1)
                  * sum_i a[t, i, n] payoff[i] x[i] / D[t]

    An empty nest adds nothing, and a segment with D = 0 buys nothing. Weights are kept as
    logarithms because the power convention overflows a float when dissimilarity is small.
    """

    payoff: Floats  # (offers,), any sign
    product: Ints  # (offers,), 0, 1, ... in order: a product's offers are adjacent
    share: Floats  # (segments,), sums to 1
    outside: Floats  # (segments,)
    dissimilarity: Floats  # (nests,), positive
    nest_outside: Floats  # (segments, nests)
    edge_offer: Ints  # (edges,), each (offer, nest) pair at most once
    edge_nest: Ints  # (edges,)
    log_weight: Floats  # (segments, edges), -inf for a zero weight
    rules: sparse.csr_array  # (rows, offers); "one price a product" is implied, not listed
    rule_min: Floats  # (rows,), -inf for none
    rule_max: Floats  # (rows,), inf for none

    @property
    def n_offers(self) -> int:
        return len(self.payoff)

    @property
    def n_nests(self) -> int:
        return len(self.dissimilarity)

    @property
    def n_segments(self) -> int:
        return len(self.share)

    @cached_property
    def rule_scale(self) -> Floats:
        """Each row's largest amount, which takes the units out of it."""
        scale = np.zeros(self.rules.shape[0])
        rows = np.repeat(np.arange(len(scale)), np.diff(self.rules.indptr))
        np.maximum.at(scale, rows, np.abs(self.rules.data))
        return np.where(scale > 0, scale, 1.0)

    @cached_property
    def rule_tolerance(self) -> Floats:
        """(2, rows): how far each minimum and maximum may be missed, which absorbs rounding."""
        limits = np.nan_to_num(np.abs([self.rule_min, self.rule_max]), posinf=0)
        sums = abs(self.rules).sum(axis=1)
        return _LIMIT_ROUNDING * np.minimum(limits, self.rule_scale) + _SUM_ROUNDING * sums

    def rules_met(self, plan: Mask) -> Mask:
        used = self.rules @ plan.astype(float)
        below, above = self.rule_tolerance
        return (used >= self.rule_min - below) & (used <= self.rule_max + above)

    def is_feasible(self, plan: Mask) -> bool:
        one_price_each = not np.any(np.diff(self.product[plan]) == 0)
        return one_price_each and bool(self.rules_met(plan).all())

    @cached_property
    def _weighed(self) -> tuple[Ints, Ints]:
        segment, edge = np.nonzero(self.log_weight > -np.inf)
        return segment, edge

    def live_edges(self, plan: Mask) -> tuple[Ints, Ints]:
        """The segment and edge of each weight above 0 that the plan's offers have."""
        segment, edge = self._weighed
        on = plan[self.edge_offer][edge]
        return segment[on], edge[on]

    def log_nest_weights(self, plan: Mask) -> Floats:
        """log W, by segment and nest; -inf for an empty nest."""
        segment, edge = self.live_edges(plan)
        with np.errstate(divide="ignore"):
            total = np.log(self.nest_outside.astype(float))
        np.logaddexp.at(total, (segment, self.edge_nest[edge]), self.log_weight[segment, edge])
        return total

    def live_chances(self, plan: Mask) -> tuple[Floats, Floats]:
        """The chance of entering each nest by segment, and of buying along each live edge."""
        log_total = self.log_nest_weights(plan)
        log_pull = self.dissimilarity * log_total
        with np.errstate(divide="ignore"):
            log_all = np.logaddexp(np.log(self.outside), np.logaddexp.reduce(log_pull, axis=1))
        nests = np.exp(log_pull - finite_or_zero(log_all)[:, None])
        segment, edge = self.live_edges(plan)
        place = (segment, self.edge_nest[edge])
        return nests, nests[place] * np.exp(self.log_weight[segment, edge] - log_total[place])

    def chances(self, plan: Mask) -> tuple[Floats, Floats]:
        """The chance of entering each nest, and of buying along each edge, by segment."""
        edges = np.zeros(self.log_weight.shape)
        nests, edges[self.live_edges(plan)] = self.live_chances(plan)
        return nests, edges

    def probabilities(self, plan: Mask) -> Floats:
        """The chance that a shopper of each segment buys each offer."""
        _, edges = self.chances(plan)
        return np.array([np.bincount(self.edge_offer, row, self.n_offers) for row in edges], float)

    def value(self, plan: Mask) -> float:
        """The exact objective F."""
        segment, edge = self.live_edges(plan)
        earned = self.live_chances(plan)[1] * self.payoff[self.edge_offer[edge]]
        return float((self.share[segment] * earned).sum())
