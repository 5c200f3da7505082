"""A plan as one HTML file that needs no network."""

from __future__ import annotations

from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

import cnl_core as cnl
from cnl_core.export import plan_tables, shelf_blocks, size_advice, space_unit
from cnl_core.io import values
from cnl_core.problem import has_gain, product_labels
from cnl_ui import figures, text
from cnl_ui.state import facts, naming
from cnl_ui.text import Units

_MEASURES = {"incremental_value": "value", "low": "units", "high": "units"}
_DECISION_COLUMNS = [
    "product",
    "name",
    "decision",
    "confidence",
    "price_today",
    "price",
    "facings_today",
    "facings",
    "units_today",
    "units",
    "incremental_value",
    "reason",
]


def html_report(solution: cnl.Solution, title: str, warning: str = "") -> str:
    problem = solution.problem
    tables, units = plan_tables(solution), Units.of(problem)
    section, notes = partial(_section, units), tables["Notes"]["note"].tolist()
    headline = notes.pop(0) if has_gain(problem) else ""
    sections = [section("Summary", tables["Summary"])]
    if "Space" in tables and len(solution.offered):
        blocks = shelf_blocks(solution, facts.block_columns(problem))
        space = tables["Space"].filter(
            ["group", "space_today", "space", "lost_units_today", "lost_units"]
        )
        sketch = figures.shelf_sketch(blocks, space_unit(problem))
        sections.append(
            section("The shelf: a sketch, not a planogram", space.dropna(axis=1).round(1), sketch)
        )
    if (sources := tables.get("Sources of the gain")) is not None:
        chart = figures.gain_sources(sources, units)
        sections.append(section("Where the change comes from", sources, chart))
    if "Demand transfer" in tables:
        flows, groups = facts.whole_transfer(solution), facts.transfer_groups(problem)
        chart = figures.sankey(flows, units, product_labels(problem), next(iter(groups.values())))
        sections.append(section("Where dropped products' sales go", chart=chart))
    if not facts.limits_the_range(solution.problem):
        advice = size_advice(solution)
        if size := advice.suggested:
            curve = figures.size_curve(advice.curve, size, units)
            sections.append(
                section(
                    advice.sentence(size), advice.dropped(size).filter(["product", "name"]), curve
                )
            )
    who = "buyers" if figures.among_buyers(solution.outcome) else "shoppers"
    sections.append(section(f"Where {who} go", chart=figures.nest_shares(solution.outcome)))
    if "Rules" in tables:
        tables["Rules"] = naming.with_named_rules(tables["Rules"], solution.problem)
    sections += [section(name, tables[name]) for name in ("Rules", "Segments") if name in tables]
    sections.append(section("Decisions", tables["Decisions"].filter(_DECISION_COLUMNS)))
    if "Estimates" in tables:
        sections.append(section("Products whose demand is an estimate", tables["Estimates"]))
    template = jinja2.Template(
        files("cnl_ui.report").joinpath("report.html").read_text("utf-8"), autoescape=True
    )
    return template.render(
        title=title,
        warning=warning,
        headline=headline,
        checks=tables.get("Checks", pd.DataFrame()).to_dict("records"),
        notes=notes,
        sections=sections,
        plotly=Markup(get_plotlyjs()),
    )


def _section(
    units: Units, heading: str, table: pd.DataFrame | None = None, chart: go.Figure | None = None
) -> dict[str, Any]:
    table = pd.DataFrame() if table is None else table
    # Plotly escapes the figure's JSON for use inside a script.
    drawn = chart and Markup(
        chart.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
    )
    columns = [
        (name.replace("_", " ").capitalize(), table[name].dtype.kind in "fi")
        for name in table.columns
    ]
    return {
        "title": heading,
        "chart": drawn,
        "columns": columns,
        "rows": list(zip(*(_cells(table[name], units) for name in table), strict=True)),
    }


def _cells(column: pd.Series, units: Units) -> list[str]:
    if column.dtype.kind != "f":
        return [values.text(cell) for cell in column]
    measure = str(column.name).removesuffix("_today")
    measure = _MEASURES.get(measure, measure)
    digits = 2 if measure == "price" else text.decimals(column.abs().fillna(0).max())

    def write(figure: float) -> str:
        if measure.endswith("share"):
            return f"{figure:.1%}"
        if measure in ("price", "revenue", "profit", "units", "value"):
            return units.write(figure, measure, digits=digits)
        return f"{figure:,.6g}"

    return ["" if pd.isna(figure) else write(figure) for figure in column]
