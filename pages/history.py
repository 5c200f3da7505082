"""Fitting demand to sales by store and week."""

from functools import partial

import streamlit as st

import cnl_core as cnl
from cnl_core.estimation import MODELS
from cnl_core.sales import numbered_rows
from cnl_ui import shell, text
from cnl_ui.components import upload, widgets
from cnl_ui.figures import curves as figures
from cnl_ui.views import history as history_forms

NAMES = dict(
    zip(MODELS, ("Multinomial (no nests)", "Nested (one nest each)", "Cross-nested"), strict=True)
)

workspace = shell.page(
    "Sales history",
    "With sales by store and week, switching and price response are measured, not assumed.",
)
history = history_forms.history_upload(workspace)
if history is None:
    st.info(
        "Upload a row for each product in each store and week: store, week, product, units and "
        "price. Promotions, availability, traffic and segment are optional."
    )
    upload.grocery_button(workspace, {"history": "history.csv"})
    st.stop()

products, choices = history_forms.fit_choices(workspace, history)
inputs = (history, products, repr(choices))
comparison = widgets.on_request(
    workspace,
    "Fit and compare three models",
    ("comparison", *inputs),
    partial(cnl.compare_models, history, products, **choices),
)
if comparison is None:
    st.stop()

left, right = st.columns(2, gap="large")
with left:
    st.subheader("On markets held back", anchor=False)
    scores = comparison.scores.assign(model=comparison.scores["model"].map(NAMES)).drop(
        columns=["log_likelihood", "parameters"]
    )
    widgets.table(
        scores,
        labels={"held_out_log_likelihood": "Log-likelihood", "held_out_error": "Error in units"},
    )
    st.caption(
        f"{NAMES[comparison.best]} predicts best: its log-likelihood is the highest. The error "
        "is the total miss as a share of units sold."
    )
    model = st.radio(
        "Model to use", MODELS, MODELS.index(comparison.best), format_func=NAMES.__getitem__
    )
    leaving = history_forms.no_purchase_share(history)
    use = st.button(
        "Use this fit as my problem",
        type="primary",
        help="It is fitted again on all the markets. Undo brings back what you had.",
    )
with right:
    widgets.chart(figures.predicted_against_actual(comparison.predictions, model))

with widgets.progress("Fitting on all the markets") as tick:
    fit = workspace.remember(
        ("fit", model, *inputs),
        lambda: cnl.fit(history, products, model=model, **choices, callback=tick),
    )
if use:
    workspace.start_over(fit.to_problem(leaving), f"{NAMES[model]} fit")
    st.switch_page("pages/plan.py")
for warning in fit.warnings:
    st.warning(text.markdown(warning))
st.subheader("Estimates, on all the markets", anchor=False)
parameters = fit.parameters.sort_values(
    "kind", key=lambda kinds: kinds == "constant", kind="stable"
)
widgets.table(
    parameters.drop(columns=[] if "segment" in numbered_rows(history) else "segment"),
    labels={"std_error": "Standard error"},
)
widgets.notices(tuple(dict.fromkeys(comparison.notices + fit.notices)))
