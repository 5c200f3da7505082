"""The assumptions that a plan from sales starts with. docs/demand.md gives their evidence."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cnl_core.errors import InputError
from cnl_core.notices import Findings
from cnl_core.problem.definition import Problem, assembly_of, build_problem
from cnl_core.problem.walling import suggested_walls, with_walls
from cnl_core.tables import DEFAULT_ANY_PRODUCT_SHARE, LATEST_FORMAT, SPEND

STARTING_ASSUMPTIONS = {
    "format_version": LATEST_FORMAT,
    "switching_keeps": SPEND,
    "retention": "65%",
    "no_purchase_share": "90%",
    "allocate_by": "sales",
    "any_product_share": f"{DEFAULT_ANY_PRODUCT_SHARE:.0%}",
}
_MOST_VALUES = 6  # a numeric attribute with more is cut into tiers
_TIERS = 3
_PRICE_TIER_SHARE = 0.1  # of switching, which goes to products of a like price
_FEWEST_FOR_TIERS = 8 * _TIERS
_NARROWEST_PRICES = 1.5  # prices closer together than this make no tiers


def starting_problem(
    products: pd.DataFrame,
    importance: Mapping[str, float],
    settings: Mapping[str, Any],
    findings: Findings,
) -> Problem:
    """`importance` is relative, and is written out as each attribute's percentage of switching."""
    shares = _switching_shares(products, importance)
    attributes = [
        {
            "attribute": column,
            "importance": round(100 * share, 2),
            "bands": _TIERS
            if products[column].dtype.kind in "fi" and products[column].nunique() > _MOST_VALUES
            else None,
        }
        for column, share in shares.items()
    ]
    if not attributes:
        findings.notice(
            "one_nest",
            "No column groups the products, so a dropped product's shoppers switch to all others "
            "alike. Add a category, type or brand for a better plan.",
        )
    walls = settings.get("separate_by")
    if "separate_by" not in settings and (suggested := suggested_walls(products)):
        flags = " ".join(map(shlex.quote, suggested))
        findings.notice(
            "walls_suggested",
            f"There are no walls, so shoppers may switch from one {' or '.join(suggested)} to "
            f"another. If they never do, plan one at a time, add --separate-by {flags} to `cnl "
            f"plan`, or pass separate_by={suggested} to to_problem. The dashboard's import ticks "
            "these walls unless you object.",
        )
    tables = {
        "products": products,
        # A row of no importance keeps any other column from being taken for an attribute.
        "attributes": attributes or [{"attribute": "product", "importance": 0}],
        "settings": STARTING_ASSUMPTIONS | dict(settings),
    }
    if walls:
        open_range = tables | {"settings": STARTING_ASSUMPTIONS | {**settings, "separate_by": None}}
        walled = with_walls(build_problem(open_range, Findings()), walls)
        tables["attributes"] = walled.tables["attributes"]
    return build_problem(tables, findings)


def _switching_shares(products: pd.DataFrame, importance: Mapping[str, float]) -> dict[str, float]:
    price = products["price"]
    tiered = (
        len(price) >= _FEWEST_FOR_TIERS
        and price.nunique() > _MOST_VALUES
        and price.max() >= _NARROWEST_PRICES * price.min()
    )
    tiers = {"price": _PRICE_TIER_SHARE} if importance and tiered else {}
    rest = 1 - DEFAULT_ANY_PRODUCT_SHARE - sum(tiers.values())
    return {
        column: rest * weight / sum(importance.values()) for column, weight in importance.items()
    } | tiers


def has_older_assumptions(problem: Problem) -> bool:
    """Whether it is a sheet of sales that nothing but the defaults of `load` describe."""
    assembly = assembly_of(problem)
    return assembly.calibrated and assembly.settings.is_plain


def with_starting_assumptions(problem: Problem) -> Problem:
    """The same products, attributes and rules, with these assumptions in place of its own."""
    assembly = assembly_of(problem)
    if not assembly.calibrated:
        raise InputError("The starting assumptions need units sold. This problem has weights.")
    tables: dict[str, Any] = {"nests": None}
    if "memberships" in assembly.tables:
        memberships = problem.memberships
        tables["memberships"] = memberships.assign(
            sales_share=memberships.get("sales_share", memberships["allocation"])
        )
    elif "attributes" in assembly.tables:
        tables["attributes"] = assembly.tables["attributes"].drop(
            columns="dissimilarity", errors="ignore"
        )
    elif assembly.nesting.attributes:
        tables["attributes"] = {"attribute": list(assembly.nesting.attributes)}
    dropped = dict.fromkeys(["dissimilarity", "convention", "no_purchase_weight"])
    return problem.replace(
        **tables, settings=assembly.given_settings | dropped | STARTING_ASSUMPTIONS
    )
