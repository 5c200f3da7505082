"""What each product sells: as the sheet says where it sold, and estimated where it did not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from cnl_core.arrays import Floats, Mask
from cnl_core.catalogue import Catalogue, Nesting
from cnl_core.demand.new_products import forecast_units
from cnl_core.notices import Findings, quoted
from cnl_core.tables import Names, numbers_or

FROM_SALES, GIVEN = "sales", "given"


FROM_PAST, FROM_ATTRIBUTES = "estimate: its past sales", "estimate: its attributes"
LEAST_AVAILABILITY = 0.1  # a few days' sales say too little to scale up further


@dataclass(frozen=True, eq=False)
class Sold:
    """What demand must reproduce."""

    units: Floats  # (segments, products): today's if on sale, or else what it would sell if added
    on_sale: Mask
    leaving: Floats  # (segments,): the share who buy nothing
    basis: list[str]  # where each product's demand comes from


def sheet_sales(catalogue: Catalogue, leaving: float, findings: Findings) -> Sold:
    """The sheet's units, as if always in stock. They are NaN for a product with none to go by."""
    products, current = catalogue.products, catalogue.offers.current
    assert current is not None
    units = numbers_or(products, "units", np.nan)
    on_sale = current & (catalogue.availability > 0)
    for row in products.index[on_sale & np.isnan(units)]:
        findings.fault(
            "blank",
            "products",
            row,
            "units",
            "it is blank for a current product. Give its units, or mark it not current.",
        )
    if not (on_sale & (units > 0)).any():
        findings.fault(
            "no_sales",
            "products",
            None,
            "units",
            "no current product has sales. Give the units that today's range sold.",
        )
    findings.check()
    if (unsold := on_sale & (units == 0)).any():
        findings.notice(
            "no_demand",
            "In today's range but sold nothing, so taken to have no demand: "
            f"{catalogue.named(unsold)}.",
        )
    if not on_sale.all():
        findings.notice(
            "estimated_demand",
            "Demand is an estimate for products not in today's range: "
            f"{catalogue.named(~on_sale)}.",
        )
    units = np.where(on_sale | (units > 0), _always_in_stock(catalogue, units, findings), np.nan)
    return Sold(
        units[None], on_sale, np.array([leaving]), np.where(on_sale, FROM_SALES, FROM_PAST).tolist()
    )


def _always_in_stock(catalogue: Catalogue, units: Floats, findings: Findings) -> Floats:
    share = catalogue.availability
    full = units / np.maximum(share, LEAST_AVAILABILITY)
    if (short := (share < 1) & (units > 0)).any():
        most_first = np.flatnonzero(short)[np.argsort((units - full)[short], kind="stable")]
        findings.notice(
            "availability_corrected",
            f"Not on sale all the time, so planned at their rate of sale while they were: "
            f"{catalogue.named(most_first)}. That raises today's units from "
            f"{np.nansum(units):,.0f} to {np.nansum(full):,.0f}, so that restocking does not count "
            "as the plan's gain.",
        )
    if (brief := short & (share < LEAST_AVAILABILITY)).any():
        findings.notice(
            "availability_too_low",
            f"On sale too briefly to tell, so scaled up no more than {1 / LEAST_AVAILABILITY:g} "
            f"times: {catalogue.named(brief)}.",
        )
    return full


def with_forecasts(sold: Sold, catalogue: Catalogue, findings: Findings) -> Sold:
    """A new product takes what its like product does, or what its price and attributes foretell."""
    units, price = sold.units[0], catalogue.products["price"].to_numpy(float)
    new = np.isnan(units)
    forecast = (
        None
        if not new.any()
        else forecast_units(
            catalogue.nesting, catalogue.walls, price, units, sold.on_sale & (units > 0)
        )
    )
    log_price = np.log(np.where(price > 0, price, 1.0))
    with np.errstate(divide="ignore"):
        takings, guess = np.log([units, units if forecast is None else forecast.units]) + log_price
    takings, basis = borrow(
        catalogue.products, catalogue.names, takings, lambda: guess, new, findings
    )
    basis[basis == FROM_ATTRIBUTES] = "estimate: its price and attributes"
    return replace(
        sold,
        units=np.where(new, np.exp(takings - log_price), units)[None],
        basis=np.where(new, basis, sold.basis).tolist(),
    )


def in_one_store(chain: Sold, units: Floats, nesting: Nesting) -> Sold:
    """Where the store did not sell a product: the chain's sales, as the store favours its nests."""
    sold, usual = units > 0, chain.units[0]
    guess = np.zeros(len(units))
    if (known := sold & (usual > 0)).any():
        ratio = np.divide(units, usual, out=np.ones(len(units)), where=known)
        guess = usual * np.exp(from_nests(nesting, np.log(ratio), known))
    basis = np.where(sold, FROM_SALES, "estimate: the chain's sales").tolist()
    return Sold(np.where(sold, units, guess)[None], sold, chain.leaving, basis)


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
    return borrow(
        products, names, utility, lambda: from_nests(nesting, utility, known), new, findings
    )


def borrow(
    products: pd.DataFrame,
    names: Names,
    logs: Floats,
    guess: Callable[[], Floats],
    new: Mask,
    findings: Findings,
) -> tuple[Floats, NDArray[np.object_]]:
    """Each new product gets its like product's figure, or else the guess, times its multiplier."""
    like = np.full(len(logs), -1)
    if "like" in products:
        like = names.numbers("products", products["like"], findings)
    with np.errstate(divide="ignore"):
        multiplier = np.log(numbers_or(products, "like_multiplier", 1))
    logs, basis = logs.copy(), np.full(len(logs), FROM_ATTRIBUTES, object)
    if (guessed := new & (like < 0)).any():
        logs[guessed] = (guess() + multiplier)[guessed]
    waiting = new & (like >= 0)
    basis[waiting] = [f"estimate: like {names.names[k]}" for k in like[waiting]]
    while (ready := waiting & ~waiting[like]).any():
        logs[ready] = (logs[like] + multiplier)[ready]
        waiting &= ~ready
    for row in products.index[waiting]:
        message = (
            f"{quoted(products['like'][row])} leads round in a circle. Name a product that has "
            "sales."
        )
        findings.fault("like_circle", "products", row, "like", message)
    return logs, basis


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
