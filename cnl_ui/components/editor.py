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

    def edited(self) -> pd.DataFrame:
        """The table on screen. Rows keep their labels, and new ones get labels of their own."""
        edits, table = st.session_state[self.key], self.base.astype(object)
        for row, cells in edits["edited_rows"].items():
            for column, cell in cells.items():
                table.iat[int(row), table.columns.get_loc(column)] = cell
        table = table.drop(table.index[edits["deleted_rows"]])
        labels = range(self.first_new, self.first_new + len(edits["added_rows"]))
        added = pd.DataFrame(edits["added_rows"], labels, table.columns, object)
        table = pd.concat([table, added])
        flags = self.base.select_dtypes(bool).columns
        return table.assign(**{name: table[name].eq(True) for name in flags}).infer_objects()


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

    def save() -> None:
        # A callback, as the run that follows may be cut short by a move to another page.
        draft.offer(editor.edited(), apply)
        editor.source = source()

    st.data_editor(
        editor.base.reset_index(drop=True),
        key=editor.key,
        on_change=save,
        hide_index=True,
        placeholder="",
        column_config=config,
        **options,
    )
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
