"""Each delisting and stock-out: where the model sends its sales, and where they went."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from cnl_core.estimation import Absences
from cnl_ui import figures, text
from cnl_ui.components.downloads import download_table
from cnl_ui.components.results import chart
from cnl_ui.components.tables import table
from cnl_ui.text import Units

_KINDS = {"delisting": "delisting", "stock_out": "stock-out"}
_MOST_TO_PICK = 200


def absences(found: Absences, names: Mapping[str, str], units: Units) -> None:
    events = found.events
    if events.empty:
        st.info(
            "No product left the shelf in this history, so it cannot show where a dropped "
            "product's sales go."
        )
        return
    counts = events["kind"].map(_KINDS).value_counts()
    found_words = " and ".join(text.count(number, kind) for kind, number in counts.items())
    st.markdown(f"**Found {found_words}.** {_stayed(events)}")
    left, right = st.columns(2, gap="large")
    with left:
        chosen = _chosen(events, names)
        st.write(_stayed(chosen))
        st.caption("One short absence is mostly noise. A product's absences together say more.")
    with right:
        flows = found.flows[found.flows["event"].isin(chosen["event"])]
        went = flows.groupby("to", sort=False)[["predicted", "actual"]].sum()
        series = {"The model said": went["predicted"], "What happened": went["actual"]}
        chart(figures.said_and_done([names.get(to, to) for to in went.index], series, "Units"))
    _events(events, names)
    if len(found.lost_sales):
        _lost(found.lost_sales, names, units)


def _stayed(events: pd.DataFrame) -> str:
    missed, said, stayed = events[["units", "predicted_stay", "actual_stay"]].sum()
    if missed <= 0:
        return "No sales were missed."
    words = (
        f"Of the {missed:,.0f} units that would have sold, the model said that "
        f"**{said / missed:.0%}** would move to other products"
    )
    if 0 <= stayed <= missed:
        return f"{words}, and **{stayed / missed:.0%}** did."
    return f"{words}. Their sales changed by {stayed:+,.0f} units, so other things hid the effect."


def _chosen(events: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    sizes = events.groupby("product")["units"].sum().sort_values(ascending=False)
    product = st.selectbox("Absent product", sizes.index, format_func=lambda c: names.get(c, c))
    own = events[events["product"] == product]
    labels = {
        row.event: f"{_KINDS[row.kind].capitalize()}, {_when(row.first_period, row.last_period)}, "
        f"{_where(row.store, row.stores)}"
        for row in own.head(_MOST_TO_PICK).itertuples()
    }
    first, together = 0 if len(own) == 1 else None, f"All {len(own):,} together"
    event = st.selectbox("Absence", labels, first, labels.__getitem__, placeholder=together)
    return own if event is None else own[own["event"] == event]


def _where(store: str, stores: int) -> str:
    return store or (text.count(stores, "store") if stores > 1 else "everywhere")


def _when(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def _events(events: pd.DataFrame, names: Mapping[str, str]) -> None:
    st.subheader("Every absence, largest first", anchor=False)
    shown = pd.DataFrame(
        {
            "product": events["product"].map(lambda code: names.get(code, code)),
            "kind": events["kind"].map(_KINDS),
            "when": list(map(_when, events["first_period"], events["last_period"])),
            "where": list(map(_where, events["store"], events["stores"])),
        }
    ).join(events[["units", "predicted_stay", "actual_stay"]].round())
    labels = {"units": "Units missed", "predicted_stay": "Said to stay", "actual_stay": "Stayed"}
    table(shown, labels=labels, height=min(36 + 33 * len(shown), 300))
    download_table("Absences", events, "absences.csv")


def _lost(lost: pd.DataFrame, names: Mapping[str, str], units: Units) -> None:
    missed, net = (
        units.write(lost[name].sum(), "revenue", digits=0)
        for name in ("revenue_missed", "revenue_lost")
    )
    st.subheader("Sales lost to stock-outs", anchor=False)
    st.write(
        text.markdown(
            f"Empty shelves missed {missed} of sales over the whole history. Counting the "
            f"shoppers who bought something else, about {net} was lost."
        )
    )
    shown = lost.assign(product=lost["product"].map(lambda code: names.get(code, code))).round()
    table(
        shown, units, {"stock_outs": "Times a store ran out"}, height=min(36 + 33 * len(shown), 300)
    )
    download_table("Sales lost", lost, "sales_lost.csv")
