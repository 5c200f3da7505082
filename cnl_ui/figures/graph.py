"""The graph of products and the nests that they belong to, in a layout that suits its size."""

from __future__ import annotations

from collections.abc import Mapping

import networkx as nx
import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cnl_core.arrays import Floats
from cnl_core.estimation import LEARNED
from cnl_ui import text
from cnl_ui.figures.theme import BLUE, GREEN, GREY, INK, ORANGE, figure

MOST_PRODUCTS = 2000
LISTED_PRODUCTS = 50  # up to here, a list with every name
LINKED_PRODUCTS = 150  # up to here, a line for every membership
_LISTED_IF_NARROW = 36
_NAMED_NESTS = 60
_MOST_BUNDLES = 120
_GOLDEN_ANGLE = 2.39996


def membership_graph(
    memberships: pd.DataFrame, offered: set[str], labels: Mapping[str, str], narrow: bool = False
) -> go.Figure:
    """A narrow graph is for half of a page."""
    product, products = pd.factorize(memberships["product"])
    nest, nests = pd.factorize(memberships["nest"])
    weights = np.zeros((len(products), len(nests)))
    weights[product, nest] = memberships["allocation"]
    as_list = len(products) <= (_LISTED_IF_NARROW if narrow else LISTED_PRODUCTS)
    linked = len(products) <= LINKED_PRODUCTS
    at_product, at_nest = (_columns if as_list else _between_nests if linked else _clouds)(weights)
    if linked:
        names = ("Belongs under 30%", "30 to 60%", "Over 60%")
        traces = _lines(at_product[product], at_nest[nest], weights[product, nest], names)
    else:
        traces = _bundles(weights, at_nest)

    named = products.map(labels)
    shares = memberships["nest"].map(text.chart) + memberships["allocation"].map(" {:.0%}".format)
    hover = np.array([f"<b>{text.chart(name)}</b>" for name in named], object)
    np.add.at(hover, product, ("<br>" + shares).to_numpy(object))
    carried, size = products.isin(offered), 10 if linked else 6 if len(products) < 1200 else 4
    for chosen, name, marker in (
        (~carried, "Not in the plan", {"color": "white", "line": {"color": GREY, "width": 1}}),
        (carried, "In the plan", {"color": BLUE}),
    ):
        beside = (
            [text.product(label, 30 if narrow else 52) + " " for label in named[chosen]]
            if as_list
            else None
        )
        traces.append(
            go.Scatter(
                x=at_product[chosen, 0],
                y=at_product[chosen, 1],
                name=name,
                mode="markers+text",
                text=beside,
                textposition="middle left",
                hovertext=hover[chosen],
                hoverinfo="text",
                marker=marker | {"size": size},
            )
        )
    traces.append(_nests(nests, at_nest, np.bincount(nest), as_list, narrow))
    height = (
        max(70 + 18 * len(products), 70 + 20 * min(len(nests), _NAMED_NESTS), 260)
        if as_list
        else 460
        if narrow
        else 600
    )
    x_range, y_range = ([-2.6, 2.4], [-1.05, 1.05]) if as_list else ([-1.7, 1.7], [-1.2, 1.2])
    if narrow:
        x_range = [-4.3, 3.6] if as_list else [-2.5, 2.5]
    return figure(
        traces,
        height,
        showlegend=not narrow,
        xaxis={"visible": False, "range": x_range},
        yaxis={"visible": False, "range": y_range},
    )


def _nests(
    names: pd.Index, places: Floats, sizes: np.ndarray, as_list: bool, narrow: bool
) -> go.Scatter:
    learned = names.str.startswith(LEARNED)
    named = np.argsort(np.argsort(-sizes, kind="stable")) < _NAMED_NESTS
    sides = [
        ("top" if y > 0.6 else "bottom" if y < -0.6 else "middle")
        + (" right" if x > 0.15 else " left" if x < -0.15 else " center")
        for x, y in places
    ]
    return go.Scatter(
        x=places[:, 0],
        y=places[:, 1],
        name="Nest (green if learned)" if learned.any() else "Nest",
        mode="markers+text",
        cliponaxis=False,
        textposition="middle right" if as_list else sides,
        text=[
            f"<b> {text.chart(name.removeprefix(LEARNED), 22 if narrow else 40)} </b>"
            if shown
            else ""
            for name, shown in zip(names, named, strict=True)
        ],
        hovertext=[
            f"{text.chart(name)}: {size:,} products"
            for name, size in zip(names, sizes, strict=True)
        ],
        hoverinfo="text",
        marker={
            "color": np.where(learned, GREEN, ORANGE) if learned.any() else ORANGE,
            "symbol": "square",
            "size": 8 + 10 * np.sqrt(sizes / sizes.max()),
            "line": {"color": INK, "width": 1},
            "opacity": 1,
        },
    )


