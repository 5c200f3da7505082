"""A grid whose every valid edit is applied at once, and whose invalid edits stay on screen."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from cnl_ui.components import widgets

_serials = itertools.count()


@dataclass
class _Grid:
    base: pd.DataFrame  # what the widget was given. It keeps its edits on top of this.
    shown: pd.DataFrame
    source: Hashable
    error: Exception | None = None
    key: str = field(default_factory=lambda: f"grid {next(_serials)}")


def edit(
    name: str,
    frame: Callable[[], pd.DataFrame],
    source: Callable[[], Hashable],
    apply: Callable[[pd.DataFrame], object],
    **options: Any,
) -> None:
    """`source` names what the grid shows. If something else changes that, it starts again."""
    slot = f"editor {name}"
    grid: _Grid | None = st.session_state.get(slot)
    if (
        grid is None
        or grid.source != source()
        or (grid.key not in st.session_state and grid.error is None)
    ):
        fresh = frame()
        grid = _Grid(fresh, fresh, source())
    elif grid.key not in st.session_state:
        # Streamlit forgets a widget on a page switch, but an unfinished edit should stay.
        draft = grid.shown.reset_index(drop=True)
        grid = _Grid(draft, draft, grid.source, grid.error)
    st.session_state[slot] = grid
    edited = st.data_editor(grid.base, key=grid.key, hide_index=True, placeholder="", **options)
    if not edited.equals(grid.shown):
        grid.shown, grid.error = edited, None
        try:
            apply(edited)
        except widgets.EXPECTED as error:
            grid.error = error
        else:
            grid.source = source()
            st.rerun()
    if grid.error is not None:
        widgets.show_error(grid.error, "This edit is not saved yet (the header counts as row 1).")
        st.button(
            "Discard this edit", key=f"discard {name}", on_click=st.session_state.pop, args=(slot,)
        )
