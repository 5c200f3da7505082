"""The levels of facings, and the weights at which today's facings sell what they do."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cnl_core import limits
from cnl_core.arrays import Floats, Ints, Mask, Runs
from cnl_core.catalogue import Catalogue, Offers, Shelving
from cnl_core.demand.logit import shares_at
from cnl_core.demand.pricing import bought_at, utility_to_elasticity
from cnl_core.demand.shelf.shelf import Shelf
from cnl_core.demand.shelf.stock import capacity_for, demand_behind, demand_that_empties, served
from cnl_core.demand.weighing import Demand
from cnl_core.notices import Findings, refusal

_ENOUGH = 0.999  # of its demand, for a product whose facings today are not known
_SELLS_OUT = 0.98  # of the deliveries; sales at a shelf that empties more often tell no more
_FULL = 1.02  # sales up to this many times the deliveries are a shelf that sells out, and chance
_SERVED_IF_TOPPED_UP = 0.95
_ENDLESS = 1e9  # refills
_AIM, _GOOD_ENOUGH = 1e-8, 1e-3  # in log demand
_ROUNDS, _MEMORY = 80, 8


def stock_shelf(
    catalogue: Catalogue, demand: Demand, priced: Offers, findings: Findings, in_store: bool = False
) -> Shelf:
    """`priced` has the weights that give today's sales, so they include today's empty shelves."""
    shelving, settings = catalogue.shelving, demand.settings
    assert shelving is not None and settings.period_days is not None
    _check_can_leave(demand)
    at_listed = priced.nearest(catalogue.products["price"].to_numpy(float))
    weight = priced.weight[:, at_listed]
    shares = shares_at(demand.logits, weight, priced.on_sale)[0]

    def volume(offers: Offers) -> Floats:
        each = demand.quantity[offers.product] * bought_at(offers, catalogue.products, settings)
        return (settings.shoppers or 1) * each

    sold = (demand.markets.reach * shares).sum(axis=0) * volume(priced)[at_listed]
    refills = settings.store_count * settings.period_days / shelving.days_between_deliveries
    if settings.shoppers is None:
        refills = refills * _ENDLESS
        findings.notice(
            "no_volume",
            "Nothing says how much sells, so no shelf is taken to run out, and facings count only "
            "through space_elasticity. Add the setting shoppers, per period.",
        )
    current = priced.on_sale & (priced.current is not None)
    known = current & ~np.isnan(shelving.today)
    over = known & (sold / refills > _FULL * shelving.today * shelving.units_per_facing)
    if in_store:  # the facings may be the chain's, and this store must then have others
        known, over = known & ~over, np.zeros(len(over), bool)
    enough = np.ceil(capacity_for(sold / refills, _ENOUGH) / shelving.units_per_facing)
    enough = np.maximum(enough, shelving.least)
    facings = np.where(known, shelving.today, np.where(current, enough, shelving.least))
    refills, wanted = _hidden_demand(
        sold * current, facings * shelving.units_per_facing, refills, over
    )

    slope = utility_to_elasticity(
        demand.logits,
        replace(demand.markets.segments, price_sensitivity=np.ones(len(weight))),
        weight,
        priced.on_sale,
        demand.markets.reach,
    )
    usual = np.median(facings[current]) if current.any() else 1.0
    offers, listed = _with_levels(priced, at_listed, shelving, facings)
    _check_size(offers, catalogue)
    visibility = (shelving.space_elasticity / np.maximum(slope, 1e-3))[offers.product] * np.log(
        offers.amounts["facings"] / np.where(current, facings, usual)[offers.product]
    )
    offers = replace(offers, weight=offers.weight * np.exp(np.clip(visibility, -50, 50)))
    shelf = Shelf(shelving, demand, offers, listed, volume(offers), refills, known, over)
    _tell(catalogue, current & ~known, over, findings)
    if not current.any():
        return shelf
    lift = _lift(shelf, current, sold, wanted, slope, findings)
    return replace(shelf, offers=replace(offers, weight=offers.weight * lift[offers.product]))


def _check_can_leave(demand: Demand) -> None:
    if not all(logit.can_leave for logit in demand.logits):
        message = (
            "with plan_facings, a shopper must be able to leave an empty shelf. Give a "
            "no_purchase_weight above 0."
        )
        raise refusal("bad_setting", "settings", message, "value")


def _check_size(offers: Offers, catalogue: Catalogue) -> None:
    links = np.bincount(catalogue.nesting.product)[offers.product].sum()
    size = int(links) * len(offers.weight)
    if size > limits.MODEL_WEIGHTS or size * len(catalogue.walls) > limits.WALLED_WEIGHTS:
        message = (
            f"memberships × price levels × levels of facings × segments is {size:,}, which is too "
            "many. Lower max_facings, or split the problem."
        )
        raise refusal("too_large", "products", message, "max_facings")


def _hidden_demand(
    sold: Floats, capacity: Floats, refills: Floats, topped_up: Mask
) -> tuple[Floats, Floats]:
    """The refills, raised where these sales need more, and the demand in a period behind them."""
    most = demand_that_empties(capacity, _SELLS_OUT)
    low, high = np.zeros(len(most)), most
    for _ in range(30 * topped_up.any()):
        middle = (low + high) / 2
        well = served(middle, capacity) > _SERVED_IF_TOPPED_UP
        low, high = np.where(well, middle, low), np.where(well, high, middle)
    most = np.where(topped_up, high, most)
    refills = np.maximum(refills, sold / (most * served(most, capacity)))
    return refills, refills * demand_behind(sold / refills, capacity, most)


def _with_levels(
    priced: Offers, at_listed: Ints, shelving: Shelving, facings: Floats
) -> tuple[Offers, Ints]:
    """Each price with each number of facings, and each product's offer that stands for today."""
    counts = np.maximum(shelving.most - shelving.least + 1, 0)[priced.product] * priced.choosable
    levels = Runs(counts.astype(np.intp))
    level = np.arange(len(levels.labels)) - levels.spread(levels.starts)
    # Today's offer comes last, and is kept only where no level is the same.
    source = np.append(levels.labels, at_listed)
    number = np.append(shelving.least[priced.product[levels.labels]] + level, facings)
    _, first, place = np.unique(
        np.column_stack([source, number]), axis=0, return_index=True, return_inverse=True
    )
    source, number = source[first], number[first]
    product = priced.product[source]
    width = number * shelving.width[product]
    amounts = {"price": priced.price[source]} | dict.fromkeys(shelving.space_names, width)
    amounts |= dict.fromkeys(shelving.facings_names, number)
    offers = Offers(
        product,
        amounts,
        priced.weight[:, source],
        priced.is_listed[source],
        first < len(level),
        priced.current,
    )
    return offers, place.ravel()[len(level) :]


