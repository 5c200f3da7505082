"""Calibration in closed form, where each nest carries a given share of a product's sales.

With z that share and P the product's share of shoppers, a nest's share is Pₙ = Σ P z, the product's
part of it is q = P z / Pₙ, and its weight there is q (v₀ Pₙ / P₀)^(1/σ).
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from cnl_core.arrays import Floats, Mask, Runs, log_sum, weighted_median
from cnl_core.catalogue import Nesting, Walls
from cnl_core.demand.logit import Logit

LEAST_DISSIMILARITY = 0.1  # below it, a nest's products are all but one product


class SalesAllocation:
    """`shares` are of each aisle's shoppers: today's for those on sale, or else if added alone."""

    def __init__(self, nesting: Nesting, walls: Walls, shares: Floats, on_sale: Mask) -> None:
        assert nesting.sales_share is not None
        self.nesting, self.walls, self.shares = nesting, walls, shares
        self.sold = on_sale & (shares > 0)
        self.leaving = 1 - walls.totals(shares * self.sold)[walls.aisle]  # P₀, by product
        # The rest is by membership. A nest counts once in each aisle.
        self.through = shares[nesting.product] * nesting.sales_share
        place = walls.aisle[nesting.product] * len(nesting.names) + nesting.nest
        self.nest_share = np.bincount(place, self.through * self.sold[nesting.product])[place]
        self.products = Runs.of(nesting.product, len(shares))

    @np.errstate(all="ignore")
    def retention(self, dissimilarity: Floats, weight: Floats) -> float:
        """The share of a dropped product's buyers who still buy: the median, by `weight`."""
        left = np.maximum(1 - self.through / self.nest_share, 0)
        fall = self.products.sum(self.nest_share * (1 - left ** dissimilarity[self.nesting.nest]))
        kept = 1 - self.leaving * fall / (1 - fall) / self.shares
        return weighted_median(kept[self.sold], weight[self.sold])

    def dissimilarity_for(self, retention: float, open_nests: Mask, weight: Floats) -> float:
        """One dissimilarity for the open nests, as near to this retention as they can come."""

        def excess(sigma: float) -> float:
            trial = np.where(open_nests, sigma, self.nesting.dissimilarity)
            return self.retention(trial, weight) - retention

        if excess(LEAST_DISSIMILARITY) <= 0:
            return LEAST_DISSIMILARITY
        return (
            1.0
            if excess(1.0) >= 0
            else round(brentq(excess, LEAST_DISSIMILARITY, 1.0, xtol=1e-5), 4)
        )

    @np.errstate(all="ignore")
    def calibrate(self, logit: Logit) -> tuple[Floats, Floats]:
        """Each product's utility, and each membership's allocation."""
        product = self.nesting.product
        odds = logit.outside / self.leaving[product]
        log_total = np.log(odds * self.nest_share) / logit.sigma
        log_weight = np.log(self.through / self.nest_share) + log_total
        added = (~self.sold & (self.shares > 0))[product]
        if added.any():
            log_weight[added] = _added_alone(
                np.log(odds * self.through)[added],
                log_total[added],
                logit.sigma[added],
                Runs(np.unique(product[added], return_counts=True)[1]),
                (self.leaving[product] / logit.outside)[added],
            )
        log_part = np.where(self.through > 0, log_weight / logit.exponent, -np.inf)
        utility = log_sum(self.products, log_part)
        allocation = np.maximum(np.exp(log_part - utility[product]), np.finfo(float).tiny)
        return utility, np.where(self.through > 0, allocation, self.nesting.allocation)


def _added_alone(
    log_wanted: Floats, log_total: Floats, sigma: Floats, products: Runs, per_pull: Floats
) -> Floats:
    """The log a with a (W + a)^(σ−1) = wanted × growth, where D grows as the product is added."""
    growth = np.zeros(len(sigma))
    # The left side's slope in log a lies between σ and 1, and bends one way, so Newton converges.
    log_weight = np.minimum(
        log_wanted / sigma, log_wanted + (1 - sigma) * np.maximum(log_total, log_wanted / sigma)
    )
    for _ in range(200):
        after = np.logaddexp(log_total, log_weight)
        miss = log_weight + (sigma - 1) * after - log_wanted - growth
        grown = products.spread(
            np.log1p(products.sum(per_pull * (np.exp(sigma * after) - np.exp(sigma * log_total))))
        )
        if np.abs(miss).max() < 1e-12 and np.abs(grown - growth).max() < 1e-12:
            break
        log_weight = log_weight - miss / (1 + (sigma - 1) * np.exp(log_weight - after))
        growth = grown
    return log_weight
