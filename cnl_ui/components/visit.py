"""Which workspace a tab has open, and how a browser finds its own again."""

from __future__ import annotations

import json
import re
import secrets
from contextlib import suppress
from pathlib import Path

import streamlit as st

import cnl_core as cnl
from cnl_ui.components.messages import say
from cnl_ui.state import OwnList, Store, StoreError, Workspace, default_path

_LAST, _BROWSER = "cnl_workspace", "cnl_browser"  # cookies
_KEY = re.compile(r"[\w-]{24}", re.ASCII)
_YEAR = 365 * 24 * 3600


@st.cache_resource(show_spinner=False)
def _store(path: Path) -> Store:
    return Store(path)


def _cookie(name: str) -> str | None:
    value = st.context.cookies.get(name)
    return value if isinstance(value, str) and _KEY.fullmatch(value) else None


def own_list() -> OwnList:
    if "own list" not in st.session_state:
        mine = OwnList(_store(default_path()), _cookie(_BROWSER) or secrets.token_urlsafe(18))
        if last := _cookie(_LAST):  # it may be from before this browser had a list
            with suppress(StoreError):
                mine.add(last, revive=False)
        st.session_state["own list"] = mine
    return st.session_state["own list"]


def enter(workspace: Workspace) -> None:
    """Make it this tab's, and put it on this browser's list."""
    st.session_state["workspace"] = workspace
    st.session_state.pop("pending upload", None)
    st.query_params["w"] = workspace.id
    with suppress(StoreError):  # a read-only database can still be looked at
        own_list().add(workspace.id)


def open_workspace() -> Workspace:
    """The link names the workspace. Without one, this browser's last is opened."""
    workspace: Workspace | None = st.session_state.get("workspace")
    linked = st.query_params.get("w")
    if workspace is None or (linked and linked != workspace.id):
        workspace = _linked(linked) if linked else _last_used()
        enter(workspace)
    elif not linked:
        st.query_params["w"] = workspace.id
    return workspace


def _linked(link: str) -> Workspace:
    try:
        workspace = Workspace.open(own_list().store, link)
    except cnl.InputError as error:
        raise StoreError(
            f"This workspace cannot be opened, and is left as it was. {error}"
        ) from error
    if workspace is None:
        say("That link leads to no workspace on this server, so this is a new one.", "warning")
    return workspace or Workspace.new(own_list().store)


def _last_used() -> Workspace:
    return first_that_opens(_cookie(_LAST))


def first_that_opens(preferred: str | None = None) -> Workspace:
    """Of this browser's workspaces, or else a new one."""
    mine = own_list()
    deleted = {entry.id: entry.deleted for entry in mine.entries()}
    for identity in [preferred, *deleted]:
        with suppress(cnl.InputError):
            if (
                identity
                and not deleted.get(identity)
                and (found := Workspace.open(mine.store, identity))
            ):
                return found
    return Workspace.new(mine.store)


def set_cookies(workspace: Workspace) -> None:
    # Of two first tabs, the later must not take the browser's list from the earlier.
    script = f"""
        const kept = document.cookie.match(/(?:^|; ){_BROWSER}=([\\w-]{{24}})(?:;|$)/);
        const terms = "; max-age={_YEAR}; path=/; SameSite=Strict";
        const browser = kept ? kept[1] : {json.dumps(own_list().browser)};
        document.cookie = "{_BROWSER}=" + browser + terms;
        document.cookie = "{_LAST}=" + {json.dumps(workspace.id)} + terms;
    """
    st.html(f"<script>{{{script}}}</script>", unsafe_allow_javascript=True)


def watch_connection() -> None:
    """After a restart or a long sleep, draw the page afresh, and say so."""
    _ask_again_on_reconnecting()
    first = "session mark" not in st.session_state
    mark = st.session_state.setdefault("session mark", secrets.token_hex(8))
    # The browser hands this hidden box's value to whichever session it talks to next.
    if st.text_input("Session", mark, key="session-mark") != mark and first:
        say(
            "The connection was lost, so this page was opened again from your saved work. If you "
            "were in the middle of a change or an upload, check it, and make it again if need be.",
            "warning",
        )


@st.fragment(run_every=24 * 3600)
def _ask_again_on_reconnecting() -> None:
    """Without a timer, Streamlit leaves a dead page on screen, whose first edit is lost."""
