"""Tables with plain headings, and figures written as what they are."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from cnl_ui import text
from cnl_ui.text import Units

_MONEY = {
    "revenue",
    "profit",
    "value",
    "gain",
    "least",
    "most",
    "incremental_value",
    "upper_bound",
    "one_range_value",
    "own_range_value",
    "objective",
    "revenue_missed",
    "revenue_lost",
}
_NAMED = {"product": "Code", "name": "Product"}
_PERCENT = {
    "stays",
    "availability",
    "against_today",
    "share",
    "no_purchase_share",
    "regret",
    "safest_regret",
    "share_of_cases",
    "held_out_error",
    "buy",
    "leave",
    "gap",
}


def columns_for(
    frame: pd.DataFrame, units: Units | None = None, labels: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Plain headings, with money and percentages written as such."""
    config: dict[str, Any] = {}
    labels = (_NAMED if {"product", "name"} <= set(frame) else {}) | dict(labels or {})
    for name in frame.columns:
        label, measure = (
            labels.get(name, name.replace("_", " ").capitalize()),
            name.removesuffix("_today"),
        )
        style = None
        if frame[name].dtype.kind == "f":
            digits = text.decimals(frame[name].abs().fillna(0).max()) if len(frame) else 0
            if name in _PERCENT:
                style = "percent"
            elif units and (measure in _MONEY or measure in ("price", "cost")):
                measure = "price" if measure == "cost" else measure
                symbol = units.symbol(
                    measure if measure.startswith(("price", "revenue", "profit")) else "value"
                )
                digits = digits if units.shoppers == 1 else min(digits, 2)
                style = f"{symbol.replace('%', '%%')}%,.{2 if measure == 'price' else digits}f"
            else:
                digits = digits if measure in ("units", "low", "high") else max(digits, 2)
                style = f"%,.{0 if (frame[name].dropna().round(9) % 1 == 0).all() else digits}f"
        config[name] = (
            st.column_config.NumberColumn(
                label, format=style, step=0.001 if style == "percent" else None
            )
            if style
            else st.column_config.Column(label)
        )
    return config


def table(
    frame: pd.DataFrame,
    units: Units | None = None,
    labels: Mapping[str, str] | None = None,
    **options: Any,
) -> None:
    # Streamlit would cut digits off, not round them.
    frame = frame.round({name: 3 if name in _PERCENT else 9 for name in frame.columns})
    st.dataframe(
        frame,
        hide_index=True,
        placeholder="",
        column_config=columns_for(frame, units, labels),
        **options,
    )
