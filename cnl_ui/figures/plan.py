"""Charts of a plan."""

from __future__ import annotations

from collections.abc import Mapping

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
    parts = [("Buy", np.array(buy), BLUE), ("Leave without buying", np.array(leave), ORANGE)]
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


def sankey(transfer: pd.DataFrame, units: Units, named: Mapping[str, str]) -> go.Figure:
    """The largest dropped products and destinations by name, and the rest together."""
    flows = transfer[transfer["units"] > 0]
    sources = flows.groupby("product")["units"].sum().nlargest(_MOST_DROPPED).index.tolist()
    kept = flows[flows["kind"] == "product"]
    targets = kept.groupby("to")["units"].sum().nlargest(_MOST_DESTINATIONS).index.tolist()
    first = len(sources) + 1
    source = flows["product"].map({name: k for k, name in enumerate(sources)}).fillna(len(sources))
    target = (
        kept["to"].map({name: first + k for k, name in enumerate(targets)}).reindex(flows.index)
    )
    others, leaves = first + len(targets), first + len(targets) + 1
    target = target.astype(float).fillna((flows["kind"] == "leaves") + others)
    links = flows["units"].groupby([source.astype(int), target.astype(int)]).sum()
    ends = links.index.get_level_values(1)
    labels = [
        *(named[code] for code in sources),
        "Other dropped products",
        *(named[code] for code in targets),
        "Other products in the plan",
        "Leaves the store",
    ]
    diagram = go.Sankey(
        node={
            "label": [text.product(label, 48) for label in labels],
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
