"""What each product adds, and why it is in or out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cnl_core.analysis.changes import decisions
from cnl_core.analysis.flips import flip_flows, flip_gains, shelf_gains
from cnl_core.analysis.repricing import price_effects
from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.notices import quoted
from cnl_core.problem import (
    Assembly,
    Outcome,
    Plan,
    linearised,
    outcome_of,
    short_names,
    staying,
    valuation_of,
    volume,
    with_stock,
    written,
)
from cnl_core.rules import RuleKind

_ON_PRICES = (RuleKind.PRICE_INDEX, RuleKind.PRICE_CHANGES, RuleKind.PRICE_NO_HIGHER)
_NAMED = 2  # products that a reason names
_PAIRS = 10_000_000  # in a huge range, substitutes are sought among the best sellers only


@dataclass(frozen=True)
class _Facts:
    """About one product, at its price in the plan or else its best. Amounts are in words."""

    carried: bool
    current: bool | None  # None where today's range is not known
    worth: float
    amount: str  # its worth
    sales: str  # what it earns when carried
    leaving: float  # the share of its buyers who buy nothing else
    rivals: str  # who has its other buyers when it is out
    rule: str  # one that flipping it would break
    sells: bool
    at_a_loss: bool
    repricing: str  # what its new price does


def reasons(plan: Plan) -> pd.DataFrame:
    """Why each product is in or out: what it adds, who has its buyers, and the rule that decided.

    Args:
        plan: A `Solution` or an `Outcome`.

    Returns:
        A row for each product, in the problem's order: `product`, `offered`, `reason` and
        `incremental_value`. For a product in the plan, that is what dropping it alone would
        lose. For one that is out, it is what adding it alone, at its best price, would gain.
        With `plan_facings`, the others keep their facings, and it gets those that earn the most
        for their width. Beyond a few hundred products, these figures are to first order.
    """
    outcome = outcome_of(plan)
    problem, offered = outcome.problem, valuation_of(outcome).plan
    assembly, scale = valuation_of(outcome).assembly, volume(problem)
    model, offers, measure = assembly.model, assembly.offers, assembly.settings.objective
    offer, gains = _flips(assembly, offered)
    carried = offered[offer]
    value = np.where(carried, -gains, gains)
    value = scale * np.where(np.abs(value) > 1e-12 * np.abs(model.payoff).max(), value, 0.0)
    sold, rivals = _rivals(outcome, offer)
    buyers = np.abs(flip_gains(replace(model, payoff=np.ones(model.n_offers)), offered)[offer])
    leaving = np.clip(np.divide(buyers, sold, out=np.zeros(len(sold)), where=sold > 0), 0, 1)
    if assembly.shelf is not None:
        leaving = np.clip(1 - staying(assembly)[offer], 0, 1)
    labels = [quoted(rule.label) for rule in assembly.rules.rules] + [""]
    facts = map(
        _Facts,
        carried.tolist(),
        [None] * len(offer) if offers.current is None else offers.current.tolist(),
        value.tolist(),
        [written(problem, worth, measure) for worth in np.abs(value).tolist()],
        [written(problem, each, measure) for each in (scale * sold * model.payoff[offer]).tolist()],
        leaving.tolist(),
        rivals,
        [labels[rule] for rule in _blockers(outcome)[offer]],
        (sold > 0).tolist(),
        (model.payoff[offer] < 0).tolist(),
        price_effects(outcome, offer, any(r.kind in _ON_PRICES for r in assembly.rules.rules)),
    )
    sentences = [(_why_in if each.carried else _why_out)(each, measure) for each in facts]
    if assembly.shelf is not None:
        sentences = [
            " ".join(filter(None, each))
            for each in zip(_on_facings(outcome), sentences, strict=True)
        ]
    return pd.DataFrame(
        assembly.product_columns()
        | {"offered": carried, "incremental_value": value, "reason": sentences}
    )


def _flips(assembly: Assembly, plan: Mask) -> tuple[Ints, Floats]:
    """Each product's offer in the plan, or else its best, and the gain if it alone is flipped."""
    offers, has_shelf = assembly.offers, assembly.shelf is not None
    gains = flip_gains(linearised(assembly) if has_shelf else assembly.model, plan)
    merit, allowed = gains, offers.choosable.copy()
    if has_shelf:
        merit = np.where(gains > 0, gains / offers.amounts["width"], gains)
        for row in assembly.rules.rows:
            if row.each is not None:
                allowed[row.offers] &= row.amounts == 0
    preference = np.where(plan, np.inf, np.where(allowed, merit, -np.inf))
    offer = np.lexsort((-preference, offers.product))[offers.by_product.starts]
    return offer, shelf_gains(assembly, plan, offer, gains) if has_shelf else gains[offer]


