"""The groups within which demand moves."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import nests as view

workspace = shell.page(
    "Nests",
    "A nest is a group of similar products. When one is dropped, its shoppers mostly switch "
    "within its nests.",
)
with st.container():
    ui.offer_learned_nests(workspace)
view.learned(workspace.problem)
view.graph(workspace)
left, right = st.columns(2, gap="large")
with left:
    view.dissimilarities(workspace)
with right:
    view.allocations(workspace)
ui.notices(workspace.problem.notices)
