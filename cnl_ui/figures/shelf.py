"""The shelf to scale, today above the plan."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cnl_ui import text
from cnl_ui.figures.theme import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, figure

_COLOURS = [BLUE, ORANGE, GREEN, SKY, PURPLE, "#F0E442", "#6B4C9A", "#7A5C3E"]
_OFTEN_EMPTY = 0.05  # of a product's demand
_MOST_FACINGS, _MOST_OUTLINED = 400, 300  # on one shelf; more would be all lines
_HALF = 0.24  # of a shelf's height, where the shelves are 1 apart
_OTHERS = "Others"


def shelf_sketch(blocks: pd.DataFrame, unit: str) -> go.Figure:
    """`blocks` is what `shelf_blocks` gives."""
    shelves = list(dict.fromkeys(blocks["shelf"]))
    blocks = blocks.assign(level=blocks["shelf"].map(shelves.index))
    ranked = blocks.groupby("block")["space"].sum().sort_values(ascending=False, kind="stable")
    colours = dict(zip(ranked.index, _COLOURS, strict=False))
    outline = 1.5 if blocks["shelf"].value_counts().max() <= _MOST_OUTLINED else 0
    traces = [
        _products(blocks[blocks["block"] == name], name, colour, outline)
        for name, colour in colours.items()
    ]
    if len(rest := blocks[~blocks["block"].isin(colours)]):
        traces.append(_products(rest, _OTHERS, GREY, outline))
    if blocks.groupby("shelf")["facings"].sum().max() <= _MOST_FACINGS:
        traces.append(_facings(blocks))
    empty = blocks[blocks["lost_units"] > _OFTEN_EMPTY * (blocks["lost_units"] + blocks["units"])]
    traces.append(
        go.Bar(
            base=empty["start"],
            x=empty["space"],
            y=empty["level"] + _HALF + 0.06,
            width=0.07,
            orientation="h",
            marker={"color": VERMILION, "line": {"color": "white", "width": outline}},
            name=f"Misses over {_OFTEN_EMPTY:.0%} of its demand",
            hoverinfo="skip",
        )
    )
    sketch = figure(
        traces,
        height=110 + 120 * len(shelves),
        barmode="overlay",
        showlegend=True,
        xaxis={"title": f"Along the shelf, in {unit}", "showgrid": False, "zeroline": False},
        yaxis={
            "tickvals": list(range(len(shelves))),
            "ticktext": [f"<b>{name}</b> " for name in shelves],
            "range": [len(shelves) - 0.55, -0.6],
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        },
    )
    if blocks["group"].nunique() > 1:
        _name_groups(sketch, blocks, unit)
    return sketch


def _products(blocks: pd.DataFrame, name: str, colour: str, outline: float) -> go.Bar:
    told = [
        f"<b>{text.chart(row.label)}</b><br>{text.count(int(row.facings), 'facing')}, "
        f"{row.days_of_supply:,.1f} days of supply<br>"
        f"Sells {row.units:,.0f}, misses {row.lost_units:,.1f}"
        for row in blocks.itertuples()
    ]
    return go.Bar(
        base=blocks["start"],
        x=blocks["space"],
        y=blocks["level"],
        width=2 * _HALF,
        orientation="h",
        name=text.chart(name, 30),
        marker={"color": colour, "line": {"color": "white", "width": outline}},
        hovertext=told,
        hoverinfo="text",
    )


def _facings(blocks: pd.DataFrame) -> go.Scatter:
    """Faint lines between the facings of one product."""
    lines = [
        [(x, row.level - _HALF), (x, row.level + _HALF), (np.nan, np.nan)]
        for row in blocks.itertuples()
        for x in row.start + row.space * np.arange(1, row.facings) / row.facings
    ]
    x, y = np.reshape(lines, (-1, 2)).T
    line = {"color": "rgba(255,255,255,0.35)", "width": 1}
    return go.Scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False)


def _name_groups(sketch: go.Figure, blocks: pd.DataFrame, unit: str) -> None:
    spans = blocks.groupby(["level", "group"]).agg(start=("start", "min"), space=("space", "sum"))
    whole, notes, rules = (spans["start"] + spans["space"]).max(), [], []
    for (level, group), start, space in spans.itertuples(name=None):
        top = {"y0": level - _HALF - 0.2, "y1": level + _HALF}
        rules.append({"type": "line", "x0": start, "x1": start, "line": {"color": INK}} | top)
        if (letters := int(130 * space / whole)) >= 4:
            words = text.chart(f"{group}, {round(space, 2):,g} {unit}", letters)
            place = {"x": start, "y": level - _HALF, "xanchor": "left", "yanchor": "bottom"}
            notes.append({"text": words, "showarrow": False, "xshift": 3} | place)
    sketch.update_layout(annotations=notes, shapes=rules)
