"""Price levels from a ladder, and their weights from an elasticity."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Mask
from cnl_core.catalogue import Offers, Segments, beyond_prices_seen
from cnl_core.demand.logit import Logit, shares_at
from cnl_core.demand.markets import Markets
from cnl_core.notices import Findings, listed
from cnl_core.tables import DEFAULT_ELASTICITY, Settings, numbers_or


def utility_to_elasticity(
    logits: list[Logit],
    segments: Segments,
    weight: Floats,
    offered: Mask,
    reach: Floats | None = None,
) -> Floats:
    """d log(sales) / d utility by product, with each segment's utility moved by its sensitivity.

    `reach` weighs the segments for each product, where their shares do not.
    """
    share, slope = shares_at(logits, weight, offered)
    sales = (segments.share[:, None] if reach is None else reach) * share
    total = (sales * slope * segments.price_sensitivity[:, None]).sum(axis=0)
    return total / np.maximum(sales.sum(axis=0), 1e-300)


def with_price_levels(
    offers: Offers,
    products: pd.DataFrame,
    logits: list[Logit],
    markets: Markets,
    settings: Settings,
    findings: Findings,
) -> Offers:
    """Add the ladder's levels and apply `price_change`.

    A weight moves as exp(-β (p / p0 - 1)), or as (p / p0)^-β on the log curve. β is set so that
    the model's own-price elasticity at today's range and prices is the one given.
    """
    change = numbers_or(products, "price_change", 0)
    if len(settings.price_ladder) < 2 and not change.any():
        return offers
    segments, listed_price = markets.segments, products["price"].to_numpy(float)
    today = offers.nearest(listed_price)
    offered = offers.on_sale
    slope = utility_to_elasticity(logits, segments, offers.weight[:, today], offered, markets.reach)
    beta = np.where(
        slope > 1e-12, _elasticities(products, settings, findings) / np.maximum(slope, 1e-12), 0.0
    )
    beta *= 1 - settings.quantity_response

    source = np.flatnonzero(offers.choosable)
    price = offers.price[source] * (1 + change[offers.product[source]])
    laddered = (offers.by_product.sum(offers.choosable * 1.0) == 1)[offers.product[source]] & (
        price > 0
    )
    steps = np.array([step for step in settings.price_ladder if step])
    rungs = _rungs(price[laddered], steps, settings.price_ending, findings)
    price = np.where(price == offers.price[source], price, np.round(price, 10))
    if settings.keep_to_prices_seen:
        unseen = beyond_prices_seen(products, offers.product[source[laddered], None], rungs)
        rungs = np.where(unseen, price[laddered, None], rungs)
        if unseen.any():
            findings.notice(
                "ladder_trimmed",
                f"{unseen.sum():,} of the ladder's {unseen.size:,} steps lie beyond the prices "
                "seen, and are left out. Set keep_to_prices_seen to no to try them.",
            )
    # Today's offer comes last, and is kept only where no level has its price.
    price = np.concatenate([price, rungs.ravel(), offers.price[today]])
    source = np.concatenate([source, np.repeat(source[laddered], len(steps)), today])
    _, first = np.unique(
        np.column_stack([offers.product[source], price]), axis=0, return_index=True
    )
    choosable, source, price = first < len(source) - len(today), source[first], price[first]
    product = offers.product[source]
    rise = (
        np.divide(
            price, offers.price[source], out=np.ones(len(price)), where=offers.price[source] > 0
        )
        - 1
    )
    if settings.price_curve == "log":
        rise = np.log1p(rise)
    effect = np.clip(-segments.price_sensitivity[:, None] * beta[product] * rise, -50, 50)
    weight = offers.weight[:, source] * np.exp(effect)
    return Offers(
        product,
        {name: amount[source] for name, amount in offers.amounts.items()} | {"price": price},
        weight,
        price == listed_price[product],
        choosable,
        offers.current,
    )


def bought_at(offers: Offers, products: pd.DataFrame, settings: Settings) -> Floats | float:
    """By offer: how much its buyer takes, over what they take at the listed price."""
    if not settings.quantity_response:
        return 1.0
    listed_price = products["price"].to_numpy(float)[offers.product]
    is_priced = (listed_price > 0) & (offers.price > 0)
    ratio = np.divide(offers.price, listed_price, out=np.ones(len(listed_price)), where=is_priced)
    rise = np.log(ratio) if settings.price_curve == "log" else ratio - 1
    elasticity = _elasticities(products, settings, Findings())[offers.product]
    return np.exp(np.clip(-settings.quantity_response * elasticity * rise, -50, 50))


def _elasticities(products: pd.DataFrame, settings: Settings, findings: Findings) -> Floats:
    given = numbers_or(
        products, "elasticity", np.nan if settings.elasticity is None else settings.elasticity
    )
    if (given > 0).any():
        findings.notice(
            "positive_elasticity",
            "A positive elasticity was read as its negative: sales fall as the price rises.",
        )
    if np.isnan(given).any():
        findings.notice(
            "default_elasticity",
            f"With no elasticity given, {DEFAULT_ELASTICITY:g} is assumed (a 1% price rise loses "
            f"{-DEFAULT_ELASTICITY:g}% of sales) for "
            f"{listed(products['product'][np.isnan(given)], 3)}.",
        )
    return np.abs(np.nan_to_num(given, nan=DEFAULT_ELASTICITY))


def _rungs(price: Floats, steps: Floats, ending: float | None, findings: Findings) -> Floats:
    """(products, steps). A rounding that would undo or double a step gives way to a finer one."""
    wanted = price[:, None] * (1 + steps)

    def fits(rounded: Floats) -> Mask:
        return np.abs(rounded - wanted) < 0.75 * np.abs(wanted - price[:, None])

    rungs = np.where(fits(np.round(wanted, 2)), np.round(wanted, 2), wanted)
    if ending is not None:
        whole = np.round(np.round(wanted - ending) + ending, 2)
        tenth = np.round(np.round(wanted - ending % 0.1, 1) + ending % 0.1, 2)
        rungs = np.where(fits(whole), whole, np.where(fits(tenth), tenth, rungs))
        if not fits(whole).all():
            findings.notice(
                "price_ending_missed",
                f"Where no price ending in {ending:.2f} lies near a step of the ladder, the "
                "nearest "
                "price with the same last digit is used, or failing that the step itself.",
            )
    return np.where(rungs > 0, rungs, wanted)
