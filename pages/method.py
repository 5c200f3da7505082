"""How the plan was found and proved, and the paper's approximation of each nest."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import method as view

workspace = shell.page("Method")
solution = ui.current_plan(workspace)
ui.proof(solution)
history, by_nest = st.tabs(
    ["What the solver did", "The approximation, nest by nest"], key="method tab", on_change="rerun"
)
if history.open:
    with history:
        view.solver_steps(solution)
if by_nest.open:
    with by_nest:
        view.approximation(solution, workspace.options["guarantee"])
