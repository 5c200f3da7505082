"""The weights at which today's range sells what it does sell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats, Mask, finite_or_zero, log_sum
from cnl_core.demand.logit import Logit
from cnl_core.notices import refusal

_AIM = 1e-11  # in log share
_GOOD_ENOUGH = 1e-8
MOST_ADDED_ALONE = 0.99  # no product can win every shopper


def match_shares(logit: Logit, shares: Floats) -> Floats:
    """Utilities that give exactly these shares when the products with a share are offered."""
    utility = np.full(len(shares), -np.inf)
    for inside in logit.aisles:
        if shares[inside].any():
            utility[inside] = _match_one_aisle(logit, shares * inside)[inside]
    return utility


@np.errstate(all="ignore")
def _match_one_aisle(logit: Logit, shares: Floats) -> Floats:
    """Newton's method on log(share / share who leave). Its Jacobian is a diagonal plus a matrix of
    rank at most the number of nests, so a step costs one small solve.
    """
    sold = shares > 0
    target = np.log(shares / (1 - shares.sum()))
    leaving = logit.outside + (logit.nesting.no_purchase_weight**logit.nesting.dissimilarity).sum()
    state = _State.at(logit, target + np.log(leaving), target, sold)
    for _ in range(500):
        if state.error < _AIM:
            break
        step = state.newton_step()
        step *= min(1.0, 5 / np.abs(step).max())
        for length in 0.5 ** np.arange(30):
            trial = _State.at(logit, state.utility + length * step, target, sold)
            if trial.squares < state.squares * (1 - 1e-4 * length):
                break
        else:
            break
        state = trial
    if not state.error < _GOOD_ENOUGH:
        message = (
            "no weights reproduce these sales. Move the dissimilarities nearer to 1, or raise "
            "no_purchase_share."
        )
        raise refusal("no_calibration", "products", message, "units")
    return state.utility


def match_sales(logit: Logit, shares: Floats, on_sale: Mask) -> Floats:
    """Utilities for the shares of a range, and of each other product if it alone were added."""
    sold = on_sale & (shares > 0)
    utility = match_shares(logit, shares * sold)
    if sold.any() and (others := ~on_sale & (shares > 0)).any():
        alone = match_added_alone(logit, utility, sold, np.minimum(shares, MOST_ADDED_ALONE))
        utility[others] = alone[others]
    return utility


def match_added_alone(logit: Logit, utility: Floats, offered: Mask, shares: Floats) -> Floats:
    """For products not offered: the utility at which each, added alone, would take its share."""
    low, high = np.full((2, len(utility)), np.median(utility[offered])) + [[-100], [100]]
    for _ in range(50):
        middle = (low + high) / 2
        short = logit.response(np.where(offered, utility, middle), offered)[0] < shares
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low


@dataclass(frozen=True)
class _State:
    logit: Logit
    utility: Floats
    residual: Floats
    via_nest: Floats  # by membership: the part of the product's sales that comes through the nest
    within: Floats  # by membership: the product's part of the nest's W
    leaving: Floats  # by nest: the part of those who leave that leave from it

    @classmethod
    def at(cls, logit: Logit, utility: Floats, target: Floats, sold: Mask) -> _State:
        nesting = logit.nesting
        log_weights = logit.log_weights(utility)
        totals = finite_or_zero(logit.log_totals(log_weights, sold))
        log_f = (nesting.dissimilarity - 1) * totals
        log_bought = log_weights + log_f[nesting.nest]
        log_demand = finite_or_zero(log_sum(logit.products, log_bought))
        log_leaving = np.log(nesting.no_purchase_weight) + log_f
        log_left = np.logaddexp(np.log(logit.outside), np.logaddexp.reduce(log_leaving))
        return cls(
            logit,
            utility,
            residual=np.where(sold, log_demand - log_left - target, 0.0),
            via_nest=np.exp(log_bought - log_demand[nesting.product]),
            within=np.exp(log_weights - totals[nesting.nest]),
            leaving=np.exp(log_leaving - log_left),
        )

    @property
    def error(self) -> float:
        return float(np.abs(self.residual).max())

    @property
    def squares(self) -> float:
        return float((self.residual**2).sum())

    def newton_step(self) -> Floats:
        logit, nesting = self.logit, self.logit.nesting
        shape, places = (len(self.utility), len(nesting.names)), (nesting.product, nesting.nest)
        diagonal = logit.products.sum(self.via_nest * logit.exponent)
        diagonal[diagonal == 0] = 1.0
        left = sparse.csr_array((self.via_nest * (logit.sigma - 1), places), shape)
        right = sparse.csr_array(
            (self.within * logit.exponent / diagonal[nesting.product], places), shape
        ).T
        shared = self.leaving * (nesting.dissimilarity - 1)
        small = np.eye(shape[1]) + (right @ left).toarray() - np.outer(right.sum(axis=1), shared)
        try:
            totals = np.linalg.solve(small, -(right @ self.residual))
        except np.linalg.LinAlgError:
            totals = np.zeros(shape[1])
        return -(self.residual + left @ totals - shared @ totals) / diagonal
