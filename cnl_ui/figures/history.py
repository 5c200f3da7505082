"""Forecasts against what sold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cnl_ui import text
from cnl_ui.figures.theme import BLUE, GREY, INK, SKY, figure, name_axis


def forecast_errors(scores: pd.DataFrame) -> go.Figure:
    kinds = np.where(scores["chosen"], "chosen", scores["kind"])
    bars = [
        go.Bar(
            x=scores["error"][kinds == kind],
            y=np.flatnonzero(kinds == kind),
            orientation="h",
            name=name,
            marker_color=colour,
            width=0.75,
            texttemplate="%{x:.1%}",
            textposition="inside",
            hoverinfo="skip",
        )
        for kind, name, colour in (
            ("chosen", "Chosen", BLUE),
            ("model", "Tried", SKY),
            ("baseline", "Baseline", GREY),
        )
    ]
    return figure(
        bars,
        340,
        barmode="overlay",
        legend={"x": 1, "xanchor": "right", "font": {"size": 11}},
        xaxis={"title": "Miss. Less is better.", "tickformat": ".0%"},
        yaxis=name_axis(scores["description"].tolist(), 44),
    )


def forecast_over_time(rows: pd.DataFrame, baseline: str) -> go.Figure:
    """One product's rows of a backtest's `by_period`."""
    lines = [
        go.Scatter(
            x=rows["period"].map(text.chart),
            y=rows[column],
            name=name,
            mode="lines+markers" if len(rows) < 30 else "lines",
            line=line,
            hovertemplate="%{y:,.0f}",
        )
        for column, name, line in (
            ("actual", "Sold", {"color": INK, "width": 2}),
            ("predicted", "Forecast", {"color": BLUE, "width": 2.5}),
            (baseline, "Best baseline", {"color": GREY, "width": 1.5, "dash": "dot"}),
        )
    ]
    return figure(
        lines,
        290,
        hovermode="x unified",
        xaxis={"title": "Period", "type": "category", "nticks": 6},
        yaxis={"title": "Units", "rangemode": "tozero"},
    )


def said_and_done(names: Sequence[str], series: Mapping[str, pd.Series], title: str) -> go.Figure:
    """For each name, a bar for the forecast and one for what happened."""
    bars = [
        go.Bar(
            x=figures,
            y=np.arange(len(names)),
            orientation="h",
            name=name,
            marker_color=colour,
            hovertemplate="%{x:,.1f}",
        )
        for (name, figures), colour in zip(series.items(), (SKY, INK), strict=True)
    ]
    return figure(bars, 110 + 32 * len(names), xaxis={"title": title}, yaxis=name_axis(list(names)))
