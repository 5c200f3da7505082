"""A product's new code, followed through everything that knows the old one."""

from __future__ import annotations

import io
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

import cnl_core as cnl
from cnl_core.io import values
from cnl_core.notices import Findings
from cnl_core.problem import assembly_of, locks, rules_of
from cnl_core.rules import Rule
from cnl_core.tables import clean, match_headings, read_tables

Codes = Mapping[str, str]  # new by old


def renames(problem: cnl.Problem, products: pd.DataFrame) -> dict[str, str]:
    """A code that is gone, in whose row stands one that is new."""
    old, new = problem.products["product"].tolist(), list(map(values.text, products["product"]))
    gone, fresh = set(old) - set(new), set(new) - set(old) - {""}
    if len(new) < len(old):
        return {}
    return {was: now for was, now in zip(old, new, strict=False) if was in gone and now in fresh}


def _current(problem: cnl.Problem, typed: str, codes: Codes) -> str:
    """Tables may write a code in another letter case."""
    names = assembly_of(problem).names
    found = names.find(typed)
    return codes.get(names.names[found], typed) if found >= 0 else typed


def _condition(problem: cnl.Problem, condition: str, codes: Codes) -> str:
    column, _, wanted = (part.strip() for part in condition.partition("="))
    is_code = column not in problem.products and "product" in match_headings("products", [column])
    if column != "product" and not is_code:
        return condition
    whole = assembly_of(problem).names.find(wanted) >= 0
    old = [wanted] if whole else [part.strip() for part in wanted.split("|")]
    new = [_current(problem, code, codes) for code in old]
    return condition if new == old else f"{column}={'|'.join(new)}"


def _rule(problem: cnl.Problem, rule: Rule, codes: Codes) -> Rule:
    code, name = rule.where.removeprefix("product="), rule.rule
    if code in codes and code in locks(problem) and name.endswith(f": {code}"):
        name = name.removesuffix(code) + codes[code]
    where, other = (_condition(problem, cell, codes) for cell in (rule.where, rule.other))
    return replace(rule, rule=name, where=where, other=other)


def renamed_tables(problem: cnl.Problem, products: pd.DataFrame, codes: Codes) -> dict[str, Any]:
    """These products, and the problem's other tables that name any."""

    def follow(table: pd.DataFrame, column: str) -> pd.DataFrame:
        if column not in table or not codes:
            return table
        cells = [_current(problem, values.text(cell), codes) for cell in table[column]]
        return table.assign(**{column: cells})

    given = problem.tables
    tables = {"products": follow(follow(products, "like"), "product")}
    for name in given.keys() & {"memberships", "weights"}:
        tables[name] = follow(given[name], "product")
    if "rules" in given:
        rules = [_rule(problem, rule, codes) for rule in rules_of(problem)]
        named = given["rules"].columns.intersection(["rule", "where", "other"])
        tables["rules"] = given["rules"].assign(
            **{cell: [getattr(rule, cell) for rule in rules] for cell in named}
        )
    return tables


def renamed_file(file: tuple[str, bytes], is_history: bool, codes: Codes) -> tuple[str, bytes]:
    """A side file. One that names none of these products, or cannot be read, stays as it is."""
    with suppress(cnl.InputError):
        findings = Findings()
        if is_history:
            rows = cnl.load_history(file[1]).table
        elif file[1].startswith(b"PAR1"):
            rows = pd.read_parquet(io.BytesIO(file[1]))
        else:
            rows = clean(
                "sales", read_tables(file[1], findings, None, main="sales")["sales"], findings
            )
        findings.check()
        if "product" in rows and rows["product"].isin(codes).any():
            renamed = [codes.get(code, code) for code in rows["product"]]
            return file[0], rows.assign(product=renamed).to_parquet(index=False)
    return file
