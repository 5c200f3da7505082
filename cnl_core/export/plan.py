"""A plan as a CSV file or a formatted workbook."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from cnl_core.analysis import (
    checks,
    close_calls,
    compare,
    demand_transfer,
    estimates,
    gain_range,
    gain_sources,
    space_by_group,
)
from cnl_core.export.ordering import decision_table
from cnl_core.export.shelf import plans_facings, shelf_in_words
from cnl_core.export.wording import gain_in_words, period_words, proof_covers, transfer_note
from cnl_core.io import write_csv, write_workbook
from cnl_core.problem import Solution, assembly_of, evaluate, has_gain, proof_in_words

_SECONDS_A_CASE = 0.5


def plan_csv(solution: Solution, warning: str = "") -> bytes:
    """The range. A CSV file has no room for notes, so a warning and checks go in a last column."""
    table, doubts = (
        solution.offered,
        [warning] * bool(warning) + checks(solution)["message"].tolist(),
    )
    if doubts:
        notes = [" ".join(part) for part in np.array_split(doubts, max(len(table), 1))]
        table = table.assign(check_before_you_act=notes)
    return write_csv(table)


def plan_tables(solution: Solution) -> dict[str, pd.DataFrame]:
    outcome, problem = solution.outcome, solution.problem
    assembly = assembly_of(problem)
    today = None if assembly.today is None else evaluate(problem)
    totals = compare({"Plan": solution} if today is None else {"Today": today, "Plan": solution})
    transfer = pd.DataFrame() if today is None else demand_transfer(outcome).drop(columns="kind")
    notes = [
        gain_in_words(solution, gain_range(solution)) if has_gain(problem) else "",
        f"The aim is the most {assembly.settings.objective}. Money and units are "
        f"{period_words(problem)}.",
        ""
        if today is None or today.feasible
        else "Today's range does not meet the rules, so the plan has less to work with.",
        f"{proof_in_words(solution.status, solution.guarantee)} {proof_covers(solution)}",
        shelf_in_words(solution),
        transfer_note(transfer),
        assembly.settings.note,
        *problem.notices,
    ]
    tables = {
        "Summary": totals[["plan", "products", "revenue", "profit", "units"]].dropna(axis=1),
        "Checks": checks(solution)[["message", "remedy"]],
        "Range": outcome.offered,
        "Space": space_by_group(outcome) if plans_facings(problem) else pd.DataFrame(),
        "Decisions": decision_table(solution, close_calls(solution, time_limit=_SECONDS_A_CASE)),
        "Sources of the gain": gain_sources(solution) if has_gain(problem) else pd.DataFrame(),
        "Estimates": estimates(problem),
        "Demand transfer": transfer,
        "Rules": outcome.rules,
        "Segments": outcome.segments if len(outcome.segments) > 1 else pd.DataFrame(),
        "Notes": pd.DataFrame({"note": list(filter(None, notes))}),
    }
    return {name: table for name, table in tables.items() if len(table)}


def plan_workbook(solution: Solution, warning: str = "") -> bytes:
    """A warning gets the first sheet to itself, so that it is read."""
    settings = assembly_of(solution.problem).settings
    symbol = f'"{settings.currency.replace(chr(34), "")[:8]}"' if settings.currency else ""
    amount = "#,##0" if settings.shoppers else "0.0000"
    formats = {
        "price": f"{symbol}#,##0.00",
        **dict.fromkeys(["units", "low", "high", "lost_units"], amount),
        "value": ("" if settings.objective == "units" else symbol) + amount,
        "share": "0.0%",
        "space_share": "0.0%",
        "days_of_supply": "#,##0.0",
        "no_purchase_share": "0.0%",
    }
    formats |= dict.fromkeys(["revenue", "profit", "incremental_value"], symbol + amount)
    formats |= {f"{name}_today": style for name, style in formats.items()}
    first = {"Read this first": pd.DataFrame({"warning": [warning]})} if warning else {}
    return write_workbook(first | plan_tables(solution), formats)


def solution_record(solution: Solution) -> dict[str, Any]:
    fields = ("status", "objective", "upper_bound", "guarantee", "seconds", "method")
    return {name: getattr(solution, name) for name in fields} | {
        "offered": solution.offered.to_dict("records")
    }
