"""The bands of a stress test, and its results."""

from __future__ import annotations

from functools import partial
from typing import Any

import streamlit as st

import cnl_core as cnl
from cnl_core.export import differences
from cnl_core.problem import default_bands
from cnl_ui import components as ui
from cnl_ui.state import Workspace
from cnl_ui.text import Units


def bands(problem: cnl.Problem) -> dict[str, Any]:
    usual = default_bands(problem)
    first, second, third = st.columns(3, gap="large")
    bands: dict[str, Any] = {
        "dissimilarity": first.slider(
            "Dissimilarity within a nest could be",
            0.1,
            max(1.0, usual["dissimilarity"][1]),
            usual["dissimilarity"],
            0.01,
        ),
        "no_purchase_share": second.slider(
            "Shoppers who buy nothing could be",
            0.01,
            0.99,
            usual["no_purchase_share"],
            0.01,
            "percent",
        ),
    }
    if "elasticity_factor" in usual:
        bands["elasticity_factor"] = third.slider(
            "Price elasticity could be this many times yours",
            0.25,
            2.0,
            usual["elasticity_factor"],
            0.05,
        )
    return bands


def run(
    workspace: Workspace, solution: cnl.Solution, bands: dict[str, Any]
) -> cnl.analysis.StressTest | None:
    key = ("stress", solution, *bands.values())
    return ui.on_request(
        workspace,
        "Run the stress test",
        key,
        partial(cnl.analysis.stress_test, solution, **bands),
    )


def headline(test: cnl.analysis.StressTest) -> None:
    first, second, third = st.columns(3)
    first.metric(
        "The plan's worst regret",
        f"{test.worst_regret:.1%}",
        border=True,
        help=f"Proved to be at most {test.worst_regret_bound:.2%} over these cases.",
    )
    second.metric(
        "The safest plan's worst regret",
        f"{test.safest_regret:.1%}",
        border=True,
        help="The least among the plans found.",
    )
    third.metric("Products that stay in every time", f"{len(test.always_in):,}", border=True)


def cases(test: cnl.analysis.StressTest) -> None:
    labels = {
        "no_purchase_share": "Buy nothing",
        "regret": "The plan's regret",
        "safest_regret": "Safest plan's regret",
    }
    ui.table(test.cases, labels=labels)


def products(test: cnl.analysis.StressTest) -> None:
    ui.table(
        test.products[test.products["share_of_cases"] > 0].sort_values(
            "share_of_cases", ascending=False, kind="stable"
        )
    )


def safest(solution: cnl.Solution, test: cnl.analysis.StressTest) -> None:
    moves = differences(solution, test.safest)
    if moves.empty:
        st.success("Your plan is already the safest of those found.")
    else:
        ui.table(moves, Units.of(solution.problem), {"price_today": "Price in your plan"})
        ui.download_table("Safest plan", test.safest.offered, "safest_plan.csv")
