"""The weights, and the markets, at which a catalogue sells what it should."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats
from cnl_core.catalogue import Catalogue, Nesting, Offers
from cnl_core.demand.allocation import SalesAllocation
from cnl_core.demand.calibration import MOST_ADDED_ALONE, match_sales
from cnl_core.demand.defaults import sets_retention, with_defaults
from cnl_core.demand.from_sales import (
    GIVEN,
    Sold,
    borrow_utilities,
    in_one_store,
    sheet_sales,
    with_forecasts,
)
from cnl_core.demand.logit import Logit, shares_at
from cnl_core.demand.markets import Markets
from cnl_core.notices import Findings, listed, refusal
from cnl_core.tables import SPEND, UNITS, Settings


@dataclass(frozen=True, eq=False)
class Demand:
    settings: Settings  # with every default, and what calibration works out
    logits: list[Logit]  # by segment
    offers: Offers  # at the given prices, each with its weights
    markets: Markets
    quantity: Floats  # by product: the units that the average buyer who chooses it takes
    basis: list[str]  # where each product's demand comes from


def weigh(
    catalogue: Catalogue, settings: Settings, findings: Findings, store_units: Floats | None = None
) -> Demand:
    """With `store_units`, demand is that of one store of the chain that the catalogue describes."""
    given = _as_given(catalogue, with_defaults(settings, catalogue, findings))
    if catalogue.calibrated:
        _check_can_calibrate(given, findings)
        assert given.settings.no_purchase_share is not None
        sold = sheet_sales(catalogue, given.settings.no_purchase_share, findings)
        if settings.is_plain and store_units is None:
            return _borrowing_weights(given, sold, catalogue, findings)
        sold = with_forecasts(sold, catalogue, findings)
    elif settings.recalibrates or store_units is not None:
        sold = _implied_sales(given, catalogue)
    else:
        return given
    findings.check()
    if store_units is None:
        return _reproducing(given, sold, catalogue, findings)
    # A store shares the chain's dissimilarities, whatever retention they give there.
    chain = _reproducing(given, sold, catalogue, findings)
    store = in_one_store(sold, store_units, catalogue.nesting)
    shoppers = float(store_units.sum() / (1 - store.leaving[0]))
    own = _reproducing(chain, store, replace(catalogue, calibrated=False), findings)
    return replace(own, settings=replace(own.settings, shoppers=shoppers))


def _as_given(catalogue: Catalogue, settings: Settings) -> Demand:
    own = catalogue.segments.no_purchase_weight
    outside = np.where(np.isnan(own), settings.no_purchase_weight or 0.0, own)
    count = len(catalogue.names)
    return Demand(
        settings,
        [Logit(catalogue.nesting, str(settings.convention), weight) for weight in outside.tolist()],
        catalogue.offers,
        Markets.of(catalogue.segments, catalogue.walls),
        np.ones(count),
        [
            "estimate" if marked else GIVEN
            for marked in catalogue.products.get("estimate", [False] * count)
        ],
    )


def _check_can_calibrate(given: Demand, findings: Findings) -> None:
    logit = given.logits[0]
    if len({each.outside for each in given.logits}) > 1:
        raise refusal(
            "segments_not_calibrated",
            "segments",
            "one sheet of units cannot tell segments apart. Remove this column.",
            "no_purchase_weight",
        )
    if not logit.can_leave:
        raise refusal(
            "out_of_range",
            "settings",
            "no_purchase_weight cannot be 0 when some shoppers buy nothing. Remove it.",
            "value",
        )
    if logit.nesting.sales_share is not None and logit.nesting.no_purchase_weight.any():
        raise refusal(
            "out_of_range",
            "nests",
            "it must be 0 where allocations are by sales. Clear it, or remove the setting "
            "allocate_by.",
            "no_purchase_weight",
        )
    if not np.isnan(given.offers.weight).all():
        findings.notice(
            "weights_override",
            "The weights table overrides calibrated weights, so today's units may not be "
            "reproduced.",
        )


def _filled(offers: Offers, utility: Floats) -> Offers:
    weight = np.exp(utility)[..., offers.product]
    return replace(offers, weight=np.where(np.isnan(offers.weight), weight, offers.weight))


def _borrowing_weights(
    given: Demand, sold: Sold, catalogue: Catalogue, findings: Findings
) -> Demand:
    """Format 1: a new product borrows a weight, whatever its price."""
    units, new = np.nan_to_num(sold.units[0]), np.isnan(sold.units[0])
    selling = sold.on_sale & (units > 0)
    shoppers = float(units[selling].sum() / (1 - sold.leaving[0]))
    utility = match_sales(given.logits[0], units / shoppers, sold.on_sale)
    utility, borrowed = borrow_utilities(
        catalogue.products, catalogue.names, catalogue.nesting, utility, selling, new, findings
    )
    return replace(
        given,
        settings=replace(given.settings, shoppers=shoppers),
        offers=_filled(given.offers, utility),
        basis=np.where(new, borrowed, sold.basis).tolist(),
    )


def _implied_sales(given: Demand, catalogue: Catalogue) -> Sold:
    """Given weights describe units bought with no walls, at today's range or else at all of it."""
    offers = given.offers
    on_sale = offers.on_sale
    weight = offers.weight[:, offers.nearest(catalogue.products["price"].to_numpy(float))]
    units = shares_at(given.logits, weight, on_sale)[0]
    leaving = 1 - units @ on_sale
    if not (leaving > 1e-9).all() or not (units @ on_sale).any():
        raise refusal(
            "bad_setting",
            "settings",
            "switching_keeps and separate_by need some shoppers who buy today, and some who do "
            "not. Give weights and a no_purchase_weight above 0.",
            "value",
        )
    return Sold(units, on_sale, leaving, given.basis)


