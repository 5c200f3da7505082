"""What surrounds every page: navigation, the visitor's workspace, and the last net for errors."""

from __future__ import annotations

import json
import logging
from pathlib import Path

import streamlit as st

import cnl_core as cnl
from cnl_core.problem import rules_of
from cnl_ui import components as ui
from cnl_ui import text
from cnl_ui.state import Store, StoreError, Workspace, default_path

# A page's file name is its address, which links depend on.
PAGES = {
    "Decide": {
        "plan": ("Plan", "task_alt"),
        "review": ("Review", "fact_check"),
        "what_if": ("What-if", "tune"),
        "curves": ("Curves", "show_chart"),
        "stress_test": ("Stress test", "shield"),
        "scenarios": ("Scenarios", "compare"),
        "chain": ("Chain", "storefront"),
    },
    "Set up": {
        "products": ("Products", "inventory_2"),
        "demand": ("Demand", "groups"),
        "nests": ("Nests", "hub"),
        "rules": ("Rules", "rule"),
        "history": ("Sales history", "history"),
    },
    "For analysts": {"method": ("Method", "function")},
}
_COOKIE = "cnl_workspace"
# Streamlit's wide margins would cost a laptop a column of every table.
_STYLE = "<style>[data-testid=stMainBlockContainer] {padding-inline: 2rem}</style>"
_YEAR = 365 * 24 * 3600


def run() -> None:
    st.set_page_config(page_icon=":material/checkroom:", layout="wide", initial_sidebar_state=230)
    chosen = _navigation()
    try:
        workspace = _open()
        workspace.collect()
        _sidebar(workspace)
        # One slot for all banners, so that the page below keeps its place when one appears.
        with st.container():
            _other_tab(workspace)
            ui.show_messages()
        st.session_state["entered"] = True
        chosen.run()
    except ui.EXPECTED as error:
        ui.show_error(error)
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        st.error(
            "This page could not be shown. Your workspace is safe, and the server's log has the "
            "cause."
        )


def page(title: str, purpose: str = "") -> Workspace:
    """The first call of every page."""
    if not st.session_state.pop("entered", False):
        # A deep link into a fresh server runs the page without app.py.
        run()
        st.stop()
    st.title(title, anchor=False)
    if purpose:
        st.caption(purpose)
    workspace: Workspace = st.session_state["workspace"]
    return workspace


def _navigation() -> st.Page:
    groups = {
        group: [
            st.Page(
                f"pages/{name}.py",
                title=title,
                icon=f":material/{icon}:",
                url_path="home" if name == "plan" else name,
                default=name == "plan",
            )
            for name, (title, icon) in pages.items()
        ]
        for group, pages in PAGES.items()
    }

    # The first page lives at the root, and /plan should lead there too.
    def to_plan() -> None:
        st.switch_page("pages/plan.py", query_params=st.query_params.to_dict())

    groups["Decide"].append(st.Page(to_plan, url_path="plan", visibility="hidden"))
    return st.navigation(groups, expanded=True)


@st.cache_resource(show_spinner=False)
def _store(path: Path) -> Store:
    return Store(path)


def _open() -> Workspace:
    """The link names the workspace. Without one, this browser's last is opened."""
    workspace: Workspace | None = st.session_state.get("workspace")
    linked = st.query_params.get("w")
    if workspace is None or (linked and linked not in (workspace.id, st.session_state.get("left"))):
        store, wanted = _store(default_path()), linked or st.context.cookies.get(_COOKIE)
        try:
            workspace = Workspace.open(store, wanted) if isinstance(wanted, str) else None
        except cnl.InputError as error:
            if linked:
                raise StoreError(
                    f"This workspace cannot be opened, and is left as it was. {error}"
                ) from error
            workspace = None
        if workspace is None and linked:
            ui.say(
                "That link leads to no workspace on this server, so this is a new one.", "warning"
            )
        workspace = st.session_state["workspace"] = workspace or Workspace.new(store)
    if linked != workspace.id:
        st.query_params["w"] = workspace.id
    return workspace


def _sidebar(workspace: Workspace) -> None:
    problem = workspace.problem
    with st.sidebar:
        st.caption(
            f"**{text.markdown(workspace.options['source'])}**  "
            f"\n{text.count(len(problem.products), 'product')}, "
            f"{text.count(len(rules_of(problem)), 'rule')}"
        )
        with st.container(horizontal=True):
            st.button(
                "Undo",
                icon=":material/undo:",
                disabled=not workspace.undo_stack,
                on_click=ui.guarded(workspace.undo),
                type="tertiary",
            )
            with st.popover("Not saved" if workspace.unsaved else "Saved", type="tertiary"):
                st.write(
                    "Changes save themselves. Bookmark this page to come back to them. Anyone "
                    "with its link can see and change them."
                )
                st.button(
                    "Start a new workspace",
                    on_click=ui.guarded(_switch),
                    args=(workspace, False),
                )
        cookie = json.dumps(f"{_COOKIE}={workspace.id}; max-age={_YEAR}; path=/; SameSite=Strict")
        st.html(
            _STYLE + f"<script>document.cookie = {cookie}</script>", unsafe_allow_javascript=True
        )


def _switch(workspace: Workspace, keep_changes: bool) -> None:
    st.session_state["left"] = workspace.id
    ui.say(
        f"This is a new workspace. The other one is still [at its own link](?w={workspace.id}).",
        markdown=True,
    )
    if keep_changes:
        workspace.fork()
    else:
        st.session_state["workspace"] = Workspace.new(workspace.store)


def _other_tab(workspace: Workspace) -> None:
    if not workspace.overtaken:
        return
    unsaved = " Your latest changes here are not saved." if workspace.unsaved else ""
    st.warning(f"This workspace was changed in another tab.{unsaved}", icon=":material/tab:")
    with st.container(horizontal=True):
        st.button(
            "Load the other tab's version", on_click=st.session_state.pop, args=("workspace",)
        )
        st.button(
            "Keep mine as a new workspace",
            on_click=ui.guarded(_switch),
            args=(workspace, True),
        )
