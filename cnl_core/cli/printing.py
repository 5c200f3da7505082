"""Plans as text for a terminal."""

from __future__ import annotations

import textwrap
import unicodedata

import pandas as pd

from cnl_core.analysis import compare, space_by_group
from cnl_core.export import period_words, plans_facings, shelf_in_words
from cnl_core.problem import Plan, Problem, Solution, assembly_of, evaluate

_MONEY = ("price", "revenue", "profit")
_LONGEST_NAME = 44
_WIDTH = 100


def show(*paragraphs: str) -> None:
    print("\n\n".join(filter(None, paragraphs)))


def totals_text(solution: Solution) -> str:
    problem = solution.problem
    today = {} if assembly_of(problem).today is None else {"Today": evaluate(problem)}
    plans: dict[str, Plan] = {**today, "Plan": solution}
    totals = compare(plans)[["plan", "products", "revenue", "profit", "units"]].dropna(axis=1)
    return f"Money and units are {period_words(problem)}.\n" + table_text(
        totals.rename(columns={"plan": ""}), problem
    )


def shelf_text(solution: Solution) -> str:
    """With several categories, it lists the space of each."""
    if not plans_facings(solution.problem):
        return ""
    table = space_by_group(solution).filter(["group", "products", "space_today", "space"])
    listing = table_text(table.dropna(axis=1), solution.problem) if len(table) > 1 else ""
    return "\n".join(filter(None, [textwrap.fill(shelf_in_words(solution), _WIDTH), listing]))


def checks_text(doubts: pd.DataFrame) -> str:
    lines = [
        textwrap.fill(
            f"{_plain(message)} Remedy: {remedy[0].lower()}{remedy[1:]}.",
            _WIDTH,
            initial_indent="  ! ",
            subsequent_indent="    ",
        )
        for message, remedy in zip(doubts["message"], doubts["remedy"], strict=True)
    ]
    return "\n".join(["Check before you act:", *lines]) if lines else ""


def table_text(table: pd.DataFrame, problem: Problem) -> str:
    """Words to the left and figures to the right, rounded alike down each column."""
    if table.empty:
        return ""
    if "estimate" in table and not table["estimate"].any():
        table = table.drop(columns="estimate")
    currency, columns = assembly_of(problem).settings.currency, []
    for name in table:
        heading = name.replace("_", " ").capitalize()
        if name.removesuffix("_today") in _MONEY and currency:
            heading += f" ({currency})"
        cells = [
            _plain(cell)
            for cell in ["Of shoppers" if name == "share" else heading, *_cells(table[name])]
        ]
        width = max(map(len, cells))
        columns.append(
            [
                cell.rjust(width) if table[name].dtype.kind in "fi" else cell.ljust(width)
                for cell in cells
            ]
        )
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind == "b":
        return ["yes" if cell else "" for cell in column]
    if column.dtype.kind not in "fi":
        cut = column.name == "name"  # a code is never cut
        return [
            cell[: _LONGEST_NAME - 3] + "..." if cut and len(cell) > _LONGEST_NAME else cell
            for cell in column
        ]
    typical = column.abs().median()
    digits = (
        0
        if typical >= 10 or (column % 1 == 0).all()
        else 1
        if typical >= 1 or column.name == "lost_units"
        else 2
        if typical >= 0.1
        else 4
    )
    style = (
        ".2%"
        if column.name == "share"
        else f",.{2 if str(column.name).startswith('price') else digits}f"
    )
    return ["" if pd.isna(figure) else format(figure, style) for figure in column]


def _plain(text: str) -> str:
    """A line break or a control character in a name would break the layout."""
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)
