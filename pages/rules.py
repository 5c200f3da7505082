"""What the range must and must not do, and what that costs."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import rules as view

workspace = shell.page("Rules")
with st.container(border=True):
    ui.rule_form(workspace)
with st.container():
    in_conflict = view.conflict(workspace)
view.rules(workspace)
view.sentences(workspace.problem)
with st.container():
    ui.facings_switch(workspace)
if not in_conflict:
    view.costs(workspace)
