"""A plan in sentences, the same wherever it is shown."""

from __future__ import annotations

import pandas as pd

from cnl_core.problem import (
    Plan,
    Problem,
    Solution,
    assembly_of,
    evaluate,
    outcome_of,
    proof_caveat,
)

_PROOF_COVERS = "That is a proof about the search, not about the forecast."


def proof_covers(solution: Solution) -> str:
    return _PROOF_COVERS + proof_caveat(solution)


def period_words(problem: Problem) -> str:
    settings = assembly_of(problem).settings
    return f"per {settings.period}" if settings.shoppers else "per shopper"


def signed_percent(share: float) -> str:
    return f"{share:+.1%}" if abs(share) >= 0.0005 else "0.0%"


def gain_of(plan: Plan) -> float:
    """Over today, as a share."""
    outcome = outcome_of(plan)
    today = evaluate(outcome.problem).objective
    return (outcome.objective - today) / abs(today)


def gain_in_words(plan: Plan, ends: tuple[float, float] | None = None) -> str:
    """`ends` is what `gain_range` gives, once that is known."""
    measure = assembly_of(outcome_of(plan).problem).settings.objective
    words = f"{measure.capitalize()} against today: {signed_percent(gain_of(plan))}"
    if ends is None or signed_percent(ends[0]) == signed_percent(ends[1]):
        return f"{words}."
    low, high = map(signed_percent, ends)
    return f"{words}, or from {low} to {high} under other plausible assumptions."


def transfer_note(transfer: pd.DataFrame) -> str:
    """Why some transfers are negative, if any are."""
    if transfer.empty or transfer["share"].min() > -1e-9:
        return ""
    return (
        "Some transfers are negative, because a dissimilarity is above 1. Products in such a nest "
        "lift each other's sales, so dropping one takes sales from the rest as well. If they are "
        "substitutes, set the dissimilarity to 1 or less."
    )
