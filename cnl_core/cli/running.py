"""Solving with progress and Ctrl-C, and handing over the result."""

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
from cnl_core.export import plan_csv, plan_workbook
from cnl_core.problem import Problem, Solution, solve
from cnl_core.progress import Progress
from cnl_core.tables import write_file


def add_result_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tolerance", type=float, metavar="D", help="bisection's tolerance")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="write the plan as .xlsx, .json or else CSV"
    )


def solved(problem: Problem, options: argparse.Namespace) -> Solution:
    with _cancel_on_interrupt() as cancel:
        return solve(
            problem,
            **shared.solver_options(options),
            tolerance=options.tolerance,
            callback=_Reporter(),
            cancel=cancel,
        )


def write_output(path: Path | None, solution: Solution, record: dict[str, Any]) -> None:
    if path is None:
        return
    if path.suffix.casefold() == ".json":
        write_file(path, json.dumps(record).encode())
    else:
        write_file(
            path, (plan_workbook if path.suffix.casefold() == ".xlsx" else plan_csv)(solution)
        )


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
