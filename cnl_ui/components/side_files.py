"""Uploads that are kept beside the problem, such as a sales history."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from cnl_ui import text
from cnl_ui.components.messages import guarded
from cnl_ui.state import File, Workspace

TABLE_TYPES = ["csv", "tsv", "txt", "xlsx", "zip"]


def side_file(
    workspace: Workspace, role: str, label: str, check: Callable[[bytes], object]
) -> File | None:
    """An upload that is kept with the workspace. One that fails `check` replaces nothing."""
    key = f"{role} upload {st.session_state.get('uploads', 0)}"

    def receive() -> None:
        if upload := st.session_state[key]:
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
            check(upload.getvalue())
            workspace.attach(role, (upload.name, upload.getvalue()))

    st.file_uploader(label, TABLE_TYPES, key=key, on_change=guarded(receive))
    file = workspace.file(role)
    if file is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"Using {text.markdown(file[0])}", width="content")
            st.button(
                "Remove",
                key=f"remove {role}",
                type="tertiary",
                on_click=guarded(workspace.attach),
                args=(role, None),
            )
    return file
