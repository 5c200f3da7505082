"""What surrounds every page: navigation, the visitor's workspace, and the last net for errors."""

from __future__ import annotations

import logging

import streamlit as st

from cnl_ui import components as ui
from cnl_ui.state import Workspace, steps

PAGES = steps.PAGES
# A laptop's screen must hold every column of a table, and the whole path down the side.
_STYLE = """<style>
[data-testid=stMainBlockContainer] {padding-inline: 2rem}
[data-testid=stSidebarHeader] {height: 2rem; margin-bottom: 0}
[data-testid=stSidebarNavLink] {line-height: 1.65; margin-block: 0}
[data-testid=stNavSectionHeader] {line-height: 1.5; margin-block: 0.4rem 0}
[data-testid=stSidebarUserContent] {padding-block: 0.6rem 0}
[data-testid=stSidebarUserContent] [data-testid=stVerticalBlock] {gap: 0.3rem}
.st-key-unseen {display: none}
</style>"""


def run() -> None:
    st.set_page_config(page_icon=":material/checkroom:", layout="wide", initial_sidebar_state=230)
    chosen = None
    try:
        workspace = ui.open_workspace()
        workspace.collect()
        done = steps.done(workspace)
        chosen = _navigation(done)
        _frame(workspace)
        st.session_state["entered"] = True
        chosen.run()
        if steps.done(workspace) != done:
            _navigation(steps.done(workspace))
    except ui.EXPECTED as error:
        ui.show_error(error)
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        st.error(
            "This page could not be shown. Your workspace is safe, and the server's log has the "
            "cause."
        )
    if chosen is None:
        _navigation(set())


def _frame(workspace: Workspace) -> None:
    with st.sidebar:
        ui.workspace_status(workspace)
        with st.container(key="unseen"):
            st.html(_STYLE)
            ui.set_cookies(workspace)
            ui.watch_connection()
    # One slot for all banners, so that the page below keeps its place when one appears.
    with st.container():
        ui.other_tab(workspace)
        ui.show_messages()


def page(title: str, purpose: str = "") -> Workspace:
    """The first call of every page."""
    if not st.session_state.pop("entered", False):
        # A deep link into a fresh server runs the page without app.py.
        run()
        st.stop()
    workspace: Workspace = st.session_state["workspace"]
    step = steps.step_of(title)
    if step == steps.SHOPPERS:
        steps.mark(workspace, step)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(title, anchor=False)
        if step in steps.NEXT and not (title == "Products" and ui.pending_upload()):
            _next_step(workspace, *steps.NEXT[step])
    if purpose:
        st.caption(purpose)
    return workspace


def _next_step(workspace: Workspace, name: str, words: str) -> None:
    if st.button(
        f"Next: {words}",
        type="secondary" if workspace.options["sample"] else "primary",
        icon=":material/arrow_forward:",
        icon_position="right",
    ):
        if name == "plan" and workspace.stale and workspace.job is None:
            workspace.solve()
        st.switch_page(f"pages/{name}.py")


def _navigation(done: set[str]) -> st.Page:
    groups = {
        step + " ✓" * (step in done): [
            st.Page(
                f"pages/{name}.py",
                title=title,
                icon=f":material/{icon}:",
                url_path="home" if name == "plan" else name,
                default=name == "plan",
            )
            for name, (title, icon) in pages.items()
        ]
        for step, pages in PAGES.items()
    }

    # The plan lives at the root, and /plan should lead there too.
    def to_plan() -> None:
        st.switch_page("pages/plan.py", query_params=st.query_params.to_dict())

    next(iter(groups.values())).append(st.Page(to_plan, url_path="plan", visibility="hidden"))
    return st.navigation(groups, expanded=True)
