"""The rules as a table and as sentences, their conflicts and their costs."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.problem import find_conflict, product_labels, rules_of
from cnl_ui import components as ui
from cnl_ui import text
from cnl_ui.state import Workspace, naming, table_edits
from cnl_ui.text import Units


def rules(workspace: Workspace) -> None:
    problem = workspace.problem
    blank = table_edits.blank_table("rules")
    ui.edit_table(
        "rules",
        lambda: pd.concat([blank, problem.tables.get("rules", blank)], ignore_index=True),
        lambda: workspace.problem,
        lambda edited: workspace.change(workspace.problem.replace(rules=edited)),
        num_rows="dynamic",
        column_config={
            "rule": "Name",
            "sum_of": "Sum of",
            "where": st.column_config.Column("Where", width="medium"),
            "min": "At least",
            "max": "At most",
            "other": "Other",
            "for_each": "For each",
            "kind": st.column_config.SelectboxColumn("Kind", options=ui.rule_kinds(problem)),
        },
    )


def sentences(problem: cnl.Problem) -> None:
    rules, labels = rules_of(problem), product_labels(problem)
    if not rules:
        st.info(
            "No rules yet, so the plan may carry anything. Most reviews start with a limit on "
            "range size or shelf space."
        )
        return
    st.caption("To delete a rule, tick its row and press Delete.")
    lines = (
        f"{rule.rule}: " * bool(rule.rule) + naming.rule_sentence(rule, labels)
        for rule in rules[:30]
    )
    st.markdown("\n".join(f"- {text.markdown(line)}" for line in lines))


def conflict(workspace: Workspace) -> bool:
    """Whether no plan can meet the rules. If so, the page says why, and offers a remedy."""
    problem = workspace.problem
    found = workspace.remember(("conflict", problem), lambda: find_conflict(problem, time_limit=2))
    if found:
        ui.show_error(found)
        ui.offer_relaxation(workspace)
    return bool(found)


def costs(workspace: Workspace) -> None:
    problem, solution = workspace.problem, workspace.solution
    if not rules_of(problem) or solution is None or workspace.stale:
        return
    st.subheader("What the rules cost", anchor=False)
    costs = ui.on_request(
        workspace,
        "Loosen each binding rule a step",
        ("rule costs", solution),
        partial(cnl.analysis.rule_costs, solution),
    )
    if costs is not None and costs.empty:
        st.info("No rule binds: the plan has room to spare under each.")
    elif costs is not None:
        units = Units.of(problem)
        ui.table(
            naming.with_named_rules(costs, problem),
            units,
            {
                "change": "Loosened to",
                "gain": f"Would earn, {units.per}",
                "least": "Proved at least",
                "most": "Proved at most",
            },
        )
