"""The plan as files, the workspace's link, and the whole problem."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import share as view

workspace = shell.page("Share")
solution = ui.current_plan(workspace)
view.plan(workspace, solution)
left, right = st.columns(2, gap="large")
with left:
    view.link(workspace)
with right:
    view.inputs(workspace)
