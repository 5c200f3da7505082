"""Doubts about a plan's facings."""

from __future__ import annotations

from functools import partial

import numpy as np

from cnl_core.analysis.scrutiny.review import Doubt, Review
from cnl_core.problem import (
    Problem,
    assembly_of,
    limits_the_space,
    rules_of,
    space_today,
    with_rules,
    within_todays_space,
)
from cnl_core.rules import Rule, RuleKind
from cnl_core.tables import numbers_or

_OFTEN_EMPTY = 0.25  # of a product's demand
_LOSS_THAT_MATTERS = 0.05  # of all demand
_GAIN_THAT_MATTERS = 0.02


def unlimited_space(review: Review) -> Doubt | None:
    today = space_today(review.problem)
    if not today or limits_the_space(review.problem):
        return None
    if (planned := review.table["space"].sum()) < 1.005 * today:
        return None
    return Doubt(
        "no_shelf_limit",
        f"No rule limits the shelf, and the plan takes {planned / today - 1:.0%} more space than "
        "today.",
        "Keep to today's space",
        partial(within_todays_space, review.problem),
    )


def empty_shelves(review: Review) -> Doubt | None:
    shelf = review.assembly.shelf
    if shelf is None:
        return None
    lost = numbers_or(review.table, "lost_units", 0)
    often = np.flatnonzero(lost > _OFTEN_EMPTY * (lost + review.units))
    rules = rules_of(review.problem)
    if lost[often].sum() <= _LOSS_THAT_MATTERS * (lost + review.units).sum() or any(
        rule.kind == RuleKind.DAYS_OF_SUPPLY and rule.min > 0 for rule in rules
    ):
        return None
    days = float(shelf.shelving.days_between_deliveries[often].min())
    rule = Rule("Days of supply", RuleKind.DAYS_OF_SUPPLY, min=days)
    return Doubt(
        "often_empty",
        f"These would be gone for more than {_OFTEN_EMPTY:.0%} of the shoppers who want them: "
        f"{review.named(often[np.argsort(-lost[often])])}. The plan counts on those shoppers "
        "coming back as before.",
        f"Hold at least {days:g} days of supply",
        partial(with_rules, review.problem, [*rules, rule]),
    )


def hidden_demand(review: Review) -> Doubt | None:
    if review.assembly.shelf is None or not review.has_gain:
        return None
    lost, lost_today = (numbers_or(review.table, f"lost_units{when}", 0) for when in ("", "_today"))
    wanted = (lost_today + review.units_today).sum()
    won_back = (lost_today - lost)[review.carried].sum() / wanted
    if won_back <= _LOSS_THAT_MATTERS or review.gain <= _GAIN_THAT_MATTERS:
        return None
    return Doubt(
        "gain_from_empty_shelves",
        f"The change of {review.gain:+.1%} counts on {lost_today.sum() / wanted:.0%} of today's "
        "demand meeting an empty shelf. That is worked out from sales and facings, not measured, "
        "and is too high if staff refill from a stockroom.",
        "Assume that shelves are filled twice as often",
        partial(_refilled_more, review.problem),
    )


def _refilled_more(problem: Problem) -> Problem:
    assembly = assembly_of(problem)
    assert assembly.shelf is not None
    shelving, name = assembly.shelf.shelving, "days_between_deliveries"
    days = np.maximum(shelving.days_between_deliveries / 2, 0.01)
    if name not in shelving.headings:
        return problem.with_settings(days_between_deliveries=days[0])
    return problem.replace(products=problem.products.assign(**{shelving.headings[name]: days}))
