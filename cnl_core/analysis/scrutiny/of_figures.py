"""Doubts about the plan's prices, its forecasts and the costs behind them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from cnl_core.analysis.assumptions import with_retention
from cnl_core.analysis.plausible import RETENTION_BAND
from cnl_core.analysis.scrutiny.review import Doubt, Review
from cnl_core.analysis.transfer import retention
from cnl_core.arrays import Ints
from cnl_core.catalogue import RECORD_UNITS, beyond_prices_seen, on_record
from cnl_core.problem import (
    Problem,
    has_older_assumptions,
    holds_prices,
    rules_of,
    with_locks,
    with_price_index,
    with_rules,
    with_starting_assumptions,
    written,
)
from cnl_core.rules import Rule, RuleKind
from cnl_core.tables import numbers_or

_MOST_AT_AN_END = 2 / 3  # of the sales whose price may move
_TIMES_THE_RECORD = 3
_RISE_THAT_MATTERS = 0.05  # of all units today


def ladder_end(review: Review) -> Doubt | None:
    offers = review.assembly.offers
    levels = np.where(offers.choosable, offers.price, np.nan)
    highest, lowest = (
        side.reduceat(levels, offers.by_product.starts) for side in (np.fmax, np.fmin)
    )
    today = review.products["price"].to_numpy(float)
    sales = (
        review.revenue_today
        if review.revenue_today.any()
        else np.nan_to_num(review.units * review.price)
    )
    sales = sales * (review.carried & (highest > lowest))
    for end, moved, word, remedy, limits in (
        (highest, review.price > today, "top", "no dearer", {"most": 1.0}),
        (
            lowest,
            review.price < today,
            "bottom",
            "no cheaper",
            {"least": 1.0, "most": 1.0 if holds_prices(review.problem) else np.inf},
        ),
    ):
        there = (review.price == end) & moved & (sales > 0)
        if sales[there].sum() > _MOST_AT_AN_END * sales.sum():
            return Doubt(
                "prices_at_ladder_end",
                f"{there.sum():,} prices, with {sales[there].sum() / sales.sum():.0%} of sales, "
                f"are at the {word} of the "
                "ladder. The ladder set them, not any evidence on what shoppers will pay.",
                f"Keep prices {remedy} overall",
                partial(with_price_index, review.problem, **_with_room(limits)),
            )
    return None


def _with_room(limits: dict[str, float]) -> dict[str, float]:
    """Few mixes of prices hit an index exactly."""
    return limits | {"least": 0.99} if limits.get("least") == limits["most"] else limits


def unseen_prices(review: Review) -> Doubt | None:
    outside = np.flatnonzero(
        beyond_prices_seen(review.products, np.arange(len(review.price)), review.price)
    )
    if not len(outside):
        return None
    settings = review.assembly.given_settings | {"keep_to_prices_seen": True}
    products = review.products.drop(columns="price_change", errors="ignore")
    return Doubt(
        "outside_observed_prices",
        f"These prices are outside any that the product has sold at: {review.named(outside)}.",
        "Keep to the prices seen",
        partial(review.problem.replace, products=products, settings=settings),
    )


def record_sales(review: Review) -> Doubt | None:
    record = np.fmax(on_record(review.products, RECORD_UNITS), review.units_today)
    if not record.any():
        return None
    # A product with no record of its own is held against the best of the others'.
    ceiling = np.where(record > 0, _TIMES_THE_RECORD * record, record.max())
    rise = review.units - record > _RISE_THAT_MATTERS * review.units_today.sum()
    if not len(above := np.flatnonzero((review.units > 1.0001 * ceiling) & rise)):
        return None
    above = above[np.argsort(-(review.units / ceiling)[above])]
    first = above[0]
    return Doubt(
        "sales_above_record",
        f"Forecasts are far above any sales on record for {review.named(above)}: "
        f"{written(review.problem, review.units[first], 'units')}, against at most "
        f"{written(review.problem, record[first] or record.max(), 'units')}.",
        *_calmer(review, above),
    )


def _calmer(review: Review, above: Ints) -> tuple[str, Callable[[], Problem]]:
    problem, cut = (
        review.problem,
        above[review.price[above] < review.products["price"].to_numpy()[above]],
    )
    if len(cut) and len(review.assembly.settings.price_ladder) > 1:
        held = [
            Rule(f"Price held: {code}", RuleKind.PRICE_INDEX, where=f"product={code}", min=1.0)
            for code in review.codes(cut[review.units_today[cut] > 0])
        ]
        if held:
            return "Do not cut their prices", partial(with_rules, problem, rules_of(problem) + held)
    if has_older_assumptions(problem):
        return "Use the starting assumptions for sales", partial(with_starting_assumptions, problem)
    if not review.units_today[above].any():
        return "Plan without them", partial(with_locks, problem, review.codes(above), False)
    stays = round(max(retention(problem) - RETENTION_BAND, 0.05), 2)
    return f"Assume that only {stays:.0%} of dropped sales stay", partial(
        with_retention, problem, stays
    )


def zero_costs(review: Review) -> Doubt | None:
    if review.assembly.cost is None or review.assembly.cost.any():
        return None
    settings = review.assembly.given_settings
    if review.assembly.settings.objective == "profit":
        settings |= {"objective": "revenue"}
    return Doubt(
        "costs_all_zero",
        "Every cost is 0, so profit is only revenue under another name.",
        "Plan without costs",
        partial(
            review.problem.replace, products=review.products.drop(columns="cost"), settings=settings
        ),
    )


def costs_above_prices(review: Review) -> Doubt | None:
    cost = numbers_or(review.products, "cost", np.nan)
    for_profit = review.assembly.settings.objective == "profit"
    losing = (cost > review.price) | (
        for_profit & (cost > review.products["price"].to_numpy()) & ~review.barred
    )
    if not losing.any():
        return None
    which = np.flatnonzero(losing)
    return Doubt(
        "cost_above_price",
        f"The cost is above the price for {review.named(which)}. Check that it is the cost of "
        "one unit, not of a case or of all that sold.",
        *(
            (
                "Aim for revenue until the costs are checked",
                partial(review.problem.with_settings, objective="revenue"),
            )
            if for_profit
            else (
                "Leave out what sells at a loss",
                partial(with_locks, review.problem, review.codes(which), False),
            )
        ),
    )
