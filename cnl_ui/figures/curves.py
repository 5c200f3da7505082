"""Charts of many solves, and of a fit."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cnl_ui import text
from cnl_ui.figures.theme import BLUE, GREY, INK, ORANGE, figure, money_axis
from cnl_ui.text import Units

_MOST_POINTS = 4000


def value_curve(curve: pd.DataFrame, title: str, present: float, units: Units) -> go.Figure:
    traces = [
        go.Scatter(
            x=curve["limit"],
            y=curve["upper_bound"],
            name="Proved ceiling",
            mode="lines",
            line={"color": GREY, "dash": "dot"},
        ),
        go.Scatter(
            x=curve["limit"],
            y=curve["value"],
            name="Best plan",
            mode="lines+markers",
            line_color=BLUE,
        ),
    ]
    here = curve[curve["limit"] == present]
    if len(here):
        traces.append(
            go.Scatter(
                x=here["limit"],
                y=here["value"],
                name="Your limit",
                mode="markers",
                marker={"color": ORANGE, "size": 14, "symbol": "diamond"},
            )
        )
    return figure(
        traces,
        380,
        xaxis={"title": text.chart(title)},
        yaxis=money_axis(units),
        hovermode="x unified",
    )


def size_curve(curve: pd.DataFrame, size: int, units: Units) -> go.Figure:
    """The value of each cut of a plan, with the plan and the cut to `size` marked."""
    line = go.Scatter(
        x=curve["products"],
        y=curve["value"],
        mode="lines",
        line={"color": BLUE, "width": 2.5},
        customdata=curve["change"],
        hovertemplate="%{x:,} products: %{y}, %{customdata:+.1%}<extra></extra>",
    )
    marked = pd.concat([curve.head(1), curve[curve["products"] == size]])
    side = "right" if size < 0.6 * curve["products"].iloc[0] else "center"
    marks = go.Scatter(
        x=marked["products"],
        y=marked["value"],
        mode="markers+text",
        text=["This plan", f"<b>{size:,} products, {marked['change'].iloc[-1]:+.1%}</b>"],
        textposition=["top center", f"bottom {side}"],
        marker={
            "color": [BLUE, ORANGE],
            "size": [9, 14],
            "symbol": ["circle", "diamond"],
            "opacity": 1,
        },
        hoverinfo="skip",
        cliponaxis=False,
    )
    return figure(
        [line, marks],
        250,
        showlegend=False,
        xaxis={"title": "Products in the range", "rangemode": "tozero"},
        yaxis=money_axis(units) | {"rangemode": "tozero"},
    )


def trade_off(plans: pd.DataFrame, units: Units) -> go.Figure:
    labels = (
        ["Most revenue", *[""] * (len(plans) - 2), "Most profit"]
        if len(plans) > 1
        else ["Best for both"]
    )
    line = go.Scatter(
        x=plans["revenue"],
        y=plans["profit"],
        mode="lines+markers+text",
        text=labels,
        textposition="top center",
        cliponaxis=False,
        customdata=plans["products"],
        hovertemplate="%{customdata} products<br>revenue %{x}<br>profit %{y}<extra></extra>",
    )
    return figure(
        [line], 380, xaxis=money_axis(units, "revenue"), yaxis=money_axis(units, "profit")
    )


def predicted_against_actual(
    predictions: pd.DataFrame, model: str, labels: Mapping[str, str]
) -> go.Figure:
    """Where each market is one shopper's choice, only totals by product can be compared."""
    if predictions["actual"].max() <= 1:
        predictions = predictions.groupby("product", as_index=False)[["actual", model]].sum()
    points = predictions.sample(min(len(predictions), _MOST_POINTS), random_state=0)
    top = float(np.max(points[["actual", model]].to_numpy()))
    traces = [
        go.Scatter(
            x=points[model],
            y=points["actual"],
            mode="markers",
            name="A product in a period held back",
            hovertext=[text.chart(labels.get(code, code)) for code in points["product"]],
            marker={"color": BLUE, "opacity": 0.45, "size": 6},
        ),
        go.Scatter(
            x=[0, top],
            y=[0, top],
            mode="lines",
            name="Perfect prediction",
            line={"color": INK, "dash": "dot", "width": 1},
        ),
    ]
    return figure(traces, 380, xaxis={"title": "Predicted units"}, yaxis={"title": "Actual units"})
