"""cnl batch"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from tqdm import tqdm

from cnl_core.batch import (
    ResultFolder,
    problem_jobs,
    run_locally,
    run_on_dask,
    store_jobs,
    usable_cores,
)
from cnl_core.cli import options as shared
from cnl_core.errors import InputError


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("batch", help="solve many problems, or one for many stores")
    parser.add_argument(
        "paths",
        type=shared.path_or_sample,
        nargs="+",
        metavar="PATH",
        help="problems, or a folder of them",
    )
    parser.add_argument(
        "--sales",
        type=shared.path_or_sample,
        metavar="FILE",
        help="store, product and units: solve PATH for each store",
    )
    parser.add_argument(
        "--stores",
        type=shared.path_or_sample,
        metavar="FILE",
        help="each store's own maximum for a rule",
    )
    parser.add_argument(
        "--output", type=Path, required=True, metavar="FOLDER", help="a second run resumes from it"
    )
    shared.add_solver_options(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=int,
        default=usable_cores(),
        metavar="N",
        help="local processes (all cores)",
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    if options.workers < 1:
        raise InputError("--workers must be 1 or more.")
    if (options.sales and len(options.paths) > 1) or (options.stores and not options.sales):
        raise InputError(
            "To plan stores, give one problem and --sales, with --stores if they differ in space."
        )
    settings = shared.solver_options(options)
    if options.sales:
        jobs, notices = store_jobs(options.paths[0], options.sales, options.stores, settings)
        shared.tell(notices)
    else:
        jobs = problem_jobs(options.paths, settings, options.output)
    results = ResultFolder(options.output)
    records = {job.name: record for job in jobs if (record := results.finished(job))}
    resumed, left = len(records), [job for job in jobs if job.name not in records]
    done = (
        run_on_dask(left, options.scheduler)
        if options.scheduler and left
        else run_locally(left, options.workers)
    )
    try:
        for job, record in tqdm(
            done, total=len(jobs), initial=resumed, unit="plan", mininterval=0.5
        ):
            records[job.name] = results.store(job, record)
    finally:
        results.summarise([records[job.name] for job in jobs if job.name in records])
    failures = [record for record in records.values() if "error" in record]
    shared.tell((f"{record['name']}: {record['error']}" for record in failures), "No plan")
    print(
        f"{len(jobs) - len(failures):,} of {len(jobs):,} planned, {resumed:,} of them by an "
        f"earlier run. See {options.output / 'summary.csv'}."
    )
    return 5 if failures else 0
