"""What only the user can settle: the sheet, the category, the encoding and the date order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import streamlit as st

import cnl_core as cnl
from cnl_core.io import values
from cnl_core.notices import listed
from cnl_core.problem import reading_of
from cnl_ui import text
from cnl_ui.components.inputs import bound
from cnl_ui.state import Upload

_ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}

_ABOUT_ENCODING = {"unknown_encoding", "guessed_encoding", "wrong_encoding", "mixed_encoding"}
_ABOUT_DATES = {"date_order_guessed", "unclear_dates"}
_DATE_ORDERS = {True: "Day first: 1 February", False: "Month first: January 2"}
Told = Sequence[cnl.Fault | cnl.Notice]


def asks_encoding(told: Told) -> bool:
    return any(finding.code in _ABOUT_ENCODING for finding in told)


def questions(upload: Upload, told: Told) -> None:
    with st.container(horizontal=True):
        if not upload.as_problem:
            _sheet(upload)
            _category(upload)
        if upload.encoding or asks_encoding(told):
            bound(
                st.selectbox,
                "The file's language or encoding",
                upload.encoding,
                upload.choose_encoding,
                options=_ENCODINGS,
                index=None,
                format_func=_ENCODINGS.__getitem__,
                width=240,
                help="Change it if accented letters look wrong.",
            )
        if upload.day_first is not None or any(finding.code in _ABOUT_DATES for finding in told):
            bound(
                st.selectbox,
                "How is 01/02 meant?",
                upload.day_first,
                partial(setattr, upload, "day_first"),
                options=_DATE_ORDERS,
                index=None,
                format_func=_DATE_ORDERS.__getitem__,
                width=240,
                placeholder="As in the period below",
            )


def walls(upload: Upload) -> None:
    for column in upload.offered_walls:
        parts = upload.sales().products[column].map(values.text).value_counts().index
        bound(
            st.checkbox,
            text.markdown(
                f"Shoppers do not switch from one {column} to another: {listed(parts, 4)}"
            ),
            column in upload.walls,
            partial(upload.choose_wall, column),
            key=f"wall {column}",
            help="A dropped product's sales then stay on its own side of the wall, while rules and "
            "shelf space span the whole plan. You can change it later, on Demand.",
        )


def _sheet(upload: Upload) -> None:
    # A sheet that is no table has no preview, and must not take the list of sheets away.
    if shown := upload.preview:
        upload.sheets = shown.sheets
    if len(upload.sheets) > 1:
        chosen = shown.sheet if shown else upload.sheet
        bound(st.selectbox, "Sheet", chosen, upload.choose_sheet, options=upload.sheets, width=240)


def _category(upload: Upload) -> None:
    cuts = {} if upload.error else {cut.column: cut for cut in reading_of(upload.whole()).cuts}
    if not cuts:
        return
    labels: dict[tuple[str, str] | None, str] = {None: "Everything in the file"}
    for column, cut in cuts.items():
        for value, count in cut.values[["value", "products"]].itertuples(index=False):
            labels[column, value] = f"{column}: {value} ({text.count(count, 'product')})"
    choices = list(labels)
    bound(
        st.selectbox,
        "Category to plan",
        choices.index(upload.cut),
        lambda number: setattr(upload, "cut", choices[number]),
        options=range(len(choices)),
        format_func=lambda number: labels[choices[number]],
        width=400,
        help="Plan together the products that a shopper would choose between. For a whole "
        "store's file, take one category, or plan them all with walls between them.",
    )
