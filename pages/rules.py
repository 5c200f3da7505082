"""What the range must and must not do, and what that costs."""

from functools import partial

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.problem import assembly_of, find_conflict
from cnl_core.rules import KINDS
from cnl_ui import shell, text
from cnl_ui.components import editor, rule_form, solving, widgets
from cnl_ui.state import table_edits
from cnl_ui.text import Units

workspace = shell.page("Rules")
problem = workspace.problem
with st.container(border=True):
    rule_form.rule_form(workspace)

blank = table_edits.blank_table("rules")
editor.edit(
    "rules",
    lambda: pd.concat([blank, problem.tables.get("rules", blank)], ignore_index=True),
    lambda: workspace.problem,
    lambda edited: workspace.change(workspace.problem.replace(rules=edited)),
    num_rows="dynamic",
    column_config={
        "rule": "Name",
        "sum_of": "Sum of",
        "where": "Where",
        "min": "At least",
        "max": "At most",
        "other": "Other",
        "for_each": "For each",
        "kind": st.column_config.SelectboxColumn("Kind", options=list(KINDS)),
    },
)
rules = assembly_of(problem).rules.rules
if not rules:
    st.info(
        "No rules yet, so the plan may carry anything. Most reviews start with a limit on range "
        "size or shelf space."
    )
else:
    st.caption("To delete a rule, tick its row and press Delete.")
    st.markdown(
        "\n".join(
            f"- {text.markdown(f'{rule.rule}: ' * bool(rule.rule) + rule.sentence())}"
            for rule in rules[:30]
        )
    )

if conflict := workspace.remember(
    ("conflict", problem), lambda: find_conflict(problem, time_limit=2)
):
    widgets.show_error(conflict)
    solving.offer_relaxation(workspace)
    st.stop()
if st.button("Solve and see the plan", type="primary", icon=":material/play_arrow:"):
    workspace.solve()
    st.switch_page("pages/plan.py")

solution = workspace.solution
if rules and solution is not None and not workspace.stale:
    st.subheader("What the rules cost", anchor=False)
    costs = widgets.on_request(
        workspace,
        "Loosen each binding rule a step",
        ("rule costs", solution),
        partial(cnl.analysis.rule_costs, solution),
    )
    if costs is not None and costs.empty:
        st.info("No rule binds: the plan has room to spare under each.")
    elif costs is not None:
        units = Units.of(problem)
        widgets.table(
            costs,
            units,
            {
                "change": "Loosened to",
                "gain": f"Would earn, {units.per}",
                "least": "Proved at least",
                "most": "Proved at most",
            },
        )
