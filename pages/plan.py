"""The decision: what to keep, add, drop and reprice, and the proof."""

import streamlit as st

import cnl_core as cnl
from cnl_core.problem import assembly_of
from cnl_ui import shell, text
from cnl_ui.components import solving, widgets
from cnl_ui.figures import plan as figures
from cnl_ui.text import Units
from cnl_ui.views import plan as results

workspace = shell.page("Plan")
with st.container(horizontal=True, vertical_alignment="center"):
    if note := workspace.problem.settings["note"]:
        st.caption(text.markdown(note))
    if workspace.options["sample"] and st.button(
        "Upload your own products", type="primary", icon=":material/upload:"
    ):
        st.switch_page("pages/products.py")
solving.controls(workspace)
solution = solving.current_plan(workspace)
outcome = solution.outcome
problem, units = outcome.problem, Units.of(outcome.problem)
today = None if assembly_of(outcome.problem).today is None else cnl.evaluate(problem)

with st.container(horizontal=True, vertical_alignment="center"):
    results.decision_counts(results.decision_table(workspace, solution))
    st.space("stretch")
    results.downloads(solution, workspace.options["source"])
widgets.headline(outcome, today, "Today")
solving.proof(solution)

if today is not None:
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("From today to the plan", anchor=False)
        widgets.chart(figures.waterfall(cnl.analysis.waterfall(solution), units))
        if not today.feasible:
            st.caption("Today's range does not meet your rules, so the plan has less to work with.")
with st.container() if today is None else right:
    st.subheader("Where shoppers go", anchor=False)
    widgets.chart(figures.nest_shares(outcome))

st.subheader("Product by product", anchor=False)
results.lock_grid(workspace, solution)
with st.container():
    if workspace.stale:
        st.button("Solve with these changes", on_click=workspace.solve, type="primary")

if len(outcome.rules):
    st.subheader("Rules", anchor=False)
    widgets.table(outcome.rules)
if len(outcome.segments) > 1:
    st.subheader("By segment, per shopper", anchor=False)
    segments = outcome.segments.drop(columns="objective" if units.objective == "revenue" else [])
    widgets.table(
        segments,
        units,
        {"objective": units.objective.capitalize(), "no_purchase_share": "Buy nothing"},
    )
widgets.notices(problem.notices)
