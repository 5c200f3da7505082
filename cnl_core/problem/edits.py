"""Small changes to a problem's tables."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from cnl_core.catalogue import NO_NEST
from cnl_core.errors import InputError
from cnl_core.io import values
from cnl_core.notices import Findings
from cnl_core.problem.definition import Problem
from cnl_core.rules import Rule, RuleFault, RuleKind, Selector, rules_table

_LOCKS = {RuleKind.MUST_STOCK: "Locked in: ", RuleKind.NEVER_STOCK: "Locked out: "}


def rules_of(problem: Problem) -> list[Rule]:
    return list(problem._assembly.rules.rules)


def with_rules(problem: Problem, rules: list[Rule]) -> Problem:
    """Columns of the user's own, such as notes, stay with their rules."""
    table, old = rules_table(rules), problem._tables.get("rules")
    if table is not None and old is not None:
        own = old.drop(columns=list(Rule().cells()), errors="ignore").reindex(
            [rule.row for rule in rules]
        )
        table = pd.concat([table, own.reset_index(drop=True)], axis=1)
    return problem.replace(rules=table)


def locks(problem: Problem) -> dict[str, bool]:
    """For each locked product, whether it is locked in."""
    return {
        rule.where.removeprefix("product="): rule.kind == RuleKind.MUST_STOCK
        for rule in rules_of(problem)
        if _is_lock(rule)
    }


def _is_lock(rule: Rule) -> bool:
    return rule.kind in _LOCKS and rule.rule == _LOCKS[rule.kind] + rule.where.removeprefix(
        "product="
    )


def lock(problem: Problem, stock: Iterable[str] = (), never: Iterable[str] = ()) -> Problem:
    """The problem with just these products locked in and out. The locks are rules in its table.

    Args:
        problem: Any locks that it already has are replaced.
        stock: Products that must be carried.
        never: Products that must not be.
    """
    rules = [rule for rule in rules_of(problem) if not _is_lock(rule)]
    for kind, products in zip(_LOCKS, (stock, never), strict=True):
        for product in [products] if isinstance(products, str) else products:
            rules.append(Rule(f"{_LOCKS[kind]}{product}", kind, where=f"product={product}"))
    return with_rules(problem, rules)


def caps_the_range(rule: Rule, sum_of: str) -> bool:
    whole = rule.kind == RuleKind.LIMIT and not rule.where and not rule.for_each
    return whole and values.key(rule.sum_of) == values.key(sum_of)


def caps_the_space(problem: Problem, rule: Rule) -> bool:
    """Whether it limits the total width of a plan of facings."""
    shelving = problem._assembly.catalogue.shelving
    names = () if shelving is None else shelving.space_names
    return any(caps_the_range(rule, name) for name in names)


def limits_the_space(problem: Problem) -> bool:
    """Whether any rule has a maximum on the width or the facings of some products together."""
    shelving = problem._assembly.catalogue.shelving
    names = () if shelving is None else shelving.space_names | shelving.facings_names
    return any(
        rule.kind == RuleKind.LIMIT and values.key(rule.sum_of) in names and rule.max < math.inf
        for rule in rules_of(problem)
    )


def capped(rules: list[Rule], sum_of: str, most: float) -> list[Rule]:
    """The rules with this maximum on the whole range's total, in place of any that they had."""
    if not any(caps_the_range(rule, sum_of) for rule in rules):
        return [
            *rules,
            Rule("Range size" if sum_of == "count" else f"Total {sum_of}", sum_of=sum_of, max=most),
        ]
    return [with_max(rule, most) if caps_the_range(rule, sum_of) else rule for rule in rules]


def with_max(rule: Rule, most: float) -> Rule:
    """An "exactly" rule stays exact, and a minimum never passes the maximum."""
    return replace(rule, min=most if rule.min == rule.max else min(rule.min, most), max=most)


def cap_on(problem: Problem, sum_of: str) -> float:
    return min(
        (rule.max for rule in rules_of(problem) if caps_the_range(rule, sum_of)), default=math.inf
    )


def with_nests(problem: Problem, nests: pd.DataFrame) -> Problem:
    """New dissimilarities or no-purchase weights for the nests in force."""
    attributes = problem._assembly.nesting.attributes
    if "memberships" not in problem._tables:
        nests = nests[nests["nest"] != NO_NEST]
        if attributes and "attributes" not in problem._tables:
            return problem.replace(nests=nests, attributes={"attribute": list(attributes)})
    return problem.replace(nests=nests)


def selector_for(problem: Problem, findings: Findings) -> Selector:
    return Selector(
        problem._tables["products"], problem._assembly.names, problem._assembly.nesting, findings
    )


def amounts(problem: Problem, sum_of: str) -> np.ndarray:
    """What each product adds to a total. With facings, that is at its most."""
    everyone, findings = np.arange(len(problem._assembly.names)), Findings()
    if values.key(sum_of) == "count":
        return np.ones(len(everyone))
    offers = problem._assembly.offers
    if values.key(sum_of) in offers.amounts.keys() - {"price"}:
        return offers.by_product.max(offers.amounts[values.key(sum_of)])
    try:
        found = selector_for(problem, findings).amounts(sum_of, everyone)
    except RuleFault as fault:
        raise InputError(str(fault)) from None
    findings.check()
    return found


def with_locks(problem: Problem, products: Iterable[str], stocked: bool) -> Problem:
    """The problem's own locks, and these as well."""
    every = locks(problem) | dict.fromkeys(products, stocked)
    return lock(
        problem, *([name for name in every if every[name] == side] for side in (True, False))
    )


def holds_prices(problem: Problem) -> bool:
    return any(_is_price_index(rule) for rule in rules_of(problem))


def _is_price_index(rule: Rule) -> bool:
    return rule.kind == RuleKind.PRICE_INDEX and not rule.where and not rule.for_each


def with_price_index(problem: Problem, least: float = -math.inf, most: float = math.inf) -> Problem:
    """These limits on the whole range's prices against today's. With neither, there is none."""
    rules = [rule for rule in rules_of(problem) if not _is_price_index(rule)]
    if math.isfinite(least) or math.isfinite(most):
        rules.append(Rule("Price index", RuleKind.PRICE_INDEX, min=least, max=most))
    return with_rules(problem, rules)
