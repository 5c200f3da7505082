"""Messages, inputs that change the workspace, and formatted tables."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

import cnl_core as cnl
from cnl_core.io import write_csv
from cnl_core.problem import totals
from cnl_ui import text
from cnl_ui.state.store import StoreError
from cnl_ui.state.workspace import Workspace
from cnl_ui.text import Units

_T = TypeVar("_T")

EXPECTED = (cnl.InputError, cnl.InfeasibleError, cnl.NoPlanError, StoreError)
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
}
_PERCENT = {
    "share",
    "no_purchase_share",
    "regret",
    "safest_regret",
    "share_of_cases",
    "held_out_error",
    "buy",
    "leave",
}


def say(message: str, kind: str = "success", markdown: bool = False) -> None:
    """Show a message at the top of the next run."""
    st.session_state.setdefault("messages", []).append(
        (kind, message if markdown else text.markdown(message))
    )


def show_messages() -> None:
    for kind, message in st.session_state.pop("messages", []):
        getattr(st, kind)(message)


def show_error(error: Exception, lead: str = "") -> None:
    faults = getattr(error, "faults", ())
    if len(faults) <= 5:
        st.error(text.markdown(f"{lead} {error}".strip()), icon=":material/error:")
        return
    st.error(text.markdown(f"{lead} {str(error).splitlines()[0]}"), icon=":material/error:")
    table(
        pd.DataFrame([vars(fault) for fault in faults])
        .drop(columns="code")
        .astype({"row": "Int64"}),
        labels={"message": "What to do"},
    )


def guarded(action: Callable[..., object]) -> Callable[..., None]:
    """A callback that tells the user of bad input, and changes nothing."""

    def callback(*arguments: Any) -> None:
        try:
            action(*arguments)
        except EXPECTED as error:
            say(f"That change was not made. {error}", "error")

    return callback


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    apply: Callable[[Any], object],
    **options: Any,
) -> None:
    """A widget that always shows `value`, and hands any change to `apply`."""
    key = options.pop("key", f"bound {label}")
    st.session_state[key] = value
    widget(label, key=key, on_change=guarded(lambda: apply(st.session_state[key])), **options)


def notices(
    messages: tuple[str, ...], title: str = "Assumptions and notices", expanded: bool = False
) -> None:
    if messages:
        with st.expander(f"{title} ({len(messages)})", expanded, icon=":material/info:"):
            st.markdown("\n".join(f"- {text.markdown(message)}" for message in messages))


def chart(figure: go.Figure, key: str | None = None) -> None:
    st.plotly_chart(figure, theme=None, config={"displayModeBar": False}, key=key)


def columns_for(
    frame: pd.DataFrame, units: Units | None = None, labels: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Plain headings, with money and percentages written as such."""
    config: dict[str, Any] = {}
    for name in frame.columns:
        label, measure = (
            (labels or {}).get(name, name.replace("_", " ").capitalize()),
            name.removesuffix("_today"),
        )
        style = None
        if frame[name].dtype.kind == "f":
            digits = text.decimals(frame[name].abs().fillna(0).max()) if len(frame) else 0
            if name in _PERCENT:
                style = "percent"
            elif units and (measure in _MONEY or measure == "price"):
                symbol = units.symbol(
                    measure if measure in ("price", "revenue", "profit") else "value"
                )
                style = f"{symbol.replace('%', '%%')}%,.{2 if measure == 'price' else digits}f"
            else:
                digits = digits if measure == "units" else max(digits, 2)
                style = f"%,.{0 if (frame[name].dropna() % 1 == 0).all() else digits}f"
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
    # The grid would cut digits off, not round them.
    frame = frame.round({name: 3 for name in frame.columns if name in _PERCENT})
    st.dataframe(
        frame,
        hide_index=True,
        placeholder="",
        column_config=columns_for(frame, units, labels),
        **options,
    )


def download_table(label: str, frame: pd.DataFrame, name: str) -> None:
    st.download_button(
        label,
        lambda: write_csv(frame),
        name,
        "text/csv",
        icon=":material/download:",
        on_click="ignore",
    )


def headline(outcome: cnl.Outcome, against: cnl.Outcome | None, versus: str) -> None:
    """Revenue, profit, units and range size, each with its change."""
    units, figures = Units.of(outcome.problem), totals(outcome)
    before = None if against is None else totals(against)
    measures = [
        name for name in ("revenue", "profit", "units", "products") if not pd.isna(figures[name])
    ]
    for column, measure in zip(st.columns(len(measures)), measures, strict=True):
        label = "Products" if measure == "products" else f"Expected {measure} {units.per}"
        figure, delta, hint = figures[measure], None, None
        digits = 0 if measure == "products" else text.decimals(figure)
        if before is not None and round(figure - before[measure], digits):
            share = "" if measure == "products" else text.percent_change(figure, before[measure])
            delta = units.write(figure - before[measure], measure, True, digits) + (
                f" ({share})" if share else ""
            )
            hint = f"{versus}: {units.write(before[measure], measure)}"
        column.metric(
            text.markdown(label),
            text.markdown(units.write(figure, measure)),
            delta and delta[0] + text.markdown(delta[1:]),
            delta_color="off" if measure == "products" else "normal",
            help=hint and text.markdown(hint),
            border=True,
            height="stretch",
        )


@contextmanager
def progress(doing: str) -> Iterator[Callable[..., None]]:
    bar, shown = st.progress(0.0, doing), -1

    def update(done: float, now: str = doing) -> None:
        nonlocal shown
        if int(100 * done) != shown:
            shown = int(100 * done)
            bar.progress(min(done, 1.0), now)

    try:
        yield update
    finally:
        bar.empty()


def on_request(
    workspace: Workspace, label: str, key: Hashable, compute: Callable[..., _T]
) -> _T | None:
    """Work that takes a while: done at the press of a button, and remembered for these inputs."""
    if workspace.remembers(key):
        return workspace.remember(key, compute)
    slot = st.empty()
    if not slot.button(label, type="primary"):
        return None
    slot.empty()
    with progress("Working") as update:
        return workspace.remember(key, lambda: compute(callback=update))


def save_scenario(workspace: Workspace, solution: cnl.Solution) -> None:
    def save() -> None:
        workspace.add_scenario(st.session_state["scenario name"], solution)
        say("Scenario saved. Compare it on the Scenarios page.")

    with (
        st.form("scenario", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Scenario name", key="scenario name", max_chars=60, width=300)
        st.form_submit_button(
            "Save as a scenario", on_click=guarded(save), icon=":material/bookmark:"
        )
