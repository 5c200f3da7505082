"""The decision: what to keep, add, drop and reprice, and how far to trust it."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.state import facts
from cnl_ui.views import plan as view

workspace = shell.page("Plan")
view.introduction(workspace)
ui.offer_starting_assumptions(workspace)
with st.container():
    learns = ui.learning(workspace)
toolbar = st.container(horizontal=True, vertical_alignment="bottom")
with toolbar:
    ui.solver_controls(workspace)
solution = ui.current_plan(workspace)
trust = ui.Trust(workspace, solution)
with toolbar:
    st.space("stretch")
    waits_for = "Ready once the close calls are known, or now on Share." if trust.awaited else ""
    if learns:
        waits_for = "Ready once your history is learned from, or skipped."
    view.downloads(workspace, solution, waits_for)
with st.container(horizontal=True, vertical_alignment="bottom"):
    ui.gain(solution, trust)
    ui.decision_counts(workspace, solution, trust)
ui.checks(workspace, solution)
limited, unchanged = facts.limits_the_range(solution.problem), facts.changes_nothing(solution)
# Where the plan changes nothing, the news is what a smaller range would cost.
first = st.container()
view.headline(solution)
view.proof(solution)
second = st.container()
if not limited:
    with first if unchanged else second:
        ui.suggest_size(workspace, solution)
with second:
    ui.restocking_note(solution.problem)
with st.container():
    ui.shelf(workspace, solution)
view.charts(solution)
st.subheader("Product by product", anchor=False)
ui.product_table(workspace, solution, trust)
view.solve_again(workspace)
with st.container():
    if limited:
        ui.other_sizes(workspace, solution)
view.estimates(workspace, solution)
view.rules(solution)
view.segments(solution)
ui.notices(solution.problem.notices)
trust.follow()
