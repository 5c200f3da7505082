"""This browser's workspaces, and the open one's earlier versions."""

import streamlit as st

from cnl_ui import shell
from cnl_ui.views import workspaces as view

workspace = shell.page(
    "Workspaces", "Keep one for each category. Only this browser sees this list."
)
left, right = st.columns(2, gap="large")
with left:
    view.listing(workspace)
    view.deleted()
with right:
    view.versions(workspace)