def _on_facings(outcome: Outcome) -> list[str]:
    """By product: what its change of facings does."""
    table = decisions(outcome)
    if "facings_today" not in table:
        return [""] * len(table)
    now, before = (
        (table[f"lost_units{when}"] / (table[f"lost_units{when}"] + table[f"units{when}"])).fillna(
            0
        )
        for when in ("", "_today")
    )
    return [
        f"With {new:.0f} facing{'s' * (new != 1)} it misses {lost:.0%} of demand ({was:.0%} today)."
        if abs(new - old) > 0
        else ""
        for new, old, lost, was in zip(
            table["facings"], table["facings_today"], now, before, strict=True
        )
    ]


def _rivals(outcome: Outcome, offer: Ints) -> tuple[Floats, list[str]]:
    """What each offer sells when it is in, and in words, who sells most more when it is out."""
    valuation = valuation_of(outcome)
    model, plan, assembly = valuation.assembly.model, valuation.plan, valuation.assembly
    others = np.flatnonzero(plan)
    others = others[np.argsort(-valuation.taken[others], kind="stable")][: _PAIRS // len(offer)]
    sold, taken = np.zeros(len(offer)), np.zeros((len(offer), len(others)))
    for share, (own, flows) in zip(
        model.share, flip_flows(model, plan, offer, others), strict=True
    ):
        sold += share * own
        taken += share * flows
    taken = with_stock(assembly, taken, offer, others)
    taken[model.product[others], np.arange(len(others))] = 0
    names, named = short_names(outcome.problem), []
    for _ in range(min(_NAMED, len(others))):
        top = (np.arange(len(offer)), taken.argmax(axis=1))
        shares = np.divide(taken[top], sold, out=np.zeros(len(sold)), where=sold > 0)
        taken[top] = 0
        named.append(
            [
                f"{names[k]} ({share:.0%})" if share >= 0.005 else ""
                for k, share in zip(assembly.offers.product[others[top[1]]], shares, strict=True)
            ]
        )
    return sold, [
        " and ".join(filter(None, each)) for each in zip([""] * len(offer), *named, strict=True)
    ]


def _blockers(outcome: Outcome) -> Ints:
    """By offer: a rule that adding or dropping it alone would break, or -1. The narrowest wins."""
    assembly, plan = valuation_of(outcome).assembly, valuation_of(outcome).plan
    model = assembly.model
    terms = model.rules.tocoo()
    after = (model.rules @ plan.astype(float))[terms.row] + np.where(
        plan[terms.col], -terms.data, terms.data
    )
    below, above = model.rule_tolerance[:, terms.row]
    broken = np.flatnonzero(
        (after < model.rule_min[terms.row] - below) | (after > model.rule_max[terms.row] + above)
    )
    book, rows = assembly.rules, terms.row[broken]
    # Another price may meet a rule on prices, so any other rule is the better reason.
    on_range = np.array([rule.kind not in _ON_PRICES for rule in book.rules] + [True])
    broken = broken[np.lexsort((-np.diff(model.rules.indptr)[rows], on_range[book.owner[rows]]))]
    blocker = np.full(model.n_offers, -1)
    blocker[terms.col[broken]] = book.owner[terms.row[broken]]
    return blocker


def _why_in(facts: _Facts, measure: str) -> str:
    if facts.worth > 0 and facts.current is False:
        displaced = f" Its other buyers come mainly from {facts.rivals}." if facts.rivals else ""
        return f"It adds {facts.amount}: {facts.leaving:.0%} of its sales are new.{displaced}"
    if facts.worth > 0:
        rest = f". The rest would go first to {facts.rivals}" if facts.rivals else ""
        without = f"Without it, {facts.leaving:.0%} of its sales would leave{rest}."
        lead = f"{facts.repricing} In all, it" if facts.repricing else "It"
        return f"{lead} adds {facts.amount}. {without}"
    taken = f" It takes sales from {facts.rivals}." if facts.rivals else ""
    if facts.rule:
        cost = f"It costs {facts.amount}" if facts.worth else f"It adds no {measure}"
        return f"{cost}, but the rule {facts.rule} needs it.{taken}"
    if facts.worth == 0:
        return f"It makes no difference to {measure}."
    return f"Dropping it would raise {measure} by {facts.amount}: this plan is not quite the best."


def _why_out(facts: _Facts, measure: str) -> str:
    if not facts.sells:
        return "It has no demand."
    if facts.current:
        where = f", led by {facts.rivals}" if facts.rivals else ""
        buyers = f"{1 - facts.leaving:.0%} of its sales stay{where}."
    else:
        buyers = f"It would take sales from {facts.rivals}." if facts.rivals else ""
    if facts.worth > 0 and facts.rule:
        why = f"It would add {facts.amount}, but break the rule {facts.rule}."
    elif facts.worth > 0:
        why = f"It would add {facts.amount}: this plan is not quite the best."
    elif facts.at_a_loss:
        why = "It sells at a loss."
    else:
        why = f"It would bring {facts.sales}, and take as much {measure} or more from others."
    return f"{why} {buyers}".strip()
