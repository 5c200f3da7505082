"""A table to edit. A valid edit is applied at once, and an invalid one stays on screen."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from cnl_ui.components.messages import EXPECTED, show_error

_serials = itertools.count()


@dataclass
class _Editor:
    base: pd.DataFrame  # what the widget was given. It keeps its edits on top of this.
    shown: pd.DataFrame
    source: Hashable
    error: Exception | None = None
    key: str = field(default_factory=lambda: f"editor {next(_serials)}")


def edit_table(
    name: str,
    frame: Callable[[], pd.DataFrame],
    source: Callable[[], Hashable],
    apply: Callable[[pd.DataFrame], object],
    **options: Any,
) -> None:
    """`source` names what the table shows. If something else changes that, it starts again."""
    slot = f"editor {name}"
    editor: _Editor | None = st.session_state.get(slot)
    if (
        editor is None
        or editor.source != source()
        or (editor.key not in st.session_state and editor.error is None)
    ):
        fresh = frame()
        editor = _Editor(fresh, fresh, source())
    elif editor.key not in st.session_state:
        # Streamlit forgets a widget on a page switch, but an unfinished edit should stay.
        draft = editor.shown.reset_index(drop=True)
        editor = _Editor(draft, draft, editor.source, editor.error)
    st.session_state[slot] = editor
    edited = st.data_editor(editor.base, key=editor.key, hide_index=True, placeholder="", **options)
    if not edited.equals(editor.shown):
        editor.shown, editor.error = edited, None
        try:
            apply(edited)
        except EXPECTED as error:
            editor.error = error
        else:
            editor.source = source()
            st.rerun()
    if editor.error is not None:
        show_error(editor.error, "This edit is not saved yet (the header counts as row 1).")
        st.button(
            "Discard this edit", key=f"discard {name}", on_click=st.session_state.pop, args=(slot,)
        )
