"""The plan that breaks the rules least: each rule gets a slack, and the slacks are paid for."""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cnl_core.arrays import Floats, Mask
from cnl_core.problem import Outcome, Problem, assembly_of, rules_of, valuation_of
from cnl_core.progress import Control
from cnl_core.rules import RuleKind

_ROUNDS = 3  # of measuring a ratio against the last plan's own denominator
_WIDEST_ROW = 1e5  # amounts that span more are beyond the program's tolerances


@dataclass(frozen=True, eq=False)
class Breach:
    plan: Mask
    cost: float
    proved: bool  # whether no plan costs less


def least_breach(problem: Problem, held: list[int], time_limit: float) -> Breach | None:
    """None if the `held` rules leave no plan, or time runs out first."""
    book, model, control = (
        assembly_of(problem).rules,
        assembly_of(problem).model,
        Control(time_limit),
    )
    # A ratio's miss is its row's over a denominator. The largest one gives a lower bound.
    wholes = np.array([1.0 if row.whole is None else np.abs(row.whole).sum() for row in book.rows])
    plans, floor = [], -np.inf
    for attempt in range(_ROUNDS):
        found = _elastic(problem, wholes, held, control.remaining())
        if found is None:
            break
        plan, bound = found
        floor = bound if attempt == 0 else floor
        plans.append((_cost(problem, plan), plan))
        if plans[-1][0] <= floor + 1e-6 or control.should_stop():
            break
        wholes = np.array(
            [
                1.0 if row.whole is None else abs(row.whole[plan[row.offers]].sum()) or 1.0
                for row in book.rows
            ]
        )
    if not plans:
        return None
    cost, plan = min(plans, key=lambda each: each[0])
    terms = model.rules.tocoo()
    in_scale = bool((np.abs(terms.data) * _WIDEST_ROW >= model.rule_scale[terms.row]).all())
    # Days of supply move with the plan's demand, which the program does not see.
    in_scale &= all(rule.kind != RuleKind.DAYS_OF_SUPPLY for rule in book.rules)
    return Breach(plan, cost, in_scale and cost <= floor + 1e-6)


def _yardsticks(problem: Problem) -> Floats:
    """(rules, 2): what a move of the minimum, and of the maximum, is measured against."""
    book, model = assembly_of(problem).rules, assembly_of(problem).model
    sizes = np.abs([(rule.min, rule.max) for rule in book.rules])
    largest = [
        1.0 if rule.is_ratio else model.rule_scale[book.owner == number].max(initial=0) or 1.0
        for number, rule in enumerate(book.rules)
    ]
    return np.where((sizes > 0) & np.isfinite(sizes), sizes, np.array(largest)[:, None])


def _cost(problem: Problem, plan: Mask) -> float:
    lines, rules, sizes = (
        valuation_of(Outcome(problem, plan)).rule_use,
        rules_of(problem),
        _yardsticks(problem),
    )
    cost = 0.0
    for number, used in lines[~lines["met"]].groupby("number")["used"]:
        rule = rules[number]
        moves = np.fmax([rule.min - used.min(), used.max() - rule.max], 0)
        cost += float((moves / sizes[number]).sum()) if rule.has_limit else 1.0
    return cost


def _elastic(
    problem: Problem, wholes: Floats, held: list[int], time_limit: float
) -> tuple[Mask, float] | None:
    """A plan, and a bound on the program's optimum."""
    import cvxpy as cp  # slow to import, and needed only here

    book, model = assembly_of(problem).rules, assembly_of(problem).model
    rows, owner = sparse.diags_array(1 / model.rule_scale) @ model.rules, np.maximum(book.owner, 0)
    has_limit = np.array([rule.has_limit for rule in book.rules])
    may_move = (book.owner >= 0) & ~np.isin(book.owner, held)
    offered, removed = (
        cp.Variable(count, boolean=True) for count in (model.n_offers, len(book.rules))
    )
    slacks = cp.Variable((2, len(book.rules)), nonneg=True)
    products = sparse.csr_array(
        (np.ones(model.n_offers), (model.product, np.arange(model.n_offers)))
    )
    on_each = np.array([row.each is not None for row in book.rows])
    constraints = [products @ offered <= 1]
    for side, (sign, limit) in enumerate(((-1, model.rule_min), (1, model.rule_max))):
        real, scaled = np.flatnonzero(np.isfinite(limit) & ~on_each), limit / model.rule_scale
        # A limit on each product must move by the largest miss, and not by their sum.
        for place in np.flatnonzero(np.isfinite(limit) & on_each):
            row, number = book.rows[place], owner[place]
            reach = may_move[place] * _yardsticks(problem)[number, side] * slacks[side, number]
            constraints.append(cp.multiply(np.abs(row.amounts), offered[row.offers]) <= reach)
        # How far a slack of 1 moves each row. Removing a rule puts its rows out of reach.
        stretch = may_move * np.where(
            has_limit[owner],
            _yardsticks(problem)[owner, side] * wholes / model.rule_scale,
            abs(rows).sum(axis=1) + np.abs(np.nan_to_num(scaled, posinf=0, neginf=0)),
        )
        owned = sparse.csr_array(
            (stretch, (np.arange(len(owner)), owner)), (len(owner), len(book.rules))
        )
        if len(real):
            room = owned[real] @ (
                cp.multiply(has_limit * 1.0, slacks[side]) + cp.multiply(1.0 - has_limit, removed)
            )
            constraints.append(sign * (rows[real] @ offered - scaled[real]) <= room)
    program = cp.Problem(cp.Minimize(cp.sum(slacks) + cp.sum(removed)), constraints)
    with warnings.catch_warnings(), suppress(cp.SolverError):
        warnings.simplefilter("ignore")  # about the time limit, which the result tells
        # HiGHS lets other visitors' threads run meanwhile. CVXPY's call to SCIP does not.
        program.solve(
            solver=cp.HIGHS, time_limit=max(time_limit, 0.1), mip_rel_gap=0.0, mip_abs_gap=1e-7
        )
    if offered.value is None:
        return None
    return offered.value > 0.5, float(program.value) if program.status == cp.OPTIMAL else -np.inf
