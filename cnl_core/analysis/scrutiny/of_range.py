"""Doubts about what the plan drops and adds."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from cnl_core.analysis.assumptions import with_retention
from cnl_core.analysis.gain import ESTIMATED, gain_sources
from cnl_core.analysis.plausible import gain_in, keeping
from cnl_core.analysis.scrutiny.review import Doubt, Review
from cnl_core.analysis.transfer import retention
from cnl_core.arrays import Ints
from cnl_core.catalogue import ANY_PRODUCT, NO_NEST
from cnl_core.notices import listed
from cnl_core.problem import locks, with_locks
from cnl_core.tables import SPEND, Measured

_BEST_SELLERS = 10  # or a fifth of a small range
_GROUP_THAT_MATTERS = 0.05  # of today's revenue
_GAIN_THAT_MATTERS = 0.02  # of today's value
_DEEP_CUT = 0.25  # of today's revenue
_CAUTIOUS_RETENTION = 0.5
_FEWEST_FOR_TIERS = 9


def best_sellers(review: Review) -> Doubt | None:
    sellers = int((review.units_today > 0).sum())
    # A range cut to a few products cannot hold ten best sellers.
    count = max(min(_BEST_SELLERS, sellers // 5, int(review.carried.sum() or sellers) // 2), 1)
    ranks = [
        np.argsort(-sales, kind="stable")[:count]
        for sales in (review.revenue_today, review.units_today)
    ]
    # In a flat range, the first few are no better than the rest.
    ranks = [
        top[sales[top] > np.median(sales[sales > 0])]
        for top, sales in zip(ranks, (review.revenue_today, review.units_today), strict=True)
        if sellers
    ]
    top = pd.unique(np.concatenate([np.zeros(0, np.intp), *ranks]))
    top = top[~review.barred[top]]
    if not len(gone := top[review.dropped[top]]):
        return None
    share, of_units = (
        sales[gone].sum() / (sales.sum() or 1)
        for sales in (review.revenue_today, review.units_today)
    )
    return Doubt(
        "drops_best_sellers",
        f"The plan drops {len(gone)} of your best sellers, with {share:.1%} of today's revenue "
        f"and {of_units:.1%} of units: {review.named(gone)}.",
        "Protect the best sellers",
        partial(with_locks, review.problem, review.codes(top), True),
    )


def emptied_groups(review: Review) -> Doubt | None:
    emptied = {}
    for name, members in _groups(review):
        share = review.revenue_today[members].sum() / (review.revenue_today.sum() or 1)
        allowed = members[~review.barred[members] & (review.units_today[members] > 0)]
        if share >= _GROUP_THAT_MATTERS and len(allowed) and not review.carried[members].any():
            emptied[f"{name} ({share:.0%} of today's revenue)"] = allowed[
                review.revenue_today[allowed].argmax()
            ]
    if not emptied:
        return None
    return Doubt(
        "group_emptied",
        f"Nothing is left of {listed(emptied, 3)}.",
        "Keep the best seller of each",
        partial(with_locks, review.problem, review.codes(np.array(list(emptied.values()))), True),
    )


def _groups(review: Review) -> Iterator[tuple[str, Ints]]:
    nesting, walls = review.assembly.nesting, review.assembly.catalogue.walls
    for nest, members in pd.Series(nesting.product).groupby(nesting.nest):
        if nesting.names.names[nest] not in (ANY_PRODUCT, NO_NEST):
            yield nesting.names.names[nest], members.to_numpy()
    if len(walls) > 1:
        yield from zip(walls.aisles, map(np.flatnonzero, walls.inside), strict=True)
    price = review.products["price"].where(review.units_today > 0)
    if "price" not in nesting.attributes and price.count() >= _FEWEST_FOR_TIERS:
        ends = price.quantile([1 / 3, 2 / 3]).to_numpy()
        tier = np.searchsorted(ends, review.products["price"].to_numpy())
        for number, name in enumerate(("cheapest", "middle", "dearest")):
            yield f"the {name} price tier", np.flatnonzero(tier == number)


def trading_up(review: Review) -> Doubt | None:
    if not review.has_gain or review.assembly.settings.switching_keeps == SPEND:
        return None
    for cautious in keeping(review.problem, SPEND):
        gain = gain_in(cautious, review.plan)
        if review.gain - gain > max(_GAIN_THAT_MATTERS, abs(review.gain) / 2):
            return Doubt(
                "gain_from_trading_up",
                f"The change of {review.gain:+.1%} rests on shoppers trading up to dearer "
                f"products. If those who switch keep their spend, it is {gain:+.1%}.",
                "Assume that they keep their spend",
                partial(review.problem.with_settings, switching_keeps=SPEND),
            )
    return None


def estimated_gain(review: Review) -> Doubt | None:
    added = np.flatnonzero(review.carried & review.assembly.estimated & (review.units_today == 0))
    if not review.has_gain or not len(added):
        return None
    part = gain_sources(review.outcome).set_index("source")["share"].get(ESTIMATED, 0.0)
    if part <= max(_GAIN_THAT_MATTERS, abs(review.gain) / 2):
        return None
    untried = np.flatnonzero(review.assembly.estimated & (review.units_today == 0))
    insisted = [code for code, stocked in locks(review.problem).items() if stocked]
    if not set(review.codes(added)) - set(insisted):
        return None
    return Doubt(
        "gain_from_estimates",
        f"Products whose demand is only an estimate bring {part:+.1%}, in a change of "
        f"{review.gain:+.1%}: {review.named(added[np.argsort(-review.units[added])])}. Lock in any "
        "that you mean to try.",
        "Plan without untried products",
        partial(
            with_locks,
            review.problem,
            [code for code in review.codes(untried) if code not in insisted],
            False,
        ),
    )


def unmeasured_switching(review: Review) -> Doubt | None:
    share = review.revenue_today[review.dropped].sum() / (review.revenue_today.sum() or 1)
    measured = review.assembly.settings.measured
    if measured is None:
        is_assumed = review.assembly.calibrated
    else:
        is_assumed = not {Measured.SWITCHING, Measured.RETENTION} <= set(measured)
    if not is_assumed or share < _DEEP_CUT:
        return None
    if (stays := retention(review.problem)) < _CAUTIOUS_RETENTION + 0.01:
        return None
    return Doubt(
        "unmeasured_switching",
        f"The plan drops products with {share:.0%} of today's revenue, and counts on about "
        f"{stays:.0%} of such sales staying. That is assumed, not measured.",
        f"Assume that only {_CAUTIOUS_RETENTION:.0%} stays",
        partial(with_retention, review.problem, _CAUTIOUS_RETENTION),
    )
