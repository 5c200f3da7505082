"""One look for every chart. The colours are Okabe and Ito's, safe for colour-blind readers."""

from __future__ import annotations

from typing import Any

import plotly.graph_objects as go

from cnl_ui import text
from cnl_ui.text import Units

BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
)
GREY, INK = "#9AA5B1", "#1B2733"

_AXIS = {
    "gridcolor": "#E6EBF0",
    "zerolinecolor": "#C9D1D9",
    "automargin": True,
    "title": {"standoff": 10},
}
_TEMPLATE = go.layout.Template(
    layout={
        "colorway": [BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE],
        "font": {
            "family": '"Source Sans", "Source Sans Pro", system-ui, sans-serif',
            "size": 13,
            "color": INK,
        },
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {
            "orientation": "h",
            "y": 1.0,
            "yanchor": "bottom",
            "x": 0,
            "traceorder": "normal",
        },
    }
)


def figure(traces: list[Any], height: int = 340, **layout: Any) -> go.Figure:
    margin = {"l": 10, "r": 20, "t": 30, "b": 10}
    return go.Figure(traces, {"template": _TEMPLATE, "height": height, "margin": margin} | layout)


def money_axis(units: Units, measure: str = "value") -> dict[str, Any]:
    name = units.objective if measure == "value" else measure
    return {
        "title": text.chart(f"{name.capitalize()} {units.per}"),
        "tickprefix": text.chart(units.symbol(measure)),
        "tickformat": ",~r",
    }


def name_axis(names: list[str], most: int = 36) -> dict[str, Any]:
    """Names down the side of bars that are drawn at 0, 1, 2 and so on, so that none can merge."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [text.chart(name, most) + " " for name in names],
        "autorange": "reversed",
        "showgrid": False,
        "zeroline": False,
    }
