"""The solver's steps, and the paper's approximation of a nest."""

from __future__ import annotations

import numpy as np
import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import NestApproximation, approximate_nest
from cnl_core.problem import assembly_of
from cnl_ui import components as ui
from cnl_ui import figures
from cnl_ui.state import Workspace
from cnl_ui.text import Units

_VISIBLE_PIECES = 6
_STEPS = {
    "listing every plan": "there are so few that each was run on the shelf",
    "best payoff": "no shopper can bring more than the best product does",
    "nest bounds": "the first pass cut each nest's total weight into cells, and bounded them",
    "shrinking": "products and cells that could not win were ruled out, and the rest cut finer",
    "exchanges": "SCIP found a better plan, which the bound already proved",
    "enumeration": "so few plans were left that all were valued",
    "SCIP": "SCIP showed that no match of the nests' remaining patterns does better",
    "branching": "the plans were split on undecided products, and each part bounded",
    "MILP": "SCIP bounded the paper's mixed-integer program",
    "bisection": "SCIP showed that no plan reaches the next value of the paper's approximation",
}


def solver_steps(solution: cnl.Solution) -> None:
    units = Units.of(solution.problem)
    st.write(f"The final bound came from **{solution.proved_by}**: {_STEPS[solution.proved_by]}.")
    left, right = st.columns([2, 3], gap="large")
    with left:
        ui.chart(figures.convergence(solution.steps, units, solution.seconds))
    with right:
        steps = pd.DataFrame([vars(step) for step in solution.steps]).drop(columns="done")
        steps[["objective", "upper_bound"]] *= units.shoppers
        ui.table(
            steps,
            units,
            {"objective": "Plan", "upper_bound": "Ceiling"},
            height=min(38 + 35 * len(steps), 300),
        )


def _visible_accuracy(solution: cnl.Solution, nest: int, market: int) -> float:
    """The number of pieces goes about as 1 / √ε."""
    pieces = len(approximate_nest(solution, nest, market, 0.01).points) - 1
    return float(f"{np.clip(0.01 * (pieces / _VISIBLE_PIECES) ** 2, 1e-4, 0.2):.1g}")


def _chosen_nest(workspace: Workspace, solution: cnl.Solution) -> NestApproximation:
    assembly, nests = assembly_of(solution.problem), solution.outcome.nests
    model, names = assembly.model, nests["nest"].tolist()
    # With walls, the solver has a market for each segment in each aisle.
    present = np.flatnonzero(model.share > 0)
    markets = [assembly.demand.markets.names[market] for market in present]
    busiest = int((nests["buy"] + (model.dissimilarity != 1) * (nests["buy"] > 0)).argmax())
    with st.container(horizontal=True):
        nest = names.index(st.selectbox("Nest", names, busiest, width=300))
        weights = model.log_weight[present][:, model.edge_nest == nest]
        among = np.flatnonzero(np.isfinite(weights).any(axis=1)).tolist() or [0]
        market = among[0]
        if len(markets) > 1:
            market = st.selectbox("Shoppers", among, format_func=markets.__getitem__, width=240)
        visible = workspace.remember(
            ("accuracy", solution, nest, market), lambda: _visible_accuracy(solution, nest, market)
        )
        guarantee = workspace.options["guarantee"]
        epsilon = st.number_input(
            "Accuracy ε to draw",
            1e-5,
            0.5,
            visible,
            0.005,
            "%.5f",
            width=200,
            help="It starts where the pieces can be seen. Your solves use ε = "
            f"{(1 - guarantee) / (1 + guarantee):.5f}.",
        )
    return approximate_nest(solution, nest, market, epsilon)


def approximation(workspace: Workspace, solution: cnl.Solution) -> None:
    shape = _chosen_nest(workspace, solution)
    words = (
        f"At dissimilarity σ = {shape.dissimilarity:.3g}, the fewest pieces within this "
        "accuracy "
        f"number **{len(shape.points) - 1:,}**."
    )
    if shape.piece_bounds:
        words += " The paper's theorem puts that between {:,.1f} and {:,.1f}.".format(
            *shape.piece_bounds
        )
    else:
        words += " The paper bounds that number only for σ below 1."
    st.write(words + ("" if shape.plan_weight > 0 else " The plan leaves this nest empty."))
    left, right = st.columns(2, gap="large")
    with left:
        ui.chart(figures.piecewise(shape, shape.dissimilarity - 1, "Sales per weight, f = W^(σ−1)"))
    with right:
        ui.chart(figures.piecewise(shape, shape.dissimilarity, "The nest's pull, g = W^σ"))
    ui.chart(figures.errors(shape))
    if solution.method == cnl.Method.AUTO:
        st.caption(
            "The auto method does not need every piece. It keeps only the cells that might "
            "hold a "
            "better plan, and its last cuts are marked in grey."
        )
