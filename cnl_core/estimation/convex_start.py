"""A starting point from the multinomial logit, whose likelihood is concave."""

from __future__ import annotations

import contextlib
import warnings

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats
from cnl_core.estimation.panel import Panel

# The conic program has a cone for each row, so it gets an even sample of the markets.
MOST_ROWS = 3_000


def convex_start(
    panel: Panel, means: Floats, guess: Floats, signs: Floats, most_rows: int = MOST_ROWS
) -> tuple[Floats, Floats]:
    """Constants and coefficients. `guess` holds rough constants, and `signs` -1, 0 or 1."""
    import cvxpy as cp  # slow to import, and needed only here

    step = -(-int(panel.available.sum()) // most_rows)
    sample = panel.take(np.arange(0, panel.units.shape[1], max(step, 1)))
    market, product = np.nonzero(sample.available.T)
    rows, shoppers = np.arange(len(market)), sample.shoppers
    features = (sample.features[:, product, market] - means[:, product]).T
    spread = np.maximum(np.sqrt((features**2).mean(axis=0)), 1e-12)

    shift, coefficients, log_all = (
        cp.Variable(len(guess)),
        cp.Variable(len(signs)),
        cp.Variable(len(shoppers)),
    )
    utility = shift[product] + guess[product] + (features / spread) @ coefficients
    by_market = sparse.csr_array((np.ones(len(rows)), (market, rows)), (len(shoppers), len(rows)))
    total = by_market @ cp.exp(utility - log_all[market])
    if sample.leaving is not None:
        total = total + cp.exp(-log_all)
    fit = sample.units[product, market] @ utility - shoppers @ log_all
    # A product that sold nothing in the sample would otherwise run off to minus infinity.
    penalty = cp.sum_squares(shift) + 1e-3 * cp.sum_squares(coefficients)
    program = cp.Problem(
        cp.Maximize((fit - penalty) / max(shoppers.mean(), 1e-9)),
        [total <= 1, cp.multiply(signs, coefficients) >= 0],
    )
    with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
        warnings.simplefilter("ignore")  # a rough start is good enough
        program.solve(solver=cp.CLARABEL)
    if shift.value is None or coefficients.value is None:
        return guess, np.zeros(len(signs))
    return guess + shift.value, coefficients.value / spread
