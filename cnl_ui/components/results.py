"""A plan's headline figures, and charts."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

import cnl_core as cnl
from cnl_core.problem import totals
from cnl_ui import text
from cnl_ui.text import Units

_LONGEST_LABEL, _LONGEST_IF_NARROW = 30, 21
_SEEN = 0.0005  # a change that shows as a percentage must show as an amount too


def headline(
    outcome: cnl.Outcome, against: cnl.Outcome | None, versus: str, narrow: bool = False
) -> None:
    """Revenue, profit, units and range size, each with its change."""
    units, figures = Units.of(outcome.problem), totals(outcome)
    before = None if against is None else totals(against)
    measures = [
        name for name in ("revenue", "profit", "units", "products") if not pd.isna(figures[name])
    ]
    for column, measure in zip(st.columns(len(measures)), measures, strict=True):
        label = "Products" if measure == "products" else _label(measure, units, narrow)
        figure, delta, hint = figures[measure], None, None
        digits = 0 if measure == "products" else text.decimals(figure)
        if before is not None and abs(figure - before[measure]) > _SEEN * abs(before[measure]):
            digits = digits if round(figure - before[measure], digits) else digits + 2
        if before is not None and round(figure - before[measure], digits):
            share = "" if measure == "products" else text.percent_change(figure, before[measure])
            delta = units.write(figure - before[measure], measure, True, digits) + (
                f" ({share})" if share else ""
            )
            hint = f"{versus}: {units.write(before[measure], measure)}"
        column.metric(
            text.markdown(label),
            text.markdown(units.write(figure, measure)),
            delta and delta[0] + text.markdown(delta[1:]),
            delta_color="off" if measure == "products" else "normal",
            help=hint and text.markdown(hint),
            border=True,
            height="stretch",
        )


def _label(measure: str, units: Units, narrow: bool) -> str:
    """The fullest that fits."""
    name = measure.capitalize()
    labels = [f"Expected {measure} {units.per}"] * (not narrow) + [f"{name} {units.per}"]
    room = (_LONGEST_IF_NARROW if narrow else _LONGEST_LABEL) - len("revenue") + len(measure)
    return next((label for label in labels if len(label) <= room), name)


def chart(figure: go.Figure, key: str | None = None) -> None:
    st.plotly_chart(figure, theme=None, config={"displayModeBar": False}, key=key)


def restocking_note(problem: cnl.Problem) -> None:
    """Why today's figures are above the user's own report, if some products ran out."""
    for notice in problem.notices:
        if notice.code == "availability_corrected":
            st.caption(text.markdown(notice))
