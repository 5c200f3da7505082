"""What moves with the sliders."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

import cnl_core as cnl
from cnl_core.catalogue import ANY_PRODUCT
from cnl_core.problem import totals
from cnl_ui.figures.theme import BLUE, GREY, ORANGE, figure, money_axis, name_axis
from cnl_ui.text import Units

_HEIGHT, _MOST_NESTS, _MOST_POINTS = 270, 7, 300


def point_on_curve(
    curve: pd.DataFrame, base: cnl.Outcome, changed: cnl.Outcome | None = None
) -> go.Figure:
    """`curve` has the `value` of a range of each number of `products`."""
    curve = curve.iloc[:: 1 + len(curve) // _MOST_POINTS]
    traces = [
        go.Scatter(
            x=curve["products"],
            y=curve["value"],
            mode="lines",
            line={"color": GREY, "width": 2},
            showlegend=False,
            hovertemplate="%{x:,} products: %{y}<extra></extra>",
        )
    ]
    marks = [("Base plan", base, BLUE, "circle"), ("What-if", changed, ORANGE, "diamond")]
    traces += [
        go.Scatter(
            x=[totals(plan)["products"]],
            y=[totals(plan)["value"]],
            name=name,
            mode="markers",
            marker={"color": colour, "size": 13, "symbol": symbol},
            cliponaxis=False,
        )
        for name, plan, colour, symbol in marks
        if plan is not None
    ]
    return figure(
        traces,
        _HEIGHT,
        showlegend=True,
        xaxis={"title": "Products in the range"},
        yaxis=money_axis(Units.of(base.problem)),
    )


def _buyers(outcome: cnl.Outcome) -> pd.Series:
    buy = outcome.nests.set_index("nest")["buy"]
    shares = buy / (buy.sum() or 1)
    return shares.drop(ANY_PRODUCT, errors="ignore") if len(shares) > 1 else shares


def shifting_shares(base: cnl.Outcome, changed: cnl.Outcome | None) -> go.Figure:
    """The nests whose share of buyers moves most, or else the largest."""
    before = _buyers(base)
    after = before if changed is None else _buyers(changed).reindex(before.index, fill_value=0)
    shown = ((after - before).abs() + 1e-6 * before).nlargest(_MOST_NESTS).index
    shown = before[shown].sort_values(ascending=False).index
    series = [("Base plan", before, BLUE), ("What-if", after, ORANGE)][: 1 + (changed is not None)]
    bars = [
        go.Bar(
            x=shares[shown],
            y=np.arange(len(shown)),
            orientation="h",
            name=name,
            marker_color=colour,
            hovertemplate="%{x:.1%}",
        )
        for name, shares, colour in series
    ]
    return figure(
        bars,
        _HEIGHT,
        showlegend=False,
        xaxis={"title": "Share of buyers, by nest", "tickformat": ".0%"},
        yaxis=name_axis(list(shown)),
    )
