"""Edits to one table that the others must follow."""

from __future__ import annotations

from typing import Any

import pandas as pd

import cnl_core as cnl
from cnl_core.io import values
from cnl_core.problem import locks, rules_of
from cnl_core.rules import rules_table
from cnl_core.tables import TABLES
from cnl_ui.state import facts


def blank_table(name: str) -> pd.DataFrame:
    kinds = {"text": "str", "number": float, "flag": bool}
    return pd.DataFrame({c.name: pd.Series(dtype=kinds[c.kind]) for c in TABLES[name]})


def with_products(problem: cnl.Problem, products: pd.DataFrame) -> cnl.Problem:
    """Memberships and weights follow a renamed product. They and its lock go with a removed one."""
    old, new = (
        problem.products["product"].tolist(),
        [values.text(name) for name in products["product"]],
    )
    gone, fresh = set(old) - set(new), set(new) - set(old)
    renamed = (
        {was: now for was, now in zip(old, new, strict=False) if was in gone and now in fresh}
        if len(old) == len(new)
        else {}
    )
    tables: dict[str, Any] = {"products": products}
    if "like" in products:
        tables["products"] = products.assign(like=products["like"].replace(renamed))
    for name in {"memberships", "weights"} & problem.tables.keys() if gone else ():
        table = problem.tables[name]
        tables[name] = table[~table["product"].isin(gone - renamed.keys())].replace(
            {"product": renamed}
        )
    if locked := {f"product={name}" for name in gone & locks(problem).keys()}:
        tables["rules"] = rules_table(
            [
                rule
                for rule in rules_of(problem)
                if rule.where not in locked or not rule.rule.startswith("Locked")
            ]
        )
    return with_nest_sources(problem, **tables)


def with_nest_sources(problem: cnl.Problem, **tables: Any) -> cnl.Problem:
    """Where nests come from attributes, those that no longer exist leave the nests table."""
    nests = problem.tables.get("nests")
    if nests is None or "memberships" in problem.tables:
        return problem.replace(**tables)
    if "attributes" not in tables and "attributes" not in problem.tables:
        tables["attributes"] = {"attribute": facts.nest_attributes(problem)}
    bare = problem.replace(**tables | {"nests": None, "rules": None})
    return problem.replace(**tables, nests=nests[facts.are_nests(bare, nests["nest"])])


def with_memberships(problem: cnl.Problem, memberships: pd.DataFrame) -> cnl.Problem:
    """A dissimilarity that follows from the share of sales that stays goes on following it."""
    follows = facts.allocates_by_sales(problem) and problem.settings["retention"] is not None
    nests = None if follows and "nests" not in problem.tables else problem.nests
    return problem.replace(memberships=memberships, nests=nests, attributes=None)
