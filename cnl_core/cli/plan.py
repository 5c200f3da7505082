"""cnl plan"""

from __future__ import annotations

import argparse
import json
import math
from pathlib import Path
from typing import Any

import pandas as pd

from cnl_core.analysis import checks, gain_range
from cnl_core.cli import facings
from cnl_core.cli import options as shared
from cnl_core.cli.fit import progress_bar
from cnl_core.cli.printing import checks_text, shelf_text, show, table_text, totals_text
from cnl_core.cli.running import add_result_options, solved, write_output
from cnl_core.errors import InputError
from cnl_core.estimation import LearnedDemand, learn_demand
from cnl_core.export import (
    decision_table,
    gain_in_words,
    proof_covers,
    size_advice,
    solution_record,
)
from cnl_core.io import values
from cnl_core.notices import quoted
from cnl_core.problem import (
    Problem,
    Sales,
    Solution,
    evaluate,
    has_gain,
    proof_in_words,
    read_sales,
    save,
    with_rules,
)
from cnl_core.rules import Rule
from cnl_core.tables import OBJECTIVES, TABLES

_MOST_LISTED = 30
_ASSUMPTIONS = ("retention", "retention_not_reached", "switching_keeps")


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("plan", help="plan a range from a sales export")
    parser.add_argument(
        "file",
        type=shared.path_or_sample,
        metavar="FILE",
        help="sales from a till, a web shop or a spreadsheet, or sample:orders/orders.csv",
    )
    parser.add_argument(
        "--products",
        type=shared.path_or_sample,
        metavar="FILE",
        help="costs, attributes or new products, joined on the product",
    )
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="plan only this part, such as one category",
    )
    parser.add_argument("--max-products", type=int, metavar="N", help="the most to carry")
    parser.add_argument("--max-space", type=float, metavar="W", help="the most total width")
    parser.add_argument("--objective", choices=OBJECTIVES, default="revenue")
    parser.add_argument(
        "--separate-by", nargs="+", metavar="COLUMN", help="columns that no shopper crosses"
    )
    parser.add_argument(
        "--no-history",
        action="store_true",
        help="plan from the totals and the starting assumptions, without learning from the dates",
    )
    facings.add_options(parser)
    parser.add_argument("--sheet", help="the workbook's sheet that holds the sales")
    shared.add_reading_options(parser)
    shared.add_date_option(parser)
    shared.add_solver_options(parser)
    add_result_options(parser)
    parser.add_argument(
        "--save", type=Path, metavar="PROBLEM", help="save the problem as a folder, .zip or .xlsx"
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    _check_options(options)
    sales = read_sales(
        options.file,
        options.products,
        sheet=options.sheet,
        day_first=shared.day_first(options),
        **shared.reading_options(options),
    )
    for condition in options.where:
        column, _, value = condition.partition("=")
        sales = sales.where(column.strip(), value.strip())
    start = sales.to_problem(separate_by=options.separate_by)
    problem = _as_asked(start, options)
    facings.as_asked(problem, options)  # its faults are told before the wait for the history
    problem, learning = _learned(sales, problem, options)
    problem = facings.as_asked(problem, options, tell=True)
    # What the history measured is no longer assumed.
    read = start.notices
    if learning and learning.learned:
        outdated = {*_ASSUMPTIONS, *(notice.code for notice in problem.notices)}
        read = tuple(notice for notice in read if notice.code not in outdated)
    shared.tell(dict.fromkeys(read + problem.notices + (learning.notices if learning else ())))
    if options.save:
        save(problem, options.save)
    solution = solved(problem, options)
    doubts, ends = checks(solution), gain_range(solution) if has_gain(problem) else None
    record = solution_record(solution) | {
        "today": evaluate(problem).objective,
        "gain_range": ends,
        "checks": doubts.to_dict("records"),
        "shoppers": solution.outcome.shoppers,
        "measured": problem.settings["measured"] or (),
    }
    if options.json:
        print(json.dumps(record))
    else:
        show(
            gain_in_words(solution, ends) if ends else "",
            totals_text(solution),
            shelf_text(solution),
            checks_text(doubts),
            _changes_text(solution),
            _facings_text(solution),
            _cut_text(solution)
            if options.max_products is None and options.max_space is None and not options.facings
            else "",
            f"{proof_in_words(solution.status, solution.guarantee)} {proof_covers(solution)}",
        )
    write_output(options.output, solution, record)
    return 0


def _check_options(options: argparse.Namespace) -> None:
    if any("=" not in condition for condition in options.where):
        raise InputError('Write --where like "Category=Coffee".')
    for flag, most in (
        ("--max-products", options.max_products),
        ("--max-space", options.max_space),
    ):
        if most is not None and not 0 < most < math.inf:
            raise InputError(f"{flag} must be above 0, not {most}.")
    inputs = {path.resolve() for path in (options.file, options.products) if path}
    saved = (
        [options.save, *(options.save / f"{table}.csv" for table in TABLES)] if options.save else []
    )
    if inputs & {path.resolve() for path in (options.output, *saved) if path}:
        raise InputError("--output or --save would overwrite the input. Choose another place.")
    if options.output and options.output.resolve() in map(Path.resolve, saved):
        raise InputError("--output would overwrite what --save writes. Give them different names.")


def _as_asked(problem: Problem, options: argparse.Namespace) -> Problem:
    problem = problem.with_settings(objective=options.objective)
    rules = []
    if options.max_products is not None:
        rules.append(Rule("Range size", sum_of="count", max=options.max_products))
    if options.max_space is not None and not options.facings:
        rules.append(
            Rule("Shelf space", sum_of=_width_column(problem.products), max=options.max_space)
        )
    return with_rules(problem, rules) if rules else problem


def _learned(
    sales: Sales, problem: Problem, options: argparse.Namespace
) -> tuple[Problem, LearnedDemand | None]:
    if options.no_history or sales.history is None:
        return problem, None
    with progress_bar() as callback:
        learning = learn_demand(sales, problem, callback=callback)
    return learning.problem, learning


def _width_column(products: pd.DataFrame) -> str:
    numeric = [name for name in products if products[name].dtype.kind == "f"]
    for word in ("width", "space"):
        if found := [name for name in numeric if word in values.key(name)]:
            column = min(found, key=len)
            if column != "width":
                shared.tell([f"--max-space limits the total of {quoted(column)}."])
            return column
    raise InputError(
        "--max-space needs each product's width. Add a width column to the file or to --products, "
        'or name yours, as in --column "Breite=width".'
    )


def _changes_text(solution: Solution) -> str:
    table = decision_table(solution)
    counts = table["decision"].value_counts()
    heading = ", ".join(f"{name} {counts.get(name, 0):,}" for name in ("keep", "add", "drop"))
    changes = table[table["decision"].isin(["add", "drop"])]
    columns = ["decision", "product", "name", "units_today", "revenue_today"]
    if (changes["decision"] == "add").any():
        columns += ["units", "revenue", "estimate"]
    return _listing(
        f"{heading.capitalize()}.",
        changes.filter(columns),
        solution,
        "--output plan.xlsx lists them all, with reasons",
    )


def _facings_text(solution: Solution) -> str:
    if "facings" not in solution.offered:
        return ""
    table = decision_table(solution)
    table = table[table["facings"].notna() & (table["facings"] != table["facings_today"])]
    columns = ["product", "name", "facings_today", "facings", "days_of_supply", "lost_units"]
    return _listing(
        "New facings." * bool(len(table)),
        table.filter(columns).dropna(axis=1, how="all"),
        solution,
        "--output plan.xlsx lists them all",
    )


def _cut_text(solution: Solution) -> str:
    advice = size_advice(solution)
    if advice.suggested is None:
        return ""
    cut = advice.dropped(advice.suggested)["product"]
    table = solution.offered.set_index("product").loc[cut].reset_index()
    size = advice.suggested
    heading = f"{advice.sentence(size)} To plan that size, add --max-products {size}."
    return _listing(
        heading,
        table.filter(["product", "name", "units", "revenue"]),
        solution,
        "the least missed come first",
    )


def _listing(heading: str, table: pd.DataFrame, solution: Solution, rest: str) -> str:
    more = f"... and {len(table) - _MOST_LISTED:,} more: {rest}." * (len(table) > _MOST_LISTED)
    return "\n".join(
        filter(None, [heading, table_text(table.head(_MOST_LISTED), solution.problem), more])
    )
