"""Charts of a plan."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

import cnl_core as cnl
from cnl_ui import text
from cnl_ui.figures.theme import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    SKY,
    VERMILION,
    figure,
    money_axis,
    name_axis,
)
from cnl_ui.text import Units

_MOST_NESTS = 12


def gain_sources(sources: pd.DataFrame, units: Units) -> go.Figure:
    """Steps from today, which is 0, to the plan."""
    values, shares = ([*sources[name], sources[name].sum()] for name in ("value", "share"))
    digits = text.decimals(max(map(abs, values)))
    levels = np.append(np.cumsum(values[:-1]), 0)
    room = 0.55 * np.ptp(levels)  # for the figures beside the bars
    bars = go.Waterfall(
        y=np.arange(len(values)),
        x=values,
        orientation="h",
        measure=["relative"] * len(sources) + ["total"],
        text=[
            text.chart(f"{units.write(value, signed=True, digits=digits)} ({share:+.1%})")
            for value, share in zip(values, shares, strict=True)
        ],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
        increasing={"marker": {"color": GREEN}},
        decreasing={"marker": {"color": VERMILION}},
        totals={"marker": {"color": BLUE}},
        connector={"line": {"color": GREY, "width": 1}},
    )
    ends = [levels.min() - room * (min(values) < 0), levels.max() + room]
    return figure(
        [bars],
        300,
        xaxis=money_axis(units) | {"range": ends, "nticks": 4, "tickangle": 0},
        yaxis=name_axis([*sources["source"], "The plan against today"]),
    )


def estimate_ranges(estimates: pd.DataFrame, units: Units) -> go.Figure:
    """`estimates` has a column `carried`."""
    traces = []
    for carried, name, colour in ((True, "In the plan", BLUE), (False, "Left out", GREY)):
        own = estimates["carried"].to_numpy() == carried
        part = estimates[own]
        traces.append(
            go.Scatter(
                x=part["units"],
                y=np.flatnonzero(own),
                name=name,
                mode="markers",
                marker={"color": colour, "size": 9},
                error_x={
                    "array": part["high"] - part["units"],
                    "arrayminus": part["units"] - part["low"],
                    "color": colour,
                },
                hovertemplate="%{x:,.3r} units<extra></extra>",
            )
        )
    axis = money_axis(units, "units") | {"rangemode": "tozero"}
    names = estimates["product"].tolist()
    return figure(traces, 110 + 24 * len(names), xaxis=axis, yaxis=name_axis(names))


def among_buyers(outcome: cnl.Outcome) -> bool:
    """Where most shoppers buy nothing, their bar would dwarf those of all the nests."""
    return 0.5 < outcome.no_purchase_share < 1


def nest_shares(outcome: cnl.Outcome) -> go.Figure:
    buyers = among_buyers(outcome)
    nests = outcome.nests.sort_values("buy" if buyers else "share", ascending=False)
    rows = list(
        nests[["nest", "buy", "leave"]].head(_MOST_NESTS).itertuples(index=False, name=None)
    )
    if len(rest := nests.iloc[_MOST_NESTS:]):
        rows.append((text.count(len(rest), "other nest"), rest["buy"].sum(), rest["leave"].sum()))
    if not buyers and (outright := 1 - nests["share"].sum()) > 1e-9:
        rows.append(("Buy nothing", 0.0, outright))
    names, buy, leave = zip(*rows, strict=True)
    parts = [("Buy", np.array(buy), BLUE), ("Buy nothing", np.array(leave), ORANGE)]
    if buyers:
        parts = [("Buy", np.array(buy) / sum(buy), BLUE)]
    bars = [
        go.Bar(
            x=shares,
            y=np.arange(len(names)),
            orientation="h",
            name=name,
            marker_color=colour,
            hovertemplate="%{x:.1%}",
        )
        for name, shares, colour in parts
    ]
    return figure(
        bars,
        max(300, 90 + 22 * len(names)),
        barmode="stack",
        xaxis={"title": f"Share of {'buyers' if buyers else 'shoppers'}", "tickformat": ".0%"},
        yaxis=name_axis(list(names)),
    )


def ranking(
    names: list[str], values: list[float], units: Units, measure: str = "value"
) -> go.Figure:
    """Bars for several plans. The first is the one that the others are compared with."""
    labels = [
        text.chart(
            f"{units.write(value, measure)}  {text.percent_change(value, values[0]) if k else ''}"
        )
        for k, value in enumerate(values)
    ]
    bars = go.Bar(
        x=values,
        y=np.arange(len(names)),
        orientation="h",
        text=labels,
        textposition="auto",
        hoverinfo="skip",
        marker_color=[BLUE] + [SKY] * (len(names) - 1),
    )
    return figure(
        [bars], 90 + 38 * len(names), xaxis=money_axis(units, measure), yaxis=name_axis(names)
    )
