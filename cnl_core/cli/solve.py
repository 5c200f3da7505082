"""cnl solve"""

from __future__ import annotations

import argparse
import json
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cnl_core.cli import options as shared
from cnl_core.errors import InputError
from cnl_core.export import plan_csv, plan_workbook, solution_record
from cnl_core.problem import load, solve
from cnl_core.progress import Progress
from cnl_core.tables import TABLES, write_file


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("solve", help="solve one problem")
    parser.add_argument(
        "path",
        type=shared.path_or_sample,
        metavar="PATH",
        help="a folder, zip, workbook or products file, or sample:fashion",
    )
    shared.add_solver_options(parser)
    parser.add_argument("--tolerance", type=float, metavar="D", help="bisection's tolerance")
    shared.add_reading_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="write the plan as .xlsx, .json or else CSV"
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    own_files = [options.path, *(options.path / f"{table}.csv" for table in TABLES)]
    if options.output and options.output.resolve() in map(Path.resolve, own_files):
        raise InputError("--output would overwrite the problem. Choose another file.")
    problem = load(options.path, **shared.reading_options(options))
    shared.tell(problem.notices)
    with _cancel_on_interrupt() as cancel:
        solution = solve(
            problem,
            **shared.solver_options(options),
            tolerance=options.tolerance,
            callback=_Reporter(),
            cancel=cancel,
        )
    record = json.dumps(solution_record(solution))
    if options.json:
        print(record)
    else:
        print(solution.summary())
        if len(solution.offered):
            print(solution.offered.to_string(index=False, float_format="{:,.6g}".format))
    if options.output:
        suffix = options.output.suffix.casefold()
        data = (
            record.encode()
            if suffix == ".json"
            else (plan_workbook if suffix == ".xlsx" else plan_csv)(solution)
        )
        write_file(options.output, data)
    return 0


class _Reporter:
    """Prints progress, but no more than twice a second."""

    last = -1.0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds - self.last >= 0.5:
            self.last = progress.seconds
            print(
                f"{progress.seconds:6.2f} s  plan {progress.objective:.6g}  bound "
                f"{progress.upper_bound:.6g}  {progress.step}",
                file=sys.stderr,
            )


@contextmanager
def _cancel_on_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C keeps the best plan so far."""
    cancel = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield cancel
        return
    previous = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, previous)
