"""The decision: what to keep, add, drop and reprice, and the proof."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.state import facts
from cnl_ui.views import plan as view

workspace = shell.page("Plan")
view.introduction(workspace)
ui.offer_starting_assumptions(workspace)
ui.solver_controls(workspace)
solution = ui.current_plan(workspace)
with st.container(horizontal=True, vertical_alignment="center"):
    view.decision_counts(view.decision_table(workspace, solution))
    st.space("stretch")
    view.downloads(solution, workspace.options["source"])
view.headline(solution)
limited = facts.limits_the_range(solution.problem)
with st.container():
    if not limited:
        ui.suggest_size(workspace, solution)
    ui.restocking_note(solution.problem)
ui.proof(solution)
view.charts(solution)
st.subheader("Product by product", anchor=False)
with st.container(key="decisions"):
    view.products(workspace, solution)
view.solve_again(workspace)
with st.container():
    if limited:
        ui.other_sizes(workspace, solution)
view.rules(solution)
view.segments(solution)
ui.notices(solution.problem.notices)
