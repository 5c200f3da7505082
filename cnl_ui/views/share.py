"""What can be handed to others."""

from __future__ import annotations

from urllib.parse import urljoin

import streamlit as st

import cnl_core as cnl
from cnl_ui import components as ui
from cnl_ui.state import Workspace
from cnl_ui.views import plan as plan_view
from cnl_ui.views import products


def plan(workspace: Workspace, solution: cnl.Solution) -> None:
    plan_view.headline(solution)
    st.subheader("Send the plan", anchor=False)
    st.write(
        "The report opens in any browser, for a meeting. The workbook has every decision and its "
        "reason. The CSV file lists the range, for another system."
    )
    with st.container(horizontal=True):
        plan_view.downloads(workspace, solution)


def link(workspace: Workspace) -> None:
    st.subheader("Work on it together", anchor=False)
    st.write(
        "Anyone with this link can see and change this workspace, with its earlier versions, and "
        "none of your others. To keep yours as it is, share a copy from **Workspaces**."
    )
    st.code(urljoin(str(st.context.url or ""), f"./?w={workspace.id}"), None, wrap_lines=True)


def inputs(workspace: Workspace) -> None:
    st.subheader("Take the inputs away", anchor=False)
    st.write("Products, assumptions and rules in one file, which opens again on **Products**.")
    with st.container(horizontal=True):
        products.downloads(workspace.problem)
    if workspace.solution is not None:
        st.subheader("Keep this plan to compare", anchor=False)
        ui.save_scenario(workspace, workspace.solution)