def _lines(
    starts: Floats, ends: Floats, strength: Floats, names: tuple[str, str, str]
) -> list[go.Scatter]:
    traces = []
    for grade, (name, width) in enumerate(zip(names, (0.7, 1.6, 3), strict=True)):
        edges = np.digitize(strength, [0.3, 0.6]) == grade
        points = np.stack([starts[edges], ends[edges], np.nan * ends[edges]], axis=1).reshape(-1, 2)
        line = {"width": width, "color": "rgba(110,125,140,0.3)"}
        traces.append(
            go.Scatter(
                x=points[:, 0], y=points[:, 1], mode="lines", line=line, name=name, hoverinfo="skip"
            )
        )
    return traces


def _bundles(weights: Floats, at_nest: Floats) -> list[go.Scatter]:
    """One line for all the products that two nests share, weighted by their allocations."""
    shared = np.triu(weights.T @ weights, 1)
    first, second = np.nonzero(shared)
    top = np.argsort(-shared[first, second], kind="stable")[:_MOST_BUNDLES]
    strength = shared[first, second][top] / (shared.max() or 1)
    return _lines(
        at_nest[first[top]],
        at_nest[second[top]],
        strength,
        ("Nests that share a little", "some", "a lot"),
    )


def _columns(weights: Floats) -> tuple[Floats, Floats]:
    """Products on the left and nests on the right, each near the middle of its neighbours."""
    products, nests = weights.shape
    rank = np.arange(nests)
    for _ in range(5):
        order = np.argsort(weights @ rank / weights.sum(axis=1), kind="stable")
        rank = np.argsort(
            np.argsort(np.argsort(order) @ weights / weights.sum(axis=0), kind="stable")
        )
    layers = {0: order.tolist(), 1: (products + np.argsort(rank)).tolist()}
    layout = nx.multipartite_layout(nx.empty_graph(products + nests), subset_key=layers)
    places = np.array([layout[node] for node in range(products + nests)])
    left, right = (
        -column[:, 1] / (np.abs(column[:, 1]).max() or 1)
        for column in (places[:products], places[products:])
    )
    return np.column_stack([np.full(products, -0.9), left]), np.column_stack(
        [np.ones(nests), 0.9 * right]
    )


def _ring(weights: Floats) -> Floats:
    """Nests on a ring, next to those that they share most with."""
    nests = weights.shape[1]
    shared = nx.from_numpy_array(weights.T @ weights * (1 - np.eye(nests)))
    sprung = nx.spring_layout(shared, seed=0) if nests < 400 else nx.circular_layout(shared)
    ring = nx.circular_layout(sorted(shared, key=lambda node: np.arctan2(*sprung[node])))
    return np.array([ring[node] for node in range(nests)])


def _fan_out(centres: Floats, spacing: float) -> Floats:
    """Products at the same place would hide each other, so they spread like a sunflower's seeds."""
    rank = pd.DataFrame(centres.round(2)).groupby([0, 1]).cumcount().to_numpy()
    angle = _GOLDEN_ANGLE * rank
    return centres + (spacing * np.sqrt(rank + 0.5))[:, None] * np.column_stack(
        [0.6 * np.cos(angle), np.sin(angle)]
    )


def _between_nests(weights: Floats) -> tuple[Floats, Floats]:
    at_nest, shares = _ring(weights), weights / weights.sum(axis=1, keepdims=True)
    return _fan_out(0.78 * shares @ at_nest, 0.035 if len(at_nest) > 1 else 0.08), at_nest


def _clouds(weights: Floats) -> tuple[Floats, Floats]:
    """Each product gathers inside the ring, by its main nest: the smallest, if they are equal."""
    at_nest = _ring(weights)
    home = (weights.round(6) - 1e-12 * np.count_nonzero(weights, axis=0)).argmax(axis=1)
    radius = min(0.22, 3.2 / len(at_nest)) if len(at_nest) > 1 else 1.0
    return _fan_out(
        (0.94 - radius) * at_nest[home], radius / np.sqrt(np.bincount(home).max())
    ), at_nest