def _lift(
    shelf: Shelf, current: Mask, sold: Floats, wanted: Floats, slope: Floats, findings: Findings
) -> Floats:
    """By product: its weight while in stock, over the one that gives its sales.

    A product that is not on sale today is wanted as much as it was estimated to sell.
    """
    utility, selling = shelf.utility[shelf.listed].T, sold > 1e-12 * sold.max()
    target = np.log(np.where(selling, np.where(current, wanted, sold), 1))

    def miss(log_lift: Floats) -> Floats:
        flow = shelf.flow_at(shelf.listed, current, utility + log_lift)
        demand = np.where(current, shelf.steady_demand(flow), flow.wanted)
        return selling * (target - np.log(np.maximum(demand, 1e-300)))

    log_lift, error = _root(miss, 1 / np.maximum(slope, 0.05))
    if error > _GOOD_ENOUGH:
        findings.notice(
            "shelf_not_calibrated",
            "The demand that empty shelves hide today is more than the shoppers who buy nothing "
            f"can explain, by up to {np.expm1(error):.1%} for a product. Raise no_purchase_share.",
        )
    return np.exp(log_lift)


def _root(miss: Callable[[Floats], Floats], step: Floats) -> tuple[Floats, float]:
    """Anderson's method on x + step × miss(x). Gives the best x met, and its largest miss."""
    point, best = np.zeros(len(step)), (np.zeros(len(step)), np.inf)
    points: list[Floats] = []
    moves: list[Floats] = []
    for _ in range(_ROUNDS):
        missed = miss(point)
        error = float(np.abs(missed).max())
        if error < best[1]:
            best = point, error
        if not error > _AIM:
            break
        points, moves = [*points[-_MEMORY:], point], [*moves[-_MEMORY:], step * missed]
        changes = np.diff(moves, axis=0)
        mix = np.linalg.lstsq(changes.T, moves[-1], rcond=1e-10)[0]
        move = moves[-1] - mix @ (np.diff(points, axis=0) + changes)
        point = np.clip(point + move / max(np.abs(move).max(), 1), -10, 10)
    return best


def _tell(catalogue: Catalogue, assumed: Mask, topped_up: Mask, findings: Findings) -> None:
    findings.notice(
        "shelf_refills",
        "Each delivery is taken to fill the shelf, with no stock kept behind it. A shopper who "
        "finds a product gone switches or leaves, as if it had been dropped.",
    )
    if assumed.any():
        findings.notice(
            "facings_assumed",
            "With no facings given for today, these are taken to have enough never to run out, so "
            f"a plan can only lose sales to empty shelves: {catalogue.named(assumed)}.",
        )
    if topped_up.any():
        findings.notice(
            "topped_up",
            "These sell more than their facings can hold between deliveries, so they are taken to "
            f"be topped up often enough to serve {_SERVED_IF_TOPPED_UP:.0%} of their demand: "
            f"{catalogue.named(topped_up)}.",
        )
