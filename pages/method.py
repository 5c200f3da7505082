"""How the plan was found and proved, and the paper's approximation of each nest."""

import pandas as pd
import streamlit as st

from cnl_core.export import approximate_nest
from cnl_core.problem import assembly_of
from cnl_ui import shell
from cnl_ui.components import solving, widgets
from cnl_ui.figures import solver as figures
from cnl_ui.text import Units

STEPS = {
    "best payoff": "no shopper can bring more than the best product does",
    "nest bounds": "the first pass bounded each nest on a grid of its total weight",
    "shrinking": "products and cells that could not win were ruled out, and the rest cut finer",
    "exchanges": "SCIP found a better plan, which the bound already proved",
    "enumeration": "so few plans were left that all were valued",
    "SCIP": "SCIP showed that no match of the nests' remaining patterns does better",
    "branching": "the plans were split on undecided products, and each part bounded",
    "MILP": "SCIP bounded the paper's mixed-integer program",
    "bisection": "SCIP showed that no plan reaches the next value of the paper's approximation",
}

workspace = shell.page("Method")
solution = solving.current_plan(workspace)
problem, units = solution.problem, Units.of(solution.problem)
solving.proof(solution)
history, by_nest = st.tabs(
    ["What the solver did", "The approximation, nest by nest"], key="method tab", on_change="rerun"
)

if history.open:
    with history:
        st.write(
            f"The final bound came from **{solution.proved_by}**: {STEPS[solution.proved_by]}."
        )
        left, right = st.columns([2, 3], gap="large")
        with left:
            widgets.chart(figures.convergence(solution.steps, units, solution.seconds))
        with right:
            steps = pd.DataFrame([vars(step) for step in solution.steps]).drop(columns="done")
            steps[["objective", "upper_bound"]] *= units.shoppers
            widgets.table(
                steps,
                units,
                {"objective": "Plan", "upper_bound": "Ceiling"},
                height=min(38 + 35 * len(steps), 300),
            )

if by_nest.open:
    with by_nest:
        segments = assembly_of(problem).segments
        present = [
            name
            for name, share in zip(segments.names.names, segments.share, strict=True)
            if share > 0
        ]
        guarantee, nests = workspace.options["guarantee"], problem.nests["nest"].tolist()
        with st.container(horizontal=True):
            nest = st.selectbox("Nest", nests, width=300)
            segment = (
                st.selectbox("Segment", present, width=240) if len(present) > 1 else present[0]
            )
            epsilon = st.number_input(
                "Accuracy ε to draw",
                1e-5,
                0.5,
                max((1 - guarantee) / (1 + guarantee), 1e-4),
                0.005,
                "%.5f",
                width=200,
            )
        shape = approximate_nest(solution, nests.index(nest), present.index(segment), epsilon)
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
            widgets.chart(
                figures.piecewise(shape, shape.dissimilarity - 1, "Sales per weight, f = W^(σ−1)")
            )
        with right:
            widgets.chart(figures.piecewise(shape, shape.dissimilarity, "The nest's pull, g = W^σ"))
        widgets.chart(figures.errors(shape))
        if solution.method == "auto":
            st.caption(
                "The auto method does not need every piece. It keeps only the cells that might "
                "hold a "
                "better plan, and its last cuts are marked in grey."
            )
