"""Options and output that the commands share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cnl_core.errors import InputError
from cnl_core.problem import METHODS, seconds_allowed, wanted_guarantee
from cnl_core.samples import SAMPLES, sample_path


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    accuracy = parser.add_mutually_exclusive_group()
    accuracy.add_argument(
        "--guarantee",
        type=float,
        metavar="G",
        help="share of the best to prove (0.99); 1 for the optimum",
    )
    accuracy.add_argument(
        "--epsilon", type=float, metavar="E", help="the same, as (1 - E) / (1 + E)"
    )
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument(
        "--time-limit", type=float, default=60.0, metavar="S", help="seconds for a solve (60)"
    )


def solver_options(options: argparse.Namespace) -> dict[str, Any]:
    guarantee = wanted_guarantee(options.guarantee, options.epsilon)
    return {
        "guarantee": guarantee,
        "method": options.method,
        "time_limit": seconds_allowed(options.time_limit),
    }


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="YOURS=OURS",
        help="what one of your headings means",
    )
    parser.add_argument(
        "--encoding", help="the code page of CSV files that are not Unicode, such as cp1250"
    )


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    if any("=" not in pair for pair in options.column):
        raise InputError('Write --column like "Art.-Nr.=product".')
    return {
        "columns": dict(pair.rsplit("=", 1) for pair in options.column),
        "encoding": options.encoding,
    }


def add_date_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--date-order",
        choices=["day-first", "month-first"],
        help="settles dates such as 01/02/2026",
    )


def day_first(options: argparse.Namespace) -> bool | None:
    return None if options.date_order is None else options.date_order == "day-first"


def path_or_sample(typed: str) -> Path:
    """`sample:NAME` stands for a sample's folder, wherever the planner is installed."""
    if not typed.startswith("sample:"):
        return Path(typed)
    name, _, file = typed.removeprefix("sample:").partition("/")
    names = [*SAMPLES, "orders"]  # the last is an export, not a problem
    if name not in names:
        raise argparse.ArgumentTypeError(f"the samples are: {', '.join(names)}")
    return sample_path(name) / file


def tell(messages: Iterable[str], kind: str = "Notice") -> None:
    for message in messages:
        print(f"{kind}: {message}", file=sys.stderr)
