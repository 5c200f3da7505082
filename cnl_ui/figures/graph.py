"""The graph of products and the nests that they belong to."""

from __future__ import annotations

import networkx as nx
import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cnl_ui import text
from cnl_ui.figures.theme import BLUE, GREY, INK, ORANGE, figure

MOST_PRODUCTS = 1200
_NAMED_PRODUCTS, _NAMED_NESTS, _SPRUNG_PRODUCTS = 30, 60, 120


def membership_graph(memberships: pd.DataFrame, offered: set[str]) -> go.Figure:
    product, products = pd.factorize(memberships["product"])
    nest, nests = pd.factorize(memberships["nest"])
    allocation, count = memberships["allocation"].to_numpy(), len(products)
    at_product, at_nest = _layout(product, nest, allocation)
    traces = []
    opacity = float(np.clip(6 / np.sqrt(len(product)), 0.07, 0.6))
    for low, high, width, name in (
        (0, 0.3, 0.6, "Allocation under 30%"),
        (0.3, 0.6, 1.5, "30 to 60%"),
        (0.6, 2, 3, "Over 60%"),
    ):
        edges = (allocation >= low) & (allocation < high)
        ends = np.stack(
            [at_product[product[edges]], at_nest[nest[edges]], np.full((edges.sum(), 2), np.nan)],
            axis=1,
        ).reshape(-1, 2)
        line = {"width": width, "color": f"rgba(110,125,140,{opacity:.2f})"}
        traces.append(
            go.Scatter(
                x=ends[:, 0], y=ends[:, 1], mode="lines", line=line, name=name, hoverinfo="skip"
            )
        )
    shares = (
        (memberships["nest"].map(text.chart) + memberships["allocation"].map(" {:.0%}".format))
        .groupby(product)
        .agg("<br>".join)
    )
    carried = products.isin(offered)
    for chosen, name, marker in (
        (~carried, "Not in the plan", {"color": GREY, "symbol": "circle-open"}),
        (carried, "In the plan", {"color": BLUE}),
    ):
        traces.append(
            go.Scatter(
                x=at_product[chosen, 0],
                y=at_product[chosen, 1],
                name=name,
                mode="markers+text" if count <= _NAMED_PRODUCTS else "markers",
                text=[text.chart(label, 28) for label in products[chosen]],
                textposition="bottom center",
                textfont={"size": 11},
                hovertext=[
                    f"<b>{text.chart(label)}</b><br>{own}"
                    for label, own in zip(products[chosen], shares[chosen], strict=True)
                ],
                hoverinfo="text",
                marker=marker
                | {"size": 11 if count <= _SPRUNG_PRODUCTS else 7 if count <= 400 else 5},
            )
        )
    sizes = np.bincount(nest)
    named = np.argsort(np.argsort(-sizes, kind="stable")) < _NAMED_NESTS
    side = [
        ("top" if y > 0.5 else "bottom" if y < -0.5 else "middle")
        + (" right" if x > 0.05 else " left" if x < -0.05 else " center")
        for x, y in at_nest
    ]
    traces.append(
        go.Scatter(
            x=at_nest[:, 0],
            y=at_nest[:, 1],
            name="Nest",
            mode="markers+text",
            cliponaxis=False,
            textposition=side,
            text=[
                f"<b>{text.chart(label, 26)}</b>" if shown else ""
                for label, shown in zip(nests, named, strict=True)
            ],
            hovertext=[
                f"{text.chart(label)}: {size:,} products"
                for label, size in zip(nests, sizes, strict=True)
            ],
            hoverinfo="text",
            marker={
                "color": ORANGE,
                "symbol": "square",
                "size": 10 + 10 * np.sqrt(sizes / sizes.max()),
                "line": {"color": INK, "width": 1},
                "opacity": 1,
            },
        )
    )
    return figure(
        traces,
        540,
        xaxis={"visible": False, "range": [-1.45, 1.45]},
        yaxis={"visible": False, "range": [-1.25, 1.25]},
    )


def _layout(
    product: np.ndarray, nest: np.ndarray, allocation: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Nests on a ring, next to those they share most with. Products lie between their nests."""
    products, nests = product.max() + 1, nest.max() + 1
    weights = np.zeros((products, nests))
    weights[product, nest] = allocation
    shared = nx.from_numpy_array(weights.T @ weights * (1 - np.eye(nests)))
    sprung = nx.spring_layout(shared, seed=0) if nests < 400 else nx.circular_layout(shared)
    ring = nx.circular_layout(sorted(shared, key=lambda node: np.arctan2(*sprung[node])))
    at_nest = np.array([ring[node] for node in range(nests)])
    # Products with the same nests would hide each other, so they fan out like a sunflower's seeds.
    centre = 0.8 * weights @ at_nest
    rank = pd.DataFrame(centre.round(1)).groupby([0, 1]).cumcount().to_numpy()
    spacing = min(0.09, 0.5 / np.sqrt(products)) if nests > 1 else 1 / np.sqrt(products + 1)
    at_product = centre + (spacing * np.sqrt(rank + 0.5))[:, None] * np.column_stack(
        [np.cos(2.4 * rank), np.sin(2.4 * rank)]
    )
    if products <= _SPRUNG_PRODUCTS and nests > 1:
        graph = nx.Graph()
        graph.add_weighted_edges_from(zip(product + nests, nest, allocation, strict=True))
        start = dict(enumerate(np.vstack([at_nest, at_product])))
        relaxed = nx.spring_layout(
            graph, pos=start, fixed=range(nests), k=1.1 / np.sqrt(products), iterations=40, seed=0
        )
        at_product = np.array([relaxed[node + nests] for node in range(products)]).clip(-1.15, 1.15)
    return at_product, at_nest
