"""Named plans, side by side."""

import streamlit as st

from cnl_ui import shell
from cnl_ui.views import scenarios as view

workspace = shell.page(
    "Scenarios", "A scenario keeps a plan together with all the inputs that it was made from."
)
view.save_latest(workspace)
if scenarios := workspace.scenarios():
    view.compare(scenarios)
    view.manage(workspace, scenarios)
elif workspace.solution is not None:
    st.info("No scenarios yet. Save this plan above, or a variation of it on the What-if page.")
    view.latest(workspace.solution)
