"""Many problems at once, on this machine or a cluster."""

from cnl_core.batch.jobs import problem_jobs, store_jobs
from cnl_core.batch.results import ResultFolder
from cnl_core.batch.workers import run_locally, run_on_dask, usable_cores

__all__ = [
    "ResultFolder",
    "problem_jobs",
    "run_locally",
    "run_on_dask",
    "store_jobs",
    "usable_cores",
]