@np.errstate(divide="ignore", invalid="ignore")
def _reproducing(given: Demand, sold: Sold, catalogue: Catalogue, findings: Findings) -> Demand:
    """A buyer takes a set amount of what switching keeps, so choices follow units × size."""
    walls, segments = catalogue.walls, catalogue.segments
    amounts = sold.units * catalogue.size
    by_aisle = walls.totals(amounts * sold.on_sale)
    shares = np.nan_to_num(
        (1 - sold.leaving)[:, None] * amounts / by_aisle[:, walls.aisle], posinf=0
    )
    shares = np.where(sold.on_sale, shares, np.minimum(shares, MOST_ADDED_ALONE))
    if (idle := ~by_aisle.any(axis=0)).any():
        findings.notice(
            "aisle_without_sales",
            "Nothing sells today in these separate parts, so they have no shoppers to plan for: "
            f"{listed(np.array(walls.aisles)[idle])}.",
        )
    buyers, taken = sold.units @ sold.on_sale, by_aisle.sum(axis=1)
    each_buyer = np.nan_to_num(taken / buyers) * np.ones(len(segments.share))
    usual = segments.share @ each_buyer
    aisle_share = np.nan_to_num(by_aisle / taken[:, None], nan=1 / len(walls))
    markets = Markets(
        segments, walls, aisle_share * np.ones((len(segments.share), 1)), each_buyer / usual
    )

    logits, settings = [replace(logit, walls=walls) for logit in given.logits], given.settings
    if catalogue.nesting.sales_share is None:
        utility = np.array(
            [
                match_sales(logit, row, sold.on_sale)
                for logit, row in zip(logits, shares, strict=False)
            ]
        )
    else:
        allocation = SalesAllocation(logits[0].nesting, walls, shares[0], sold.on_sale)
        nesting = allocation.nesting
        if sets_retention(settings, nesting):
            nesting, settings = _retaining(allocation, settings, amounts[0], findings)
        utility, parts = allocation.calibrate(replace(logits[0], nesting=nesting))
        logits = [replace(logit, nesting=replace(nesting, allocation=parts)) for logit in logits]
    if catalogue.calibrated:
        offers = _filled(given.offers, utility)
        settings = replace(settings, shoppers=float(buyers[0] / (1 - sold.leaving[0])))
    else:
        offers = _rescaled(given.offers, utility, catalogue.products["price"].to_numpy(float))
    if catalogue.calibrated:
        _tell_switching(settings, findings)
    return Demand(settings, logits, offers, markets, usual / catalogue.size, sold.basis)


def _retaining(
    allocation: SalesAllocation, settings: Settings, amounts: Floats, findings: Findings
) -> tuple[Nesting, Settings]:
    nesting, wanted = allocation.nesting, settings.retention
    assert nesting.open_nests is not None and wanted is not None
    sigma = allocation.dissimilarity_for(wanted, nesting.open_nests, amounts)
    dissimilarity = np.where(nesting.open_nests, sigma, nesting.dissimilarity)
    if abs((reached := allocation.retention(dissimilarity, amounts)) - wanted) > 0.005:
        findings.notice(
            "retention_not_reached",
            f"With these products and groups, {reached:.0%} of a dropped product's sales stay. "
            f"That is the nearest possible to the {wanted:.0%} asked for.",
        )
    else:
        findings.notice(
            "retention",
            f"{wanted:.0%} of a typical dropped product's sales are assumed to stay, mostly with "
            "similar products. The setting retention changes that.",
        )
    return replace(nesting, dissimilarity=dissimilarity), replace(settings, dissimilarity=sigma)


def _tell_switching(settings: Settings, findings: Findings) -> None:
    kept = {UNITS: "as many items", SPEND: "for the same spend"}.get(
        settings.switching_keeps, f"the same {settings.switching_keeps}"
    )
    findings.notice(
        "switching_keeps",
        f"A shopper who switches is assumed to buy {kept}. The setting switching_keeps changes "
        "that.",
    )


def _rescaled(offers: Offers, utility: Floats, listed_price: Floats) -> Offers:
    """Each product's weights at its other prices keep their ratios."""
    before = offers.weight[:, offers.nearest(listed_price)][:, offers.product]
    by_price = np.where(before > 0, offers.weight / before, 1.0)
    return replace(offers, weight=np.exp(utility)[..., offers.product] * by_price)


def units_alone(demand: Demand, products: pd.DataFrame) -> Floats:
    """Units per shopper at today's range and prices. Any other product is added to it alone."""
    weight = demand.offers.weight[:, demand.offers.nearest(products["price"].to_numpy(float))]
    shares = shares_at(demand.logits, weight, demand.offers.on_sale)[0]
    return (demand.markets.reach * shares).sum(axis=0) * demand.quantity


def units_today(demand: Demand, products: pd.DataFrame) -> Floats:
    return units_alone(demand, products) * demand.offers.on_sale
