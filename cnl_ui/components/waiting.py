"""Work that takes a while."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import streamlit as st

import cnl_core as cnl
from cnl_ui.state import Workspace, facts

_T = TypeVar("_T")
_AT_ONCE = 2.0  # seconds
_FEW_OFFERS = 1000  # over all the solves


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


def is_quick(plan: cnl.Solution, solves: int) -> bool:
    """Whether this many solves like the plan's are too few to ask about."""
    small = solves * facts.offer_count(plan.problem) <= _FEW_OFFERS
    # A first solve's time includes warming up, which says nothing of a small problem's next ones.
    return (1 if small else solves) * plan.seconds <= _AT_ONCE


def on_request(
    workspace: Workspace,
    label: str,
    key: Hashable,
    compute: Callable[..., _T],
    at_once: bool = False,
) -> _T | None:
    """Work that takes a while: done at the press of a button, and remembered for these inputs."""
    if workspace.remembers(key):
        return workspace.remember(key, compute)
    slot = st.empty()
    if not (at_once or slot.button(label, type="primary")):
        return None
    with slot, progress("Working") as update:
        return workspace.remember(key, lambda: compute(callback=update), lasting=True)
