"""Where dropped products' sales go."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cnl_ui import text
from cnl_ui.figures.theme import BLUE, GREY, ORANGE, SKY, figure
from cnl_ui.text import Units

_MOST_PRODUCTS, _MOST_GROUPS = 8, 10
_LARGE_PRODUCT, _LARGE_GROUP = 0.08, 0.02  # of one side of the diagram
_REST, _LEAVES = "All the rest", "Buy nothing"


def sankey(
    transfer: pd.DataFrame, units: Units, named: Mapping[str, str], group: pd.Series
) -> go.Figure:
    """Large products stand by name, and the others in their `group`, which is by product."""
    flows = transfer[transfer["units"] > 0]
    kept = flows[flows["kind"] == "product"]
    source, sources = _nodes(flows["product"], flows["units"], named, group)
    target, targets = _nodes(kept["to"], kept["units"], named, group)
    rest, leaves = len(targets) - 1, len(targets)
    target = target.reindex(flows.index).fillna(rest + (flows["kind"] == "leaves")).astype(int)
    links = flows["units"].groupby([source, target]).sum()
    sides = [links.groupby(level=side).sum() / links.sum() for side in (0, 1)]
    labels = [
        f"{text.product(names[node], 52)}  <b>{share:.0%}</b>"
        for names, side in zip((sources, [*targets, _LEAVES]), sides, strict=True)
        for node, share in side.items()
    ]
    starts, ends = (links.index.get_level_values(side) for side in (0, 1))
    diagram = go.Sankey(
        arrangement="fixed",
        node={
            "label": labels,
            "color": [GREY] * len(sides[0])
            + [{rest: SKY, leaves: ORANGE}.get(node, BLUE) for node in sides[1].index],
            "x": [0.001] * len(sides[0]) + [0.999] * len(sides[1]),
            "y": np.concatenate([_middles(side, max(map(len, sides))) for side in sides]),
            "pad": 14,
            "thickness": 14,
            "line": {"width": 0},
        },
        link={
            "source": sides[0].index.get_indexer(starts),
            "target": len(sides[0]) + sides[1].index.get_indexer(ends),
            "value": links.to_numpy(),
            "color": np.where(ends == leaves, "rgba(230,159,0,0.22)", "rgba(0,114,178,0.15)"),
        },
        valueformat=",.3r",
        valuesuffix=text.chart(f" units {units.per}"),
        textfont={"shadow": "0 0 3px white, 0 0 3px white, 0 0 3px white"},
    )
    return figure([diagram], 480, margin={"l": 10, "r": 10, "t": 15, "b": 15})


def _middles(shares: pd.Series, most: int) -> np.ndarray:
    """Down the side in the order given, with even gaps. Plotly would shuffle the nodes."""
    gaps = 14 * (most - 1) / 450
    sizes = shares.to_numpy() * (1 - gaps)
    gap = gaps / (len(sizes) + 1) if len(sizes) < most else gaps / max(len(sizes) - 1, 1)
    before = gap * (np.arange(len(sizes)) + (len(sizes) < most))
    return before + sizes.cumsum() - sizes / 2


def _nodes(
    product: pd.Series, units: pd.Series, named: Mapping[str, str], group: pd.Series
) -> tuple[pd.Series, list[str]]:
    """Each row's node, and the nodes' names, of which the last is for whatever is left."""
    sizes = units.groupby(product).sum().sort_values(ascending=False, kind="stable")
    few = len(sizes) <= _MOST_PRODUCTS + _MOST_GROUPS // 2
    large = sizes if few else sizes[sizes >= _LARGE_PRODUCT * sizes.sum()].head(_MOST_PRODUCTS)
    small = sizes.drop(large.index)
    grouped = small.groupby(group[small.index].to_numpy())
    top = grouped.sum().nlargest(_MOST_GROUPS)
    names = [named[code] for code in large.index]
    node = pd.Series(range(len(large)), large.index).reindex(sizes.index)
    for name in top.index[top >= _LARGE_GROUP * top.sum()]:
        members = grouped.get_group(name).index
        node[members] = len(names)
        other = "other " if name in set(group[large.index]) else ""
        names.append(
            named[members[0]] if len(members) == 1 else f"{name} ({len(members):,} {other}products)"
        )
    return product.map(node.fillna(len(names))).astype(int), [*names, _REST]
