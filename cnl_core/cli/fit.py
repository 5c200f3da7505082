"""cnl fit"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from cnl_core.cli import options as shared
from cnl_core.errors import InputError
from cnl_core.estimation import MODELS, Fit, backtest, compare_models, fit
from cnl_core.problem import save
from cnl_core.progress import StageCallback
from cnl_core.sales import History, load_history
from cnl_core.tables import PRICE_CURVES

_Tables = dict[str, pd.DataFrame]
_SWITCHES = {
    "product_responses": "each product responds to price in its own way",
    "store_tastes": "each store has its own constants",
    "seasons": "totals have seasons, and shares drift",
    "fit_importances": "learn how much each attribute matters",
    "find_stock_outs": "take zeros that are too unlikely for chance as unavailable",
    "robust": "weigh each row by how noisy such sales are",
}


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("fit", help="fit demand to a sales history")
    parser.add_argument(
        "history",
        type=shared.path_or_sample,
        metavar="HISTORY",
        help="a row for each product in each market",
    )
    parser.add_argument(
        "--products",
        type=shared.path_or_sample,
        metavar="PATH",
        help="a product sheet or a problem, for nests, costs and rules",
    )
    parser.add_argument(
        "--model",
        choices=[*MODELS, "best"],
        default="cross_nested",
        help="best compares all three on held-out markets",
    )
    parser.add_argument(
        "--attributes", nargs="+", metavar="COLUMN", help="the columns that make the nests"
    )
    parser.add_argument(
        "--features", nargs="*", metavar="COLUMN", help="what moves sales, beside the price"
    )
    parser.add_argument("--fit-allocations", action="store_true")
    parser.add_argument(
        "--backtest",
        action="store_true",
        help="choose the model and the options below by forecasting the latest periods",
    )
    parser.add_argument("--price-curve", choices=PRICE_CURVES, default="linear")
    for name, words in _SWITCHES.items():
        parser.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=words)
    parser.add_argument(
        "--absent",
        choices=["unavailable", "unsold"],
        default="unavailable",
        help="what a product with no row in a market was",
    )
    parser.add_argument(
        "--no-purchase-share", type=float, metavar="S", help="for a history without traffic (0.3)"
    )
    shared.add_date_option(parser)
    shared.add_reading_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument(
        "--output",
        type=Path,
        metavar="PATH",
        help="save the fitted problem as a folder, .zip or .xlsx",
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    inputs = [path.resolve() for path in (options.history, options.products) if path]
    if options.output and any(options.output.resolve() in (path, path.parent) for path in inputs):
        raise InputError("--output would overwrite the input. Choose another place.")
    history = load_history(
        options.history, **shared.reading_options(options), day_first=shared.day_first(options)
    )
    result, tables = (_backtested if options.backtest else _as_asked)(history, options)
    model = result.model
    tables["parameters"] = result.parameters
    shared.tell(result.notices)
    shared.tell(result.warnings, "Warning")
    if options.json:
        record = {
            "model": model,
            "log_likelihood": result.log_likelihood,
            "warnings": result.warnings,
            "measured": result.measured,
        }
        print(json.dumps(record | {name: _records(table) for name, table in tables.items()}))
    else:
        print(f"Model {model}, log-likelihood {result.log_likelihood:,.3f}")
        for table in filter(len, tables.values()):
            print(table.to_string(index=False, na_rep="", float_format="{:,.4f}".format))
    if options.output:
        problem = result.to_problem(options.no_purchase_share)
        shared.tell([problem.settings["note"]])
        save(problem, options.output)
    return 0


def _backtested(history: History, options: argparse.Namespace) -> tuple[Fit, _Tables]:
    asked = [name for name in (*_SWITCHES, "fit_allocations") if getattr(options, name)]
    if asked or options.price_curve != "linear" or options.model != "cross_nested":
        raise InputError("--backtest chooses the model and its options itself. Leave them out.")
    choices = {name: getattr(options, name) for name in ("attributes", "features", "absent")}
    with progress_bar() as callback:
        test = backtest(history, options.products, **choices, callback=callback)
    return test.best, {"scores": test.scores, "lost_sales": test.best.absences().lost_sales}


def _as_asked(history: History, options: argparse.Namespace) -> tuple[Fit, _Tables]:
    names = ("attributes", "features", "fit_allocations", "absent", "price_curve", *_SWITCHES)
    choices = {name: getattr(options, name) for name in names}
    model, tables = options.model, {}
    if model == "best":
        with progress_bar() as callback:
            comparison = compare_models(history, options.products, **choices, callback=callback)
        model, tables["scores"] = comparison.best, comparison.scores
        shared.tell(notice for notice in comparison.notices if notice.code == "held_out")
    with progress_bar() as callback:
        return fit(history, options.products, model=model, **choices, callback=callback), tables


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


@contextmanager
def progress_bar() -> Iterator[StageCallback]:
    style = "{l_bar}{bar}| {elapsed}"
    # With `disable` None, a log file or a pipe gets no bar.
    with tqdm(total=100, bar_format=style, leave=False, mininterval=0.5, disable=None) as bar:

        def update(done: float, doing: str) -> None:
            bar.set_description(doing, refresh=False)
            bar.update(max(int(100 * done) - bar.n, 0))

        yield update
