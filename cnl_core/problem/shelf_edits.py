"""Turning the planning of facings on and off."""

from __future__ import annotations

from typing import Any

from cnl_core.io import values
from cnl_core.problem.definition import Problem, assembly_of
from cnl_core.problem.edits import limits_the_space, rules_of, with_rules
from cnl_core.rules import SHELF_KINDS, Rule


def space_today(problem: Problem) -> float | None:
    """None unless facings are planned, and every product on sale today has its own given."""
    assembly = assembly_of(problem)
    if assembly.shelf is None or assembly.today is None:
        return None
    if not assembly.shelf.facings_known[assembly.offers.on_sale].all():
        return None
    return round(float(assembly.offers.amounts["width"] @ assembly.today), 6)


def within_todays_space(problem: Problem) -> Problem:
    """With a limit on the shelf, if it has none and today's is known."""
    if limits_the_space(problem) or (most := space_today(problem)) is None:
        return problem
    name = "Shelf space" if all(r.rule != "Shelf space" for r in rules_of(problem)) else ""
    return with_rules(problem, [*rules_of(problem), Rule(name, sum_of="width", max=most)])


def with_facings(problem: Problem, **settings: Any) -> Problem:
    return within_todays_space(problem.with_settings(plan_facings=True, **settings))


def without_facings(problem: Problem) -> tuple[Problem, list[Rule]]:
    """The problem, and the rules that went because they mean nothing without facings."""
    rules = rules_of(problem)
    absent = {"width", "facings"} - {values.key(name) for name in problem.products}
    gone = [r for r in rules if r.kind in SHELF_KINDS or values.key(r.sum_of) in absent]
    kept = with_rules(problem, [rule for rule in rules if rule not in gone])
    return kept.with_settings(plan_facings=None), gone
