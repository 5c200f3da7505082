"""Plotly figures. None of them needs Streamlit."""

from cnl_ui.figures.curves import predicted_against_actual, size_curve, trade_off, value_curve
from cnl_ui.figures.graph import LINKED_PRODUCTS, MOST_PRODUCTS, membership_graph
from cnl_ui.figures.plan import among_buyers, nest_shares, ranking, sankey, waterfall
from cnl_ui.figures.solver import convergence, errors, piecewise

__all__ = [
    "LINKED_PRODUCTS",
    "MOST_PRODUCTS",
    "among_buyers",
    "convergence",
    "errors",
    "membership_graph",
    "nest_shares",
    "piecewise",
    "predicted_against_actual",
    "ranking",
    "sankey",
    "size_curve",
    "trade_off",
    "value_curve",
    "waterfall",
]
