"""What pages ask of a problem, and its public interface does not tell."""

from __future__ import annotations

import math
from collections.abc import Iterable

import cnl_core as cnl
from cnl_core.problem import assembly_of, cap_on, caps_the_range, rules_of


def has_today(problem: cnl.Problem) -> bool:
    return assembly_of(problem).offers.current is not None


def has_costs(problem: cnl.Problem) -> bool:
    return assembly_of(problem).cost is not None


def offer_count(problem: cnl.Problem) -> int:
    """Products times their price levels."""
    return assembly_of(problem).model.n_offers


def nest_attributes(problem: cnl.Problem) -> list[str]:
    return list(assembly_of(problem).nesting.attributes)


def segment_shares(problem: cnl.Problem) -> dict[str, float]:
    segments = assembly_of(problem).segments
    return dict(zip(segments.names.names, segments.share.tolist(), strict=True))


def typed_settings(problem: cnl.Problem) -> dict[str, str]:
    return assembly_of(problem).given_settings


def unknown_products(problem: cnl.Problem, products: Iterable[str]) -> list[str]:
    names = assembly_of(problem).names
    return [name for name in products if names.find(name) < 0]


def are_nests(problem: cnl.Problem, nests: Iterable[str]) -> list[bool]:
    names = assembly_of(problem).nesting.names
    return [names.find(name) >= 0 for name in nests]


def capped_amounts(problem: cnl.Problem) -> dict[str, str]:
    """The columns whose total over the whole range has a maximum, and those rules' names."""
    rules = rules_of(problem)
    return {
        rule.sum_of: rule.rule or f"Total {rule.sum_of}"
        for rule in rules
        if not rule.counts and caps_the_range(rule, rule.sum_of) and 0 < rule.max < math.inf
    }


def from_sales(problem: cnl.Problem) -> bool:
    """Whether demand comes from units sold, and not from given weights."""
    return assembly_of(problem).calibrated


def allocates_by_sales(problem: cnl.Problem) -> bool:
    return assembly_of(problem).nesting.sales_share is not None


def limits_the_range(problem: cnl.Problem) -> bool:
    """Whether a rule caps the number of products, or a total such as their width."""
    return cap_on(problem, "count") < math.inf or bool(capped_amounts(problem))
