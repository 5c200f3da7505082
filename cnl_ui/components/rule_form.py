"""A form that reads as a sentence, and adds a rule."""

from __future__ import annotations

import math
from dataclasses import replace

import streamlit as st

import cnl_core as cnl
from cnl_core.io import values
from cnl_core.notices import quoted
from cnl_core.problem import product_labels, rules_of, with_rules
from cnl_core.rules import KINDS, SHELF_KINDS, Rule, RuleKind
from cnl_ui import text
from cnl_ui.components.conditions import amount_columns, condition, group_columns, rule_kinds
from cnl_ui.components.messages import guarded
from cnl_ui.state import Workspace, naming

_SUBJECTS = {
    "must_stock": ("Must stock, where", ""),
    "never_stock": ("Never stock, where", ""),
    "needs": ("Stock, where", "only with one where"),
    "never_together": ("Never stock, where", "together with, where"),
    "all_or_none": ("All or none, where", ""),
    "price_no_higher": ("Price, where", "no higher than, where"),
}


def rule_form(workspace: Workspace) -> None:
    problem = workspace.problem
    kind = st.selectbox(
        "Kind of rule",
        rule_kinds(problem),
        format_func=lambda name: KINDS[name].label.capitalize(),
        width=360,
    )
    rule = Rule(kind=kind)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if rule.has_limit:
            rule = _limits(problem, rule)
        first, second = _SUBJECTS.get(kind, ("where", ""))
        rule = replace(rule, where=condition(problem, first, "where", optional=rule.has_limit))
        if second:
            rule = replace(rule, other=condition(problem, second, "other", optional=False))
        if KINDS[kind].uses("for_each") and rule.has_limit:
            each = st.selectbox(
                "for each",
                ["", *group_columns(problem)],
                format_func=lambda name: name or "(in total)",
                width=150,
            )
            rule = replace(rule, for_each=each)

    def add() -> None:
        rules = rules_of(workspace.problem)
        if name and values.key(name) in {values.key(other.rule) for other in rules}:
            raise cnl.InputError(f"There is already a rule {quoted(name)}. Choose another name.")
        workspace.change(with_rules(workspace.problem, [*rules, replace(rule, rule=name)]))

    with st.container(horizontal=True, vertical_alignment="center"):
        name = st.text_input(
            "Name of the rule",
            key=f"name of rule {len(rules_of(problem))}",
            placeholder="Name (optional), such as Shelf space",
            label_visibility="collapsed",
            width=280,
        ).strip()
        # Added in the run itself, so that a number typed just before the click counts.
        if st.button("Add rule", type="primary", icon=":material/add:"):
            guarded(add)()
            st.rerun()
        st.markdown(f"**{text.markdown(naming.rule_sentence(rule, product_labels(problem)))}**")
    if meaning := _meaning(rule):
        st.caption(text.markdown(meaning))


def _meaning(rule: Rule) -> str:
    """What a ratio is taken of, which its sentence leaves open."""
    if rule.kind == RuleKind.PRICE_INDEX:
        each = f" Each {rule.for_each} must meet it on its own." if rule.for_each else ""
        return (
            "The carried products' prices against today's, weighted by today's sales. At 100%, "
            f"some prices may rise if others fall. It needs a price ladder, on Demand.{each}"
        )
    if rule.kind == RuleKind.DAYS_OF_SUPPLY:
        return "How long a full shelf lasts, at the demand that the plan gives the product."
    if rule.kind != RuleKind.SHARE or not rule.for_each:
        return ""
    if rule.where:
        return f"The share is of what each {rule.for_each} carries, and not of the whole range."
    return f"Each {rule.for_each}'s share of the whole range."


def _limits(problem: cnl.Problem, rule: Rule) -> Rule:
    side = st.selectbox(
        {"limit": "Carry", "share": "Carry", "price_index": "Keep prices"}.get(
            rule.kind, "Give each" if rule.kind in SHELF_KINDS else "Make"
        ),
        ["at most", "at least", "exactly"],
        int(rule.kind in SHELF_KINDS),
        width=120,
    )
    if rule.kind == "share":
        limit = st.number_input("% of the range", 0.0, 100.0, 30.0, 5.0, "%g", width=140) / 100
    elif rule.kind == "price_index":
        limit = (
            st.number_input("% of today's prices", 10.0, 300.0, 100.0, 1.0, "%g", width=160) / 100
        )
    elif rule.kind in SHELF_KINDS:
        usual = 2.0 if rule.kind == RuleKind.FACINGS else 7.0
        limit = st.number_input(rule.kind.replace("_", " "), 0.0, None, usual, 1.0, "%g", width=140)
    else:
        limit = st.number_input("how many", value=12.0, step=1.0, format="%.10g", width=140)
    sum_of = ""
    if KINDS[rule.kind].uses("sum_of"):
        sum_of = st.selectbox(
            "of",
            ["count", *amount_columns(problem)],
            format_func=lambda name: "products" if name == "count" else f"total {name}",
            width=150,
            help="Total width is shelf space. Total cost is a budget.",
        )
    return replace(
        rule,
        sum_of=sum_of,
        min=-math.inf if side == "at most" else limit,
        max=math.inf if side == "at least" else limit,
    )
