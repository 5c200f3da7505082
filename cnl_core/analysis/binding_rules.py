"""What each binding rule costs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from cnl_core.problem import (
    SECONDS_EACH,
    Outcome,
    Plan,
    assembly_of,
    outcome_of,
    rules_of,
    solve,
    valuation_of,
    volume,
    with_rules,
)
from cnl_core.progress import Callback, Control
from cnl_core.rules import SHELF_KINDS, Rule, RuleKind

_STEPS = {RuleKind.SHARE: 0.05, RuleKind.PRICE_INDEX: 0.01} | dict.fromkeys(SHELF_KINDS, 1.0)
# A step's worth is a small difference of two solves, so both must be nearly exact.
_GUARANTEE = 0.9999


def rule_costs(
    plan: Plan, *, time_limit: float = SECONDS_EACH, callback: Callback = None
) -> pd.DataFrame:
    """For each rule with less than a step of slack, what loosening it by that step would earn.

    A step is one product, a typical product's amount, five points of share or one of a price
    index, or one facing or day. A rule with no limit is removed. The true gain lies between `least`
    and `most`, and `gain` is the one found.

    Args:
        plan: A `Solution` or an `Outcome`.
        time_limit: Seconds for each solve.
        callback: Called with the share of the work done.
    """
    outcome = outcome_of(plan)
    problem, rules, scale = outcome.problem, rules_of(outcome.problem), volume(outcome.problem)
    candidates = [
        (number, *looser) for number in range(len(rules)) for looser in _loosenings(outcome, number)
    ]
    base = solve(problem, _GUARANTEE, time_limit=time_limit, start=outcome.offered)
    rows = []
    for number, change, looser in Control.telling(callback).each(candidates):
        changed = with_rules(problem, [*rules[:number], *looser, *rules[number + 1 :]])
        found = solve(changed, _GUARANTEE, time_limit=time_limit, start=base.offered)
        gains = (
            found.objective - base.objective,
            found.objective - base.upper_bound,
            found.upper_bound - base.objective,
        )
        rows.append((rules[number].label, change, *(scale * max(gain, 0.0) for gain in gains)))
    table = pd.DataFrame(rows, columns=["rule", "change", "gain", "least", "most"])
    return table.sort_values("gain", ascending=False, kind="stable", ignore_index=True)


def _loosenings(outcome: Outcome, number: int) -> list[tuple[str, list[Rule]]]:
    book = assembly_of(outcome.problem).rules
    rule, rows = book.rules[number], np.flatnonzero(book.owner == number)
    if not rule.has_limit:
        used = book.matrix[rows] @ valuation_of(outcome).plan.astype(float)
        return (
            [("remove it", [])]
            if ((used <= book.low[rows]) | (used >= book.high[rows])).any()
            else []
        )
    sizes = np.abs(book.matrix[rows].data)
    step = _STEPS.get(rule.kind) or (float(f"{np.median(sizes):.2g}") if len(sizes) else 1.0)
    used = valuation_of(outcome).rule_use["used"][
        valuation_of(outcome).rule_use["number"] == number
    ]
    looser = []
    if rule.max - used.max() < step * (1 - 1e-9):
        looser.append(
            replace(
                rule,
                max=min(rule.max + step, 1) if rule.kind == RuleKind.SHARE else rule.max + step,
            )
        )
    if used.min() - rule.min < step * (1 - 1e-9):
        looser.append(
            replace(
                rule,
                min=max(rule.min - step, 0) if rule.kind == RuleKind.SHARE else rule.min - step,
            )
        )
    return [(new.sentence(), [new]) for new in looser if new != rule]
