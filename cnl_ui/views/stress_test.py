"""The bands of a stress test, and its results."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.export import differences
from cnl_core.problem import default_bands, leaving_share, mean_dissimilarity
from cnl_ui import components as ui
from cnl_ui.state import Workspace, facts, naming
from cnl_ui.text import Units

_POINTS_EACH_WAY = 15


def bands(workspace: Workspace, problem: cnl.Problem) -> dict[str, Any]:
    """The arguments for `stress_test`."""
    usual = default_bands(problem)
    first, second, third = st.columns(3, gap="large")
    leaving = usual["no_purchase_share"]
    if facts.allocates_by_sales(problem):
        # Here the dissimilarity decides how much stays, and the other parameter hardly matters.
        with first:
            sigma = _sigma_for_what_stays(workspace, problem)
        leaving = (min(max(round(leaving_share(problem), 2), 0.01), 0.99),) * 2
        second = second.expander("For analysts")
    else:
        most = max(1.0, usual["dissimilarity"][1])
        sigma = first.slider(
            "Dissimilarity within a nest could be", 0.1, most, usual["dissimilarity"], 0.01
        )
    chosen = {
        "dissimilarity": sigma,
        "no_purchase_share": second.slider(
            "Shoppers who buy nothing could be", 0.01, 0.99, leaving, 0.01, "percent"
        ),
    }
    if "elasticity_factor" in usual:
        chosen["elasticity_factor"] = third.slider(
            "Price elasticity could be this many times yours",
            0.25,
            2.0,
            usual["elasticity_factor"],
            0.05,
        )
    return chosen


def _sigma_for_what_stays(workspace: Workspace, problem: cnl.Problem) -> tuple[float, float]:
    now = ui.stays(workspace, problem)
    least, most = ui.stays_range(problem, now)
    usual = max(now - _POINTS_EACH_WAY, least), min(now + _POINTS_EACH_WAY, most)
    low, high = st.slider(
        "Sales that stay when a product is dropped could be", least, most, usual, format="%d%%"
    )

    def sigma(percent: int) -> float:
        wanted = min(max(percent, 1), 99) / 100
        return mean_dissimilarity(cnl.analysis.what_if(problem, retention=wanted))

    return workspace.remember(("sigma", problem, low, high), lambda: (sigma(high), sigma(low)))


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


def _case(solution: cnl.Solution, assumed: dict[str, Any]) -> dict[str, float]:
    """What stays of a dropped product's sales in one case, and how the plan then fares."""
    problem = cnl.analysis.what_if(solution.problem, **assumed)
    today = cnl.evaluate(problem).objective if facts.has_today(problem) else 0
    plan = cnl.evaluate(problem, solution.offered).objective
    change = (plan - today) / abs(today) if today else math.nan
    return {"stays": cnl.analysis.retention(problem), "against_today": change}


def cases(workspace: Workspace, solution: cnl.Solution, test: cnl.analysis.StressTest) -> None:
    def build() -> pd.DataFrame:
        assumed = test.cases.drop(columns=["regret", "safest_regret"])
        assumed = assumed[~assumed.round(3).duplicated()]
        found = pd.DataFrame(
            [_case(solution, case) for case in assumed.to_dict("records")], assumed.index
        )
        table = found.join(test.cases[["regret", "safest_regret"]]).join(assumed)
        return table.dropna(axis=1, how="all").sort_values("stays")

    labels = {
        "stays": "Sales that stay",
        "against_today": "Plan against today",
        "regret": "Its regret",
        "safest_regret": "Safest's regret",
        "dissimilarity": "σ",
        "no_purchase_share": "Buy nothing",
    }
    ui.table(workspace.remember(("cases", test), build), labels=labels)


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
        ui.table(
            naming.with_names(moves, solution.problem),
            Units.of(solution.problem),
            {"price_today": "Price in your plan"},
        )
        ui.download_table("Safest plan", test.safest.offered, "safest_plan.csv")
