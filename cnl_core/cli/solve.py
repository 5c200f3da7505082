"""cnl solve"""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

from cnl_core.analysis import checks
from cnl_core.cli import options as shared
from cnl_core.cli.printing import checks_text, shelf_text, show, table_text, totals_text
from cnl_core.cli.running import add_result_options, solved, write_output
from cnl_core.errors import InputError
from cnl_core.export import solution_record
from cnl_core.problem import load
from cnl_core.tables import TABLES


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("solve", help="solve one problem")
    parser.add_argument(
        "path",
        type=shared.path_or_sample,
        metavar="PATH",
        help="a folder, zip, workbook or products file, or sample:fashion",
    )
    shared.add_solver_options(parser)
    shared.add_reading_options(parser)
    add_result_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    own_files = [options.path, *(options.path / f"{table}.csv" for table in TABLES)]
    if options.output and options.output.resolve() in map(Path.resolve, own_files):
        raise InputError("--output would overwrite the problem. Choose another file.")
    problem = load(options.path, **shared.reading_options(options))
    shared.tell(problem.notices)
    solution = solved(problem, options)
    doubts = checks(solution)
    record = solution_record(solution) | {"checks": doubts.to_dict("records")}
    if options.json:
        print(json.dumps(record))
    else:
        show(
            solution.summary(),
            totals_text(solution),
            shelf_text(solution),
            checks_text(doubts),
            table_text(solution.offered, problem),
        )
    write_output(options.output, solution, record)
    return 0
