"""Places to drop files, and uploads that are kept beside the problem."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from cnl_core.io import OTHER_FILES, TEXT_FILES
from cnl_ui import text
from cnl_ui.components.messages import guarded
from cnl_ui.state import File, Workspace

_TYPES = [*TEXT_FILES, *OTHER_FILES, ".zip"]


def file_box(
    label: str,
    key: str,
    receive: Callable[[list[File]], object],
    several: bool = False,
    help: str | None = None,
) -> None:
    """A place to drop files. It empties itself, so that a mended file can go straight in."""
    key = f"{key} upload {st.session_state.get('uploads', 0)}"

    def changed() -> None:
        if given := st.session_state[key]:
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
            receive([(file.name, file.getvalue()) for file in (given if several else [given])])

    st.file_uploader(
        label, _TYPES, accept_multiple_files=several, key=key, on_change=guarded(changed), help=help
    )


def side_file(
    workspace: Workspace, role: str, label: str, check: Callable[[bytes], object]
) -> File | None:
    """An upload that is kept with the workspace. One that fails `check` replaces nothing."""

    def receive(files: list[File]) -> None:
        check(files[0][1])
        workspace.attach(role, files[0])

    file_box(label, role, receive)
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
