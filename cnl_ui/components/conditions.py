"""Boxes that pick products by one of their columns."""

from __future__ import annotations

from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.catalogue import groups, shelf_columns
from cnl_core.export import plans_facings
from cnl_core.problem import product_labels
from cnl_core.rules import KINDS, SHELF_KINDS, RuleKind
from cnl_ui.state import naming

_ALL = "(all products)"
INTERNAL = {
    "availability",
    "weight",
    "like",
    "like_multiplier",
    "elasticity",
    "price_change",
    "estimate",
    "lowest_price_seen",
    "highest_price_seen",
    "record_units",
}


def rule_kinds(problem: cnl.Problem) -> list[RuleKind]:
    return [kind for kind in KINDS if kind not in SHELF_KINDS or plans_facings(problem)]


def amount_columns(problem: cnl.Problem) -> list[str]:
    products = problem.products
    numeric = [
        name
        for name in products
        if products[name].dtype.kind == "f"
        and name not in INTERNAL
        and products[name].notna().all()
    ]
    if not plans_facings(problem):
        return numeric
    of_shelf = shelf_columns(products).values()
    return ["width", "facings", *(name for name in numeric if name not in of_shelf)]


def group_columns(problem: cnl.Problem) -> list[str]:
    products = problem.products
    hidden = INTERNAL | {"product", "nest", "price", "cost", "units"}
    if naming.product_names(problem):
        hidden.add("name")  # the list of products shows it
    usable = [name for name in products if name not in hidden and "=" not in name]
    return [
        name
        for name in usable
        if products[name].dtype.kind != "f" or products[name].nunique() <= 30
    ] + ["nest"]


def condition(problem: cnl.Problem, label: str, key: str, optional: bool, width: Any = 170) -> str:
    """Two boxes that make a condition such as brand=Acme."""
    columns = (
        [_ALL, *group_columns(problem), "product"]
        if optional
        else ["product", *group_columns(problem)]
    )
    column = st.selectbox(
        label, columns, key=f"{key} column {optional}", width=width, persist_state="session"
    )
    if column == _ALL:
        return ""
    if column in ("nest", "product"):
        choices = (problem.nests if column == "nest" else problem.products)[column].tolist()
    else:
        choices = groups(problem.products[column])[1]
    labels = product_labels(problem) if column == "product" else {}
    value = st.selectbox(
        "is",
        choices,
        format_func=lambda choice: labels.get(choice, choice),
        key=f"{key} value {column}",
        width=width if width == "stretch" else 340 if labels else 240,
        persist_state="session",
    )
    return f"{column}={value or ''}"
