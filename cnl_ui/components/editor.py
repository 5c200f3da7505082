"""A table to edit. A valid row is saved at once, and an unfinished one stays on screen."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from cnl_ui import text
from cnl_ui.components.messages import show_error
from cnl_ui.state import grid_edits


@dataclass
class _Editor:
    draft: grid_edits.Draft
    source: Hashable

    def __post_init__(self) -> None:
        self.base = self.draft.shown  # what the widget is given. It keeps its edits on top of this.
        self.first_new = max([-1, *self.base.index, *self.draft.saved.index]) + 1
        # A browser's edits must never land on the table of a later session.
        self.key = f"editor {secrets.token_hex(8)}"

    def labelled(self, edited: pd.DataFrame) -> pd.DataFrame:
        deleted = st.session_state.get(self.key, {}).get("deleted_rows", [])
        kept = self.base.index.delete([row for row in deleted if row < len(self.base)])
        added = range(self.first_new, self.first_new + len(edited) - len(kept))
        return edited.set_axis(pd.Index([*kept, *added], dtype=int))


def _editors() -> dict[str, _Editor]:
    """By name. They belong to the data that is open."""
    workspace = st.session_state["workspace"]
    owner = workspace.id, workspace.options["source"]
    return st.session_state.setdefault("editors", {}).setdefault(owner, {})


def unfinished_tables() -> list[str]:
    return [name for name, editor in _editors().items() if editor.draft.error]


def edit_table(
    name: str,
    frame: Callable[[], pd.DataFrame],
    source: Callable[[], Hashable],
    apply: Callable[[pd.DataFrame], object],
    **options: Any,
) -> None:
    """`source` names what the table shows. If something else changes that, it starts again."""
    editors = _editors()
    editor = editors.get(name)
    # Streamlit forgets a widget on a page switch.
    if editor is None or editor.source != source() or editor.key not in st.session_state:
        draft = grid_edits.Draft(frame(), options.get("disabled", ()))
        if editor is not None and editor.draft.error:
            draft.take_over(editor.draft)
        editor = editors[name] = _Editor(draft, source())
    draft = editor.draft
    config = dict(options.pop("column_config", None) or {})
    config |= {column: _as_text(config.get(column)) for column in draft.numeric}
    edited = editor.labelled(
        st.data_editor(
            editor.base.reset_index(drop=True),
            key=editor.key,
            hide_index=True,
            placeholder="",
            column_config=config,
            **options,
        )
    )
    if draft.differs_from(edited):
        draft.offer(edited, apply)
        editor.source = source()
        st.rerun()
    if draft.remarks:
        st.caption(text.markdown(" ".join(draft.remarks[:5])))
    if draft.error is not None:
        rows = text.count(len(draft.held), "row")
        show_error(draft.error, f"Everything is saved but {rows} (the header counts as row 1).")
        st.button(
            "Discard what is not saved",
            key=f"discard {name}",
            on_click=editors.__delitem__,
            args=(name,),
        )


def _as_text(given: Any) -> Any:
    given = {"label": given} if given is None or isinstance(given, str) else given
    kept = {part: given.get(part) for part in ("label", "width", "help", "disabled")}
    return st.column_config.TextColumn(**kept, alignment="right")
