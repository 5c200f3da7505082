"""The smallest change that makes conflicting rules agree."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import pandas as pd

from cnl_core.analysis.breach import least_breach
from cnl_core.errors import NoPlanError
from cnl_core.problem import (
    Outcome,
    Problem,
    find_conflict,
    rules_of,
    seconds_allowed,
    valuation_of,
    with_rules,
)
from cnl_core.progress import Control
from cnl_core.rules import Rule


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Rules that conflict, and the smallest change that mends them. Made by `relax`.

    Attributes:
        conflict: The labels of a minimal set of rules that cannot all hold.
        changes: A row for each changed `rule`: what it `was`, and what it `becomes`.
        smallest: Whether it is proved that no smaller change works.
        problem: The problem with the changes made.
        cost: The size of the changes, as `relax` measures it.
    """

    conflict: tuple[str, ...]
    changes: pd.DataFrame = field(repr=False)
    smallest: bool
    problem: Problem
    cost: float = math.nan


def relax(problem: Problem, time_limit: float = 20) -> Relaxation | None:
    """Name a conflict and the smallest relaxation that works. None if no conflict is found.

    Moving a limit costs the move as a share of that limit, or of the rule's largest amount if the
    limit is 0. Removing a rule that has no limit costs 1, as much as doubling a maximum.

    Args:
        problem: One whose rules may conflict.
        time_limit: Seconds in all: half to find the conflict, and half to mend it.
    """
    conflict = find_conflict(problem, time_limit / 2)
    if conflict is None:
        return None
    relaxation = _mended(problem, conflict.rules, [], time_limit / 2)
    if relaxation is None:
        raise NoPlanError("Time ran out before a relaxation was found. Allow more time.")
    return relaxation


def relax_each(problem: Problem, time_limit: float = 20) -> list[Relaxation]:
    """For each rule in a conflict, the smallest relaxation that leaves the conflict's others alone.

    Args:
        problem: One whose rules may conflict.
        time_limit: Seconds in all.

    Returns:
        The relaxations, smallest first. A rule that cannot mend the conflict alone has none, and
        the list is empty if no conflict is found.
    """
    control = Control(seconds_allowed(time_limit))
    conflict = find_conflict(problem, control.time_limit / 2)
    if conflict is None:
        return []
    rules = rules_of(problem)
    members = [number for number, rule in enumerate(rules) if rule.label in conflict.rules]
    found = {}
    for done, member in enumerate(members):
        if control.should_stop():
            break
        held = [other for other in members if other != member]
        relaxation = _mended(
            problem, conflict.rules, held, control.remaining() / (len(members) - done)
        )
        if relaxation is not None:
            found[relaxation.problem] = relaxation
    return sorted(found.values(), key=lambda each: each.cost)


def _mended(
    problem: Problem, conflict: tuple[str, ...], held: list[int], time_limit: float
) -> Relaxation | None:
    breach = least_breach(problem, held, time_limit)
    if breach is None:
        return None
    lines = valuation_of(Outcome(problem, breach.plan)).rule_use
    rules, changes = [], []
    for number, rule in enumerate(rules_of(problem)):
        own = lines[lines["number"] == number]
        new = rule if own["met"].all() else _widened(rule, own["used"]) if rule.has_limit else None
        if new is not None:
            rules.append(new)
        if new is not rule:
            changes.append((rule.label, rule.sentence(), new.sentence() if new else "removed"))
    table = pd.DataFrame(changes, columns=["rule", "was", "becomes"])
    return Relaxation(conflict, table, breach.proved, with_rules(problem, rules), breach.cost)


def _widened(rule: Rule, used: pd.Series) -> Rule:
    """Just wide enough, rounded outwards to four figures."""

    def outwards(value: float, direction: int) -> float:
        unit = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 3)
        return float(f"{direction * math.ceil(direction * value / unit - 1e-10) * unit:.6g}")

    low = outwards(used.min(), -1) if used.min() < rule.min else rule.min
    return replace(
        rule, min=low, max=outwards(used.max(), 1) if used.max() > rule.max else rule.max
    )
