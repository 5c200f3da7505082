"""Work that takes a while."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import streamlit as st

from cnl_ui.state import Workspace

_T = TypeVar("_T")


@contextmanager
def progress(doing: str) -> Iterator[Callable[..., None]]:
    bar, shown = st.progress(0.0, doing), -1

    def update(done: float, now: str = doing) -> None:
        nonlocal shown
        if int(100 * done) != shown:
            shown = int(100 * done)
            bar.progress(min(done, 1.0), now)

    try:
        yield update
    finally:
        bar.empty()


def on_request(
    workspace: Workspace, label: str, key: Hashable, compute: Callable[..., _T]
) -> _T | None:
    """Work that takes a while: done at the press of a button, and remembered for these inputs."""
    if workspace.remembers(key):
        return workspace.remember(key, compute)
    slot = st.empty()
    if not slot.button(label, type="primary"):
        return None
    slot.empty()
    with progress("Working") as update:
        return workspace.remember(key, lambda: compute(callback=update))
