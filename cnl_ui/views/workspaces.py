"""Opening, naming, copying and deleting workspaces, and restoring earlier versions."""

from __future__ import annotations

from datetime import datetime, timedelta

import streamlit as st

import cnl_core as cnl
from cnl_ui import components as ui
from cnl_ui import text
from cnl_ui.state import Entry, StoreError, Workspace

_RECENT = 5  # edits in plain view. Work that was replaced always is.


def _when(utc: str) -> str:
    offset = st.context.timezone_offset
    moment = datetime.fromisoformat(utc) - timedelta(minutes=offset or 0)
    return f"{moment.day} {moment:%b %Y, %H:%M}" + " UTC" * (offset is None)


def _opened(identity: str) -> Workspace:
    if workspace := Workspace.open(ui.own_list().store, identity):
        return workspace
    raise StoreError("That workspace was erased in another tab.")


def _open(entry: Entry) -> None:
    ui.enter(_opened(entry.id))
    ui.say(f"Opened {entry.title}.")


def _rename(workspace: Workspace, entry: Entry) -> None:
    name = st.session_state[f"name of {entry.id}"].strip()
    if not name:
        raise cnl.InputError("Give the workspace a name.")
    workspace.store.rename(entry.id, name)
    if entry.id == workspace.id:
        workspace.name = name


def _copy(entry: Entry) -> None:
    copy = _opened(entry.id)
    copy.fork()
    ui.own_list().add(copy.id)


def _delete(workspace: Workspace, entry: Entry) -> None:
    ui.own_list().delete(entry.id)
    if entry.id == workspace.id:
        ui.enter(ui.first_that_opens())
    ui.say(f"Deleted {entry.title}. You can bring it back from under the list.")


def _erase(entry: Entry) -> None:
    if not ui.own_list().erase(entry.id):
        ui.say(f"{entry.title} is off your list. Its data stays, as another browser lists it.")


def listing(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Your workspaces", anchor=False)
        if st.button("New workspace", type="primary", icon=":material/add:"):
            ui.enter(Workspace.new(workspace.store))
            st.switch_page("pages/products.py")
    for entry in ui.own_list().entries():
        if not entry.deleted:
            with st.container(border=True, gap="xsmall", key=f"workspace {entry.id}"):
                _entry(workspace, entry)


def _entry(workspace: Workspace, entry: Entry) -> None:
    here = entry.id == workspace.id
    st.markdown(
        f"**{text.markdown(entry.title)}** {':blue-badge[Open now]' * here} "
        f":gray[changed {_when(entry.saved_at)}]"
    )
    with st.container(horizontal=True):
        st.button(
            "Open", key=f"open {entry.id}", disabled=here, on_click=ui.guarded(_open), args=(entry,)
        )
        # A new name gives a new popover, which is shut.
        with (
            st.popover("Rename", key=f"rename {entry.id} {entry.title}"),
            st.form(f"form {entry.id}", border=False),
        ):
            st.text_input("Name", entry.title, max_chars=80, key=f"name of {entry.id}")
            st.form_submit_button(
                "Save the name", on_click=ui.guarded(_rename), args=(workspace, entry)
            )
        st.button("Copy", key=f"copy {entry.id}", on_click=ui.guarded(_copy), args=(entry,))
        st.button(
            "Delete",
            key=f"delete {entry.id}",
            on_click=ui.guarded(_delete),
            args=(workspace, entry),
        )


def deleted() -> None:
    mine = ui.own_list()
    entries = [entry for entry in mine.entries() if entry.deleted]
    if entries:
        st.subheader("Deleted", anchor=False)
    for entry in entries:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(text.markdown(entry.title), width="stretch")
            st.button(
                "Bring back",
                key=f"back {entry.id}",
                on_click=ui.guarded(mine.add),
                args=(entry.id,),
            )
            with st.popover("Erase", key=f"ask {entry.id}"):
                st.write("Its versions and scenarios go too, and its link stops working.")
                st.button(
                    "Erase it for good",
                    key=f"erase {entry.id}",
                    on_click=ui.guarded(_erase),
                    args=(entry,),
                )


def versions(workspace: Workspace) -> None:
    def restore(revision: int) -> None:
        workspace.go_back(revision)
        ui.say("That version is restored. What you had is now the latest earlier version.")

    st.subheader(f"Earlier versions of {text.markdown(workspace.title)}", anchor=False)
    every = workspace.store.versions(workspace.id)
    st.caption(
        "Each has the tables, side files and plan as they were. Restoring one loses nothing."
        if every
        else "None yet. Every change, upload and sample leaves one here."
    )
    shown = st.container()
    hidden = sum(not version.change.precious for version in every[_RECENT:])
    older = st.expander(text.count(hidden, "older edit")) if hidden else shown
    for number, version in enumerate(every):
        change, place = (
            version.change,
            shown if number < _RECENT or version.change.precious else older,
        )
        with place.container(
            border=True, horizontal=True, vertical_alignment="center", key=f"version {number}"
        ):
            st.markdown(
                f"**{text.markdown(change.held)}**  \n"
                f":gray[Until {_when(version.ended_at)}. Then: {text.markdown(change.label)}]",
                width="stretch",
            )
            st.button(
                "Restore",
                key=f"restore {version.revision}",
                on_click=ui.guarded(restore),
                args=(version.revision,),
            )
