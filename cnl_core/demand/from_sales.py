"""Weights for a sheet of sales: calibrated where a product sold, borrowed where it did not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from cnl_core.arrays import Floats, Mask
from cnl_core.catalogue import Nesting
from cnl_core.demand.calibration import match_added_alone, match_shares
from cnl_core.demand.logit import Logit
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.tables import Names, numbers_or

FROM_SALES = "sales"


@dataclass(frozen=True)
class Calibrated:
    weight: Floats
    basis: list[str]  # where each product's demand comes from
    shoppers: float


def weights_from_sales(
    products: pd.DataFrame,
    names: Names,
    logit: Logit,
    current: Mask,
    no_purchase_share: float,
    findings: Findings,
) -> Calibrated:
    units = numbers_or(products, "units", np.nan)
    for row in products.index[current & np.isnan(units)]:
        findings.fault(
            "blank",
            "products",
            row,
            "units",
            "it is blank for a current product. Give its units, or mark it not current.",
        )
    sold = current & (units > 0)
    if not sold.any():
        findings.fault(
            "no_sales",
            "products",
            None,
            "units",
            "no current product has sales. Give the units that today's range sold.",
        )
    findings.check()
    if not logit.outside and not logit.nesting.no_purchase_weight.any():
        raise refusal(
            "out_of_range",
            "settings",
            "no_purchase_weight cannot be 0 when some shoppers buy nothing. Remove it.",
            "value",
        )

    shoppers = float(units[sold].sum() / (1 - no_purchase_share))
    shares = np.nan_to_num(units) / shoppers
    utility = match_shares(logit, shares * sold)
    basis = np.full(len(units), FROM_SALES, object)
    if (unsold := current & ~sold).any():
        who = listed(products["product"][unsold])
        findings.notice(
            "no_demand", f"In today's range but sold nothing, so taken to have no demand: {who}."
        )
    if (past := ~current & (shares > 0)).any():
        utility[past] = match_added_alone(logit, utility, sold, np.minimum(shares, 0.99))[past]
        basis[past] = "estimate: its past sales"
    new = ~current & ~past
    utility, borrowed = borrow_utilities(
        products, names, logit.nesting, utility, sold, new, findings
    )
    basis[new] = borrowed[new]
    if not current.all():
        who = listed(products["product"][~current])
        findings.notice(
            "estimated_demand", f"Demand is an estimate for products not in today's range: {who}."
        )
    return Calibrated(np.exp(utility), basis.tolist(), shoppers)


def borrow_utilities(
    products: pd.DataFrame,
    names: Names,
    nesting: Nesting,
    utility: Floats,
    known: Mask,
    new: Mask,
    findings: Findings,
) -> tuple[Floats, NDArray[np.object_]]:
    """Fill in the new products from their like products, or else their nests. Says which."""
    like = np.full(len(utility), -1)
    if "like" in products:
        like = names.numbers("products", products["like"], findings)
    with np.errstate(divide="ignore"):
        multiplier = np.log(numbers_or(products, "like_multiplier", 1))
    utility, basis = utility.copy(), np.full(len(utility), "estimate: its attributes", object)
    if (guessed := new & (like < 0)).any():
        utility[guessed] = (from_nests(nesting, utility, known) + multiplier)[guessed]
    waiting = new & (like >= 0)
    basis[waiting] = [f"estimate: like {names.names[k]}" for k in like[waiting]]
    while (ready := waiting & ~waiting[like]).any():
        utility[ready] = (utility[like] + multiplier)[ready]
        waiting &= ~ready
    for row in products.index[waiting]:
        message = (
            f"{quoted(products['like'][row])} leads round in a circle. Name a product that has "
            "sales."
        )
        findings.fault("like_circle", "products", row, "like", message)
    return utility, basis


def from_nests(nesting: Nesting, utility: Floats, known: Mask) -> Floats:
    """A ridge regression on the nests, which draws a thinly known nest towards the average."""
    member = sparse.csr_array(
        (np.ones(len(nesting.nest)), (nesting.product, nesting.nest)),
        (len(utility), len(nesting.names)),
    )
    seen, mean = member[np.flatnonzero(known)], utility[known].mean()
    effects = np.linalg.solve(
        (seen.T @ seen).toarray() + 2 * np.eye(member.shape[1]), seen.T @ (utility[known] - mean)
    )
    return mean + member @ effects
