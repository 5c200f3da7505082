"""The workspace's name, Undo, and whether everything is saved."""

from __future__ import annotations

import streamlit as st

from cnl_core.notices import listed
from cnl_ui import text
from cnl_ui.components.editor import unfinished_tables
from cnl_ui.components.messages import guarded, say
from cnl_ui.components.visit import enter
from cnl_ui.state import Workspace


def workspace_status(workspace: Workspace) -> None:
    source = workspace.options["source"]
    lines = [f"**{text.markdown(workspace.title)}**", workspace.size]
    if source not in workspace.title:  # a sample must not pass for the user's own data
        lines.insert(1, text.markdown(source))
    st.caption("  \n".join(lines))
    step = None if workspace.overtaken else workspace.last_step()
    unfinished = unfinished_tables()
    state = "Not saved" if workspace.unsaved else "Not all saved" if unfinished else "Saved"
    with st.container(horizontal=True):
        st.button(
            "Undo",
            icon=":material/undo:",
            key="undo",
            disabled=step is None,
            on_click=guarded(workspace.undo),
            type="tertiary",
        )
        with st.popover(state, type="tertiary"):
            if unfinished:
                st.write(f"Some rows are unfinished, in: {text.markdown(listed(unfinished))}.")
            if step:
                st.write(f"Last step: {text.markdown(step.change.label)}.")
            st.write("Changes save themselves. **Workspaces** has the earlier versions.")


def other_tab(workspace: Workspace) -> None:
    if not workspace.overtaken:
        return

    def keep_mine() -> None:
        workspace.fork()
        enter(workspace)
        say("Your version is now a workspace of its own. Workspaces lists them all.")

    erased = workspace.store.revision(workspace.id) is None
    unsaved = " Your latest changes here are not saved." if workspace.unsaved else ""
    st.warning(
        f"This workspace was {'erased' if erased else 'changed'} in another tab.{unsaved}",
        icon=":material/tab:",
    )
    with st.container(horizontal=True):
        if not erased:
            st.button(
                "Load the other tab's version", on_click=st.session_state.pop, args=("workspace",)
            )
        st.button("Keep mine as a new workspace", on_click=guarded(keep_mine))
