"""Edits to one table that the others must follow."""

from __future__ import annotations

from typing import Any

import pandas as pd

import cnl_core as cnl
from cnl_core.io import values
from cnl_core.problem import locks
from cnl_core.tables import TABLES
from cnl_ui.state import facts
from cnl_ui.state.renaming import renamed_tables, renames


def blank_table(name: str) -> pd.DataFrame:
    kinds = {"text": "str", "number": float, "flag": bool}
    return pd.DataFrame({c.name: pd.Series(dtype=kinds[c.kind]) for c in TABLES[name]})


def with_products(problem: cnl.Problem, products: pd.DataFrame) -> cnl.Problem:
    """Other tables follow a renamed product. Its rows and its lock go with a removed one."""
    codes = renames(problem, products)
    tables = renamed_tables(problem, products, codes)
    gone = set(problem.products["product"]) - set(map(values.text, products["product"])) - {*codes}
    for name in tables.keys() & {"memberships", "weights"}:
        tables[name] = tables[name][~tables[name]["product"].isin(gone)]
    if locked := {f"product={name}" for name in gone & locks(problem).keys()}:
        rules = tables["rules"]
        tables["rules"] = rules[
            ~(rules["where"].isin(locked) & rules["rule"].str.startswith("Locked"))
        ]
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


def changed_parts(old: cnl.Problem, new: cnl.Problem) -> list[str]:
    """The tables that differ, and for settings, which."""
    before, after = old.tables, new.tables
    tables = [
        name
        for name in TABLES
        if name != "settings"
        and (name in before or name in after)
        and not (name in before and before[name].equals(after.get(name)))
    ]
    was, now = facts.typed_settings(old), facts.typed_settings(new)
    settings = [name for name in was | now if was.get(name) != now.get(name)]
    return tables + [name.replace("_", " ") for name in settings if name != "format_version"]
