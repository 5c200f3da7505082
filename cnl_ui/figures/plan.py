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

_MOST_NESTS, _MOST_DROPPED, _MOST_DESTINATIONS = 15, 10, 10


def waterfall(steps: pd.DataFrame, units: Units) -> go.Figure:
    measure = ["absolute", *["relative"] * (len(steps) - 2), "total"]
    digits = text.decimals(steps["value"].abs().max())
    labels = [
        text.chart(units.write(value, signed=kind == "relative", digits=digits))
        for value, kind in zip(steps["value"], measure, strict=True)
    ]
    levels = steps["value"].iloc[:-1].cumsum()
    bars = go.Waterfall(
        x=steps["step"].str.replace(" ", "<br>"),
        y=steps["value"],
        measure=measure,
        text=labels,
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
        increasing={"marker": {"color": GREEN}},
        decreasing={"marker": {"color": VERMILION}},
        totals={"marker": {"color": BLUE}},
        connector={"line": {"color": GREY, "width": 1}},
    )
    return figure(
        [bars],
        300,
        yaxis=money_axis(units)
        | {"range": [min(0, 1.1 * levels.min()), max(0, 1.1 * levels.max())]},
    )


def nest_shares(outcome: cnl.Outcome) -> go.Figure:
    nests = outcome.nests.sort_values("share", ascending=False)
    rows = list(
        nests[["nest", "buy", "leave"]].head(_MOST_NESTS).itertuples(index=False, name=None)
    )
    if len(rest := nests.iloc[_MOST_NESTS:]):
        rows.append((f"{len(rest)} other nests", rest["buy"].sum(), rest["leave"].sum()))
    if (outright := 1 - nests["share"].sum()) > 1e-9:
        rows.append(("Enter no nest", 0.0, outright))
    names, buy, leave = zip(*rows, strict=True)
    bars = [
        go.Bar(
            x=shares,
            y=np.arange(len(names)),
            orientation="h",
            name=name,
            marker_color=colour,
            hovertemplate="%{x:.1%}",
        )
        for name, shares, colour in (("Buy", buy, BLUE), ("Leave without buying", leave, ORANGE))
    ]
    height = max(300, 90 + 22 * len(names))
    return figure(
        bars,
        height,
        barmode="stack",
        xaxis={"title": "Share of shoppers", "tickformat": ".0%"},
        yaxis=name_axis(list(names)),
    )


def sankey(transfer: pd.DataFrame, units: Units) -> go.Figure:
    """The largest dropped products and destinations by name, and the rest together."""
    flows = transfer[transfer["units"] > 0]
    sources = flows.groupby("product")["units"].sum().nlargest(_MOST_DROPPED).index.tolist()
    named = flows[flows["kind"] == "product"]
    targets = named.groupby("to")["units"].sum().nlargest(_MOST_DESTINATIONS).index.tolist()
    first = len(sources) + 1
    source = flows["product"].map({name: k for k, name in enumerate(sources)}).fillna(len(sources))
    target = (
        named["to"].map({name: first + k for k, name in enumerate(targets)}).reindex(flows.index)
    )
    others, leaves = first + len(targets), first + len(targets) + 1
    target = target.astype(float).fillna((flows["kind"] == "leaves") + others)
    links = flows["units"].groupby([source.astype(int), target.astype(int)]).sum()
    ends = links.index.get_level_values(1)
    labels = [
        *sources,
        "Other dropped products",
        *targets,
        "Other products in the plan",
        "Leaves the store",
    ]
    diagram = go.Sankey(
        node={
            "label": [text.chart(label, 40) for label in labels],
            "color": [GREY] * first + [BLUE] * (len(targets) + 1) + [ORANGE],
            "pad": 14,
            "thickness": 14,
            "line": {"width": 0},
        },
        link={
            "source": links.index.get_level_values(0),
            "target": ends,
            "value": links.to_numpy(),
            "color": np.where(ends == leaves, "rgba(230,159,0,0.3)", "rgba(0,114,178,0.18)"),
        },
        valueformat=",.3r",
        valuesuffix=text.chart(f" units {units.per}"),
        textfont={"shadow": "0 0 3px white, 0 0 3px white, 0 0 3px white"},
    )
    return figure([diagram], 460)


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
