"""What each product adds, and why it is in or out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from cnl_core.analysis.flips import flip_gains
from cnl_core.arrays import Ints
from cnl_core.notices import quoted
from cnl_core.problem import Outcome, Plan, assembly_of, outcome_of, valuation_of, volume


def reasons(plan: Plan) -> pd.DataFrame:
    """Each product's incremental value, and one sentence.

    For a product in the plan, that is what dropping it alone would lose. For one that is out, it
    is what adding it alone, at its best price, would gain.
    """
    outcome = outcome_of(plan)
    assembly, offered = assembly_of(outcome.problem), valuation_of(outcome).plan
    model, offers = assembly.model, assembly.offers
    gains = flip_gains(model, offered)
    preference = np.where(offered, np.inf, np.where(offers.choosable, gains, -np.inf))
    offer = np.lexsort((-preference, offers.product))[offers.by_product.starts]
    carried = offered[offer]
    value = np.where(carried, -gains[offer], gains[offer])
    lost = -flip_gains(replace(model, payoff=np.ones(model.n_offers)), offered)[offer]
    leaving = np.divide(
        lost,
        valuation_of(outcome).taken[offer],
        out=np.zeros(len(offer)),
        where=valuation_of(outcome).taken[offer] > 0,
    )
    value = np.where(np.abs(value) > 1e-12 * np.abs(model.payoff).max(), value, 0.0)
    wanted = offers.weight[:, offer].sum(axis=0) > 0
    facts = zip(
        carried, value, leaving, model.payoff[offer], wanted, _blockers(outcome)[offer], strict=True
    )
    labels = [quoted(rule.label) for rule in assembly.rules.rules] + [""]
    measure = assembly.settings.objective
    sentences = [
        _why_in(worth, share, labels[rule], measure)
        if is_in
        else _why_out(worth, payoff, sells, labels[rule], measure)
        for is_in, worth, share, payoff, sells, rule in facts
    ]
    return pd.DataFrame(
        {
            **assembly.product_columns(),
            "offered": carried,
            "incremental_value": value * volume(outcome.problem),
            "reason": sentences,
        }
    )


def _blockers(outcome: Outcome) -> Ints:
    """By offer: a rule that adding or dropping it alone would break, or -1. The narrowest wins."""
    model, plan = assembly_of(outcome.problem).model, valuation_of(outcome).plan
    terms = model.rules.tocoo()
    after = (model.rules @ plan.astype(float))[terms.row] + np.where(
        plan[terms.col], -terms.data, terms.data
    )
    slack = model.rule_tolerance[terms.row]
    broken = np.flatnonzero(
        (after < model.rule_min[terms.row] - slack) | (after > model.rule_max[terms.row] + slack)
    )
    broken = broken[np.argsort(-np.diff(model.rules.indptr)[terms.row[broken]], kind="stable")]
    blocker = np.full(model.n_offers, -1)
    blocker[terms.col[broken]] = assembly_of(outcome.problem).rules.owner[terms.row[broken]]
    return blocker


def _why_in(worth: float, leaving: float, rule: str, measure: str) -> str:
    if worth > 0:
        return (
            f"It adds {measure}, and {np.clip(leaving, 0, 1):.0%} of its sales would leave with it."
        )
    if rule:
        return f"It adds no {measure}, but the rule {rule} needs it."
    if worth == 0:
        return f"It makes no difference to {measure}."
    return f"Dropping it would raise {measure}: this plan is not quite the best."


def _why_out(worth: float, payoff: float, sells: bool, rule: str, measure: str) -> str:
    if worth > 0 and rule:
        return f"It would add {measure}, but break the rule {rule}."
    if worth > 0:
        return f"Adding it would raise {measure}: this plan is not quite the best."
    if not sells:
        return "It has no demand."
    if payoff < 0:
        return "It sells at a loss."
    return f"It takes as much {measure} from others as it brings, or more."
