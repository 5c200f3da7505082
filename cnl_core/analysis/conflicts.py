"""The smallest change that makes conflicting rules agree."""

from __future__ import annotations

import contextlib
import math
import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from cnl_core.arrays import Mask
from cnl_core.errors import NoPlanError
from cnl_core.problem import Outcome, Problem, assembly_of, find_conflict, valuation_of, with_rules
from cnl_core.rules import Rule


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Rules that conflict, and the smallest change that mends them. Made by `relax`.

    Attributes:
        conflict: The labels of a minimal set of rules that cannot all hold.
        changes: A row for each changed `rule`: what it `was`, and what it `becomes`.
        smallest: False if time ran out before no smaller change was shown to work.
        problem: The problem with the changes made.
    """

    conflict: tuple[str, ...]
    changes: pd.DataFrame = field(repr=False)
    smallest: bool
    problem: Problem


def relax(problem: Problem, time_limit: float = 20) -> Relaxation | None:
    """Name a conflict and the smallest relaxation that works. None if no conflict is found.

    Moving a limit costs the move as a share of that limit. Removing a rule that has no limit
    costs 1, as much as doubling a maximum.

    Args:
        problem: One whose rules may conflict.
        time_limit: Seconds in all: half to find the conflict, and half to mend it.
    """
    conflict, book = find_conflict(problem, time_limit / 2), assembly_of(problem).rules
    if conflict is None:
        return None
    plan, smallest = _least_breach(problem, time_limit / 2)
    lines = valuation_of(Outcome(problem, plan)).rule_use
    rules, changes = [], []
    for number, rule in enumerate(book.rules):
        own = lines[lines["number"] == number]
        new = rule if own["met"].all() else _widened(rule, own["used"]) if rule.has_limit else None
        if new is not None:
            rules.append(new)
        if new is not rule:
            changes.append((rule.label, rule.sentence(), new.sentence() if new else "removed"))
    table = pd.DataFrame(changes, columns=["rule", "was", "becomes"])
    return Relaxation(conflict.rules, table, smallest, with_rules(problem, rules))


def _widened(rule: Rule, used: pd.Series) -> Rule:
    """Just wide enough, rounded outwards to four figures."""

    def outwards(value: float, direction: int) -> float:
        unit = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 3)
        return float(f"{direction * math.ceil(direction * value / unit - 1e-10) * unit:.6g}")

    low = outwards(used.min(), -1) if used.min() < rule.min else rule.min
    return replace(
        rule, min=low, max=outwards(used.max(), 1) if used.max() > rule.max else rule.max
    )


def _least_breach(problem: Problem, time_limit: float) -> tuple[Mask, bool]:
    """The elastic program: each rule gets a slack, and the slacks are paid for."""
    import cvxpy as cp  # slow to import, and needed only here

    book, model = assembly_of(problem).rules, assembly_of(problem).model
    rows = sparse.diags_array(1 / model.rule_scale) @ model.rules
    reach = abs(rows).sum(axis=1) + 1
    # How far one unit of a rule's slack moves each of its rows.
    stretch = np.zeros(len(book.owner))
    for position, (number, row) in enumerate(zip(book.owner, book.rows, strict=True)):
        rule = book.rules[number] if number >= 0 else None
        if rule is not None and not rule.has_limit:
            stretch[position] = reach[position]
        elif rule is not None:
            size = max(abs(limit) for limit in (rule.min, rule.max) if math.isfinite(limit))
            # A share is measured against half the catalogue, as the range's size is not yet known.
            size *= 1 if row.whole is None else np.abs(row.whole).sum() / 2
            stretch[position] = max(size / model.rule_scale[position], 1.0)
    owned = sparse.csr_array(
        (stretch, (np.arange(len(stretch)), np.maximum(book.owner, 0))),
        (len(stretch), len(book.rules)),
    )
    has_limit = np.array([rule.has_limit for rule in book.rules], float)
    offered, removed = (
        cp.Variable(model.n_offers, boolean=True),
        cp.Variable(len(book.rules), boolean=True),
    )
    slacks = cp.Variable((2, len(book.rules)), nonneg=True)
    products = sparse.csr_array(
        (np.ones(model.n_offers), (model.product, np.arange(model.n_offers)))
    )
    constraints = [products @ offered <= 1]
    for side, (sign, limit) in enumerate(((1, model.rule_max), (-1, model.rule_min))):
        real = np.flatnonzero(np.isfinite(limit))
        if len(real):
            room = owned[real] @ (
                cp.multiply(has_limit, slacks[side]) + cp.multiply(1 - has_limit, removed)
            )
            constraints.append(
                sign * (rows[real] @ offered - (limit / model.rule_scale)[real]) <= room
            )
    program = cp.Problem(cp.Minimize(cp.sum(slacks) + cp.sum(removed)), constraints)
    settings = {"limits/time": time_limit, "misc/catchctrlc": False}
    with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
        warnings.simplefilter("ignore")  # about the time limit, which the result tells
        program.solve(solver=cp.SCIP, scip_params=settings)
    if offered.value is None:
        raise NoPlanError("Time ran out before a relaxation was found. Allow more time.")
    return offered.value > 0.5, program.status == cp.OPTIMAL
