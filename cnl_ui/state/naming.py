"""Products' names, put beside their codes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

import cnl_core as cnl
from cnl_core.io import values
from cnl_core.problem import assembly_of, locks, product_labels, rules_of, short_names
from cnl_core.rules import Rule

_SLOTS = {"where": "\0", "other": "\1"}


def product_names(problem: cnl.Problem) -> dict[str, str]:
    """By code. It is empty if the products have no names."""
    columns = assembly_of(problem).product_columns()
    return dict(zip(columns["product"], columns["name"], strict=True)) if "name" in columns else {}


def short_labels(problem: cnl.Problem) -> dict[str, str]:
    """By code: the name where it tells the product apart, and else the name with the code."""
    return dict(zip(product_labels(problem), short_names(problem), strict=True))


def with_names(frame: pd.DataFrame, *problems: cnl.Problem) -> pd.DataFrame:
    """The table with a `name` after its `product`, if the problems know any names."""
    names = {code: name for problem in problems for code, name in product_names(problem).items()}
    if not names or "name" in frame:
        return frame
    frame = frame.copy()
    frame.insert(frame.columns.get_loc("product") + 1, "name", frame["product"].map(names))
    return frame


def _named(condition: str, labels: Mapping[str, str]) -> str | None:
    """The products of a condition such as product=A|B, or None if it picks in another way."""
    column, _, value = condition.partition("=")
    if values.key(column) != "product":
        return None
    codes = [value] if value in labels else map(str.strip, value.split("|"))
    return ", ".join(labels.get(code, code) for code in codes)


def rule_sentence(rule: Rule, labels: Mapping[str, str]) -> str:
    # A name may hold the signs that conditions are written with, so it is put in last.
    named = {cell: found for cell in _SLOTS if (found := _named(getattr(rule, cell), labels))}
    slots: dict[str, Any] = {cell: f"product={_SLOTS[cell]}" for cell in named}
    sentence = replace(rule, **slots).sentence()
    return sentence.translate({ord(_SLOTS[cell]): found for cell, found in named.items()})


def with_named_rules(frame: pd.DataFrame, problem: cnl.Problem) -> pd.DataFrame:
    """The table with names in its `rule` column, wherever a rule is known by its products."""
    labels, locked, named = product_labels(problem), locks(problem), {}
    for rule in rules_of(problem):
        code = rule.where.removeprefix("product=")
        if not rule.rule:
            named[rule.label] = rule_sentence(rule, labels)
        elif code in locked and code in labels and rule.rule.endswith(code):
            named[rule.label] = rule.rule.removesuffix(code) + labels[code]
    return frame.assign(rule=[named.get(label, label) for label in frame["rule"]])
