"""Every product's decision and its reason, with what matters first."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.analysis import decisions, reasons
from cnl_core.problem import Plan

_UNCHANGED = {"keep": 1, "carry": 1, "leave out": 2}  # these follow the changes


def decision_table(plan: Plan, confidence: pd.DataFrame | None = None) -> pd.DataFrame:
    """Changes come first, the largest sales first. `confidence` is what `close_calls` gives."""
    table = decisions(plan).join(reasons(plan)[["incremental_value", "reason"]])
    if confidence is not None:
        table.insert(table.columns.get_loc("decision") + 1, "confidence", confidence["confidence"])
    at_stake = table.filter(["revenue", "revenue_today"]).max(axis=1)
    rank = table["decision"].map(_UNCHANGED).fillna(0)
    if "facings_today" in table:
        rank -= 0.5 * ((table["facings"] - table["facings_today"]).abs() > 0)
    return table.iloc[np.lexsort((-table["incremental_value"], -at_stake, rank))].reset_index(
        drop=True
    )
