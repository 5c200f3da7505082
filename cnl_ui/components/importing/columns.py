"""Each column's role, to check and to change."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

import pandas as pd
import streamlit as st

from cnl_core.sales import ROLES, Heading, Role
from cnl_ui import text
from cnl_ui.components.inputs import bound
from cnl_ui.components.messages import guarded
from cnl_ui.components.tables import table
from cnl_ui.state import Upload

_SHOWN = 18  # a wide file shows the columns that matter, and lists the others
_ACROSS = 3
_MINOR = (Role.IGNORE, Role.KEEP)
_MOST_ALIKE = 4  # more columns of one role, such as a year's weeks, are listed with the others


def roles(
    upload: Upload, headings: Sequence[Heading], key: str, fixed: Collection[str] = ()
) -> None:
    """The roles of the `fixed` headings cannot be changed."""
    shown = _foremost(upload, headings)
    for start in range(0, len(shown), _ACROSS):
        for box, column in zip(st.columns(_ACROSS), shown[start : start + _ACROSS], strict=False):
            with box, st.container(gap=None):
                _role(upload, column, headings, key, column.heading in fixed)
    if rest := [column for column in headings if column not in shown]:
        _others(upload, rest, headings, key, fixed)
    if any(column.heading in upload.roles for column in headings):
        st.button(
            "Forget my changes to the columns",
            key=f"forget {key}",
            type="tertiary",
            icon=":material/restart_alt:",
            on_click=guarded(upload.forget_roles),
            args=(headings,),
        )


def _foremost(upload: Upload, headings: Sequence[Heading]) -> list[Heading]:
    if len(headings) <= _SHOWN:
        return list(headings)
    alike = Counter(column.role for column in headings)
    return [
        column
        for column in headings
        if column.heading in upload.roles
        or (
            column.role not in _MINOR
            and (column.role == Role.ATTRIBUTE or alike[column.role] <= _MOST_ALIKE)
        )
    ][: 2 * _SHOWN]


def _role(upload: Upload, column: Heading, among: Sequence[Heading], key: str, fixed: bool) -> None:
    bound(
        st.selectbox,
        f"**{text.markdown(_short(column.heading, 40))}**",
        column.role,
        lambda role: upload.choose_role(column.heading, role, among),
        key=f"role {key} {column.heading}",
        options=list(ROLES),
        format_func=ROLES.__getitem__,
        help=text.markdown(column.why),
        disabled=fixed,
    )
    st.caption(text.markdown(_short(_examples(column), 28)))


def _examples(column: Heading) -> str:
    return " · ".join(column.samples) or "(blank)"


def _short(words: str, most: int) -> str:
    words = " ".join(words.split())
    return words if len(words) <= most else f"{words[: most - 1]}…"


def _others(
    upload: Upload, rest: list[Heading], among: Sequence[Heading], key: str, fixed: Collection[str]
) -> None:
    counts = Counter(ROLES[column.role].lower() for column in rest)
    summary = ", ".join(f"{role} ({count:,})" for role, count in counts.most_common(3))
    with st.expander(f"Other columns: {summary}", expanded=upload.error is not None):
        listing = [(column.heading, ROLES[column.role], _examples(column)) for column in rest]
        table(
            pd.DataFrame(listing, columns=["column", "role", "examples"]),
            height=min(36 + 33 * len(rest), 240),
        )
        by_heading = {column.heading: column for column in rest}
        left, right = st.columns(2)
        if heading := left.selectbox("Change the role of", by_heading, None, key=f"other {key}"):
            with right:
                _role(upload, by_heading[heading], among, key, heading in fixed)
