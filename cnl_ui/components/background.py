"""Results that follow the page, once their work is done."""

from __future__ import annotations

from collections.abc import Iterator

import streamlit as st

from cnl_ui import text
from cnl_ui.components.messages import redraw
from cnl_ui.state import Task

_TICK = 0.4  # seconds


def follow(*awaited: Task) -> None:
    """Draws nothing. Works on these in turn once the page is up, and draws it again after each."""
    if awaited:
        # Streamlit calls it again on each tick. The first call is part of drawing the page.
        _tick(awaited[0], iter([False]))


@st.fragment(run_every=_TICK)
def _tick(task: Task, drawn: Iterator[bool]) -> None:
    if next(drawn, True):
        task.start()
        if task.done.wait(_TICK / 2):
            redraw()


def watch(task: Task, doing: str, stop: str = "Stop") -> None:
    """Starts a task once the page is up, and shows its progress and a button to stop it."""
    _watch(task, doing, stop, iter([False]))


@st.fragment(run_every=_TICK)
def _watch(task: Task, doing: str, stop: str, drawn: Iterator[bool]) -> None:
    if next(drawn, True):
        task.start()
    if task.done.is_set() or task.cancel.is_set():
        redraw()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(task.share, text.markdown(f"{doing} {task.stage}"))
        st.button(stop, on_click=task.cancel.set, icon=":material/stop:")
