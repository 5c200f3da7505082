"""Charts of how a plan was proved."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

import cnl_core as cnl
from cnl_core.export import NestApproximation
from cnl_ui.figures.theme import BLUE, GREEN, GREY, INK, ORANGE, VERMILION, figure, money_axis
from cnl_ui.text import Units

_W_AXIS = {"title": "The nest's total weight W", "type": "log", "exponentformat": "power"}


def convergence(steps: Sequence[cnl.Progress], units: Units, until: float) -> go.Figure:
    # The first bound is only the best price, and would flatten the rest.
    steps = steps[1:] if len(steps) > 2 else steps
    seconds = [step.seconds for step in steps] + [until]
    lines = []
    for name, field, colour in (
        ("Proved ceiling", "upper_bound", ORANGE),
        ("Best plan so far", "objective", BLUE),
    ):
        values = [getattr(step, field) * units.shoppers for step in [*steps, steps[-1]]]
        lines.append(
            go.Scatter(
                x=seconds,
                y=values,
                name=name,
                mode="lines+markers",
                line={"color": colour, "shape": "hv"},
            )
        )
    return figure(
        lines, 300, xaxis={"title": "Seconds", "rangemode": "tozero"}, yaxis=money_axis(units)
    )


def piecewise(nest: NestApproximation, power: float, title: str) -> go.Figure:
    traces = [
        go.Scatter(x=nest.samples, y=nest.samples**power, name="Exact", line_color=BLUE),
        go.Scatter(
            x=nest.samples,
            y=nest.chords(power),
            name="Pieces",
            line={"color": ORANGE, "dash": "dash"},
        ),
        go.Scatter(
            x=nest.points,
            y=nest.points**power,
            name="Breakpoints",
            mode="markers",
            marker={"color": ORANGE, "size": 5},
        ),
    ]
    if nest.plan_weight > 0:
        marker = {"color": INK, "size": 12, "symbol": "diamond"}
        traces.append(
            go.Scatter(
                x=[nest.plan_weight],
                y=[nest.plan_weight**power],
                name="The plan",
                mode="markers",
                marker=marker,
            )
        )
    return figure(traces, 320, xaxis=_W_AXIS, yaxis={"title": title, "exponentformat": "power"})


def errors(nest: NestApproximation) -> go.Figure:
    traces = [
        go.Scatter(
            x=nest.samples,
            y=np.abs(nest.chords(power) / nest.samples**power - 1),
            name=name,
            line={"color": colour, "width": 1.5},
        )
        for name, power, colour in (
            ("Error of f", nest.dissimilarity - 1, BLUE),
            ("Error of g", nest.dissimilarity, GREEN),
        )
    ]
    ends, top = nest.points[[0, -1]], nest.epsilon
    traces.append(
        go.Scatter(
            x=ends,
            y=[top, top],
            name="Allowed error ε",
            mode="lines",
            line={"color": VERMILION, "dash": "dot"},
        )
    )
    if nest.plan_weight > 0:
        traces.append(
            go.Scatter(
                x=[nest.plan_weight] * 2,
                y=[0, 1.1 * top],
                name="The plan",
                mode="lines",
                line_color=INK,
            )
        )
    if len(nest.solver_cuts):
        marker = {"symbol": "line-ns-open", "color": GREY, "size": 12}
        traces.append(
            go.Scatter(
                x=nest.solver_cuts,
                y=[1.2 * top] * len(nest.solver_cuts),
                name="The solver's own cuts",
                mode="markers",
                marker=marker,
            )
        )
    return figure(
        traces, 280, xaxis=_W_AXIS, yaxis={"title": "Relative error", "tickformat": ".3~%"}
    )
