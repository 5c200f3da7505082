"""What pages ask of a problem, and its public interface does not tell."""

from __future__ import annotations

import math
from collections.abc import Iterable

import pandas as pd

import cnl_core as cnl
from cnl_core.catalogue import ANY_PRODUCT
from cnl_core.estimation import LEARNED
from cnl_core.io import values
from cnl_core.problem import assembly_of, cap_on, caps_the_range, rules_of, valuation_of
from cnl_core.tables import meaning

_NOT_GROUPS = {"product", "name", "like"}
_FIRST_GROUPS = {"category", "department", "brand"}
_MOST_PAIRS = 100_000


def has_today(problem: cnl.Problem) -> bool:
    return assembly_of(problem).offers.current is not None


def changes_nothing(solution: cnl.Solution) -> bool:
    today = assembly_of(solution.problem).today
    return today is not None and bool((valuation_of(solution).plan == today).all())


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


def block_columns(problem: cnl.Problem, by: str | None = None) -> list[str]:
    """What a shelf is drawn in blocks of: its first wall, then `by` or the first other group."""
    others = [name for name in product_groups(problem) if name not in walls(problem)]
    return list(dict.fromkeys([*walls(problem)[:1], *([by] if by else others[:1])]))


def product_groups(problem: cnl.Problem) -> pd.DataFrame:
    """By product, the columns of words that several products share. Category and brand lead."""
    products = assembly_of(problem).catalogue.products
    names = [
        name
        for name, cells in products.items()
        if name not in _NOT_GROUPS
        and (cells.dtype.kind not in "fib" or name in walls(problem))
        and 1 < cells.nunique() < len(cells)
    ]
    used = [*walls(problem), *nest_attributes(problem), *names]
    names.sort(key=lambda name: (not meaning(name) & _FIRST_GROUPS, used.index(name)))
    table = products[names].map(values.text).replace("", "(blank)")
    return table.set_axis(pd.Index(products["product"]))


def main_nests(problem: cnl.Problem) -> pd.Series:
    """By product, the nest that it belongs to most."""
    links = problem.memberships
    weight = links.get("sales_share", links["allocation"]).where(links["nest"] != ANY_PRODUCT, 0)
    return links.loc[weight.groupby(links["product"]).idxmax()].set_index("product")["nest"]


def walls(problem: cnl.Problem) -> list[str]:
    """The columns that no shopper crosses."""
    return list(assembly_of(problem).catalogue.walls.columns)


def aisles(problem: cnl.Problem) -> pd.Series:
    """By product, the part of the range that walls keep it in."""
    assembly = assembly_of(problem)
    found = assembly.catalogue.walls
    return pd.Series([found.aisles[k] for k in found.aisle], assembly.names.names)


def whole_transfer(solution: cnl.Solution) -> pd.DataFrame:
    """`demand_transfer` with every destination named, or as many as a huge range allows."""
    left_out = len(solution.problem.products) - len(solution.offered)
    return cnl.analysis.demand_transfer(solution, max(_MOST_PAIRS // max(left_out, 1), 5))


def transfer_groups(problem: cnl.Problem) -> dict[str, pd.Series]:
    """Ways to group the products in a diagram. Those that ten groups nearly cover come first."""
    table = product_groups(problem)
    found = {name: table[name] for name in table} or {"main nest": main_nests(problem)}

    def unfit(name: str) -> tuple[bool, bool]:
        shares = found[name].value_counts(normalize=True)
        return shares.head(10).sum() < 0.8, name in walls(problem)

    return {name: found[name] for name in sorted(found, key=unfit)}


def has_learned_nests(problem: cnl.Problem) -> bool:
    return any(name.startswith(LEARNED) for name in assembly_of(problem).nesting.names.names)
