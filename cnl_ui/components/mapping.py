"""A form in which the user says what a file's headings mean."""

from __future__ import annotations

from collections.abc import Mapping

import streamlit as st

import cnl_core as cnl
from cnl_core.notices import Findings
from cnl_core.tables import match_headings, read_tables


def headings_of(data: bytes, table: str, encoding: str | None = None) -> list[str]:
    try:
        return list(read_tables(data, Findings(), encoding, main=table)[table].columns)
    except cnl.InputError:
        return []


def mapping_form(
    table: str, headings: list[str], wanted: Mapping[str, str]
) -> dict[str, str] | None:
    """The mapping of the file's headings, once it is submitted."""
    guess = match_headings(table, headings)
    with st.form(f"mapping {table}", border=False):
        boxes = st.columns(3)
        chosen = {
            name: boxes[k % 3].selectbox(
                label,
                [None, *headings],
                [None, *headings].index(guess.get(name)),
                lambda heading: heading or "(none)",
            )
            for k, (name, label) in enumerate(wanted.items())
        }
        if not st.form_submit_button("Load with these columns", type="primary"):
            return None
    used = [heading for heading in chosen.values() if heading]
    if len(set(used)) < len(used):
        st.error("A column can mean only one thing. Choose each at most once.")
        return None
    refused = {
        guess[name]: f"other {guess[name]}"
        for name, heading in chosen.items()
        if name in guess and heading is None
    }
    return refused | {heading: name for name, heading in chosen.items() if heading}
