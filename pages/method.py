"""How the plan was found and proved, and the paper's approximation of each nest."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import method as view

workspace = shell.page("Method")
solution = ui.current_plan(workspace)
ui.proof(solution)
by_nest, history = st.tabs(
    ["The approximation, nest by nest", "What the solver did"], key="method tab", on_change="rerun"
)
if by_nest.open:
    with by_nest:
        view.approximation(workspace, solution)
if history.open:
    with history:
        view.solver_steps(solution)
