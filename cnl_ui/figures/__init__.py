"""Plotly figures. None of them needs Streamlit."""

from cnl_ui.figures.curves import predicted_against_actual, size_curve, trade_off, value_curve
from cnl_ui.figures.graph import LINKED_PRODUCTS, MOST_PRODUCTS, membership_graph
from cnl_ui.figures.history import forecast_errors, forecast_over_time, said_and_done
from cnl_ui.figures.plan import among_buyers, estimate_ranges, gain_sources, nest_shares, ranking
from cnl_ui.figures.shelf import shelf_sketch
from cnl_ui.figures.solver import convergence, errors, piecewise
from cnl_ui.figures.transfer import sankey
from cnl_ui.figures.what_if import point_on_curve, shifting_shares

__all__ = [
    "LINKED_PRODUCTS",
    "MOST_PRODUCTS",
    "among_buyers",
    "convergence",
    "errors",
    "estimate_ranges",
    "forecast_errors",
    "forecast_over_time",
    "gain_sources",
    "membership_graph",
    "nest_shares",
    "piecewise",
    "point_on_curve",
    "predicted_against_actual",
    "ranking",
    "said_and_done",
    "sankey",
    "shelf_sketch",
    "shifting_shares",
    "size_curve",
    "trade_off",
    "value_curve",
]
