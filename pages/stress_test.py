"""How the plan fares if the assumptions are wrong."""

import streamlit as st

from cnl_ui import components as ui
from cnl_ui import shell
from cnl_ui.views import stress_test as view

workspace = shell.page(
    "Stress test",
    "Regret is how much less the plan earns than the best plan would, had you known the truth.",
)
solution = ui.current_plan(workspace)
test = view.run(workspace, solution, view.bands(workspace, solution.problem))
if test is None:
    st.stop()
view.headline(test)
left, right = st.columns([3, 2], gap="large")
with left:
    st.subheader("The cases", anchor=False)
    view.cases(workspace, solution, test)
with right:
    st.subheader("How often each product is in, least first", anchor=False)
    view.products(test)
st.subheader("The safest plan", anchor=False)
view.safest(solution, test)
