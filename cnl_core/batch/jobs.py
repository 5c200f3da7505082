"""One problem of a batch. A job carries its own data, so a worker needs no shared disk."""

from __future__ import annotations

import hashlib
import io
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cnl_core.chain import read_stores, store_problem
from cnl_core.errors import InfeasibleError, InputError, NoPlanError
from cnl_core.export import solution_record
from cnl_core.notices import refusal
from cnl_core.problem import Problem, load, solve
from cnl_core.tables import is_table_file, read_file, write_zip

Record = dict[str, Any]
_PROBLEM_FILES = (".csv", ".tsv", ".zip", ".xlsx")


@dataclass(frozen=True)
class Job:
    name: str
    data: bytes
    options: dict[str, Any]  # for solve
    units: tuple[float, ...] | None = None  # a store's sales
    limits: dict[int, float] = field(default_factory=dict)
    error: str = ""  # why the data could not be read

    @property
    def fingerprint(self) -> str:
        """Changes with anything that could change the plan."""
        return hashlib.sha256(
            self.data + repr((self.options, self.units, self.limits)).encode()
        ).hexdigest()


def run_job(job: Job) -> Record:
    try:
        if job.error:
            raise InputError(job.error)
        problem = _load(job.data)
        if job.units is not None:
            problem = store_problem(problem, np.array(job.units), job.limits)
        return solution_record(solve(problem, **job.options)) | {"notices": problem.notices}
    except InputError as error:
        return {"status": "bad_input", "error": str(error)}
    except InfeasibleError as error:
        return {"status": "infeasible", "error": str(error)}
    except NoPlanError as error:
        return {"status": "no_plan", "error": str(error)}
    except Exception as error:  # one problem must not take the others with it
        return {"status": "failed", "error": f"{type(error).__name__}: {error}"}


@lru_cache(maxsize=1)
def _load(data: bytes) -> Problem:
    return load(data)


def problem_jobs(paths: list[Path], options: dict[str, Any], skip: Path) -> list[Job]:
    """A path is a problem, or a folder of problems. `skip` is where the results go."""
    found: list[Path] = []
    for path in paths:
        inside = sorted(path.glob("*")) if path.is_dir() else []
        if not path.is_dir() or any(file.stem.casefold() == "products" for file in inside):
            found.append(path)
        else:
            visible = (
                item
                for item in inside
                if not item.name.startswith((".", "~$")) and item.resolve() != skip.resolve()
            )
            found += [
                item
                for item in visible
                if item.is_dir() or item.suffix.casefold() in _PROBLEM_FILES
            ]
    found = list(dict.fromkeys(found))
    if not found:
        raise refusal(
            "no_problem",
            str(paths[0]),
            "there is no problem here. Give problems, or a folder of them.",
        )
    stems = Counter(_stem(path) for path in found)
    jobs = []
    for path in found:
        name = _stem(path) if stems[_stem(path)] == 1 else path.as_posix()
        try:
            jobs.append(Job(name, _packed(path), options))
        except InputError as error:
            jobs.append(Job(name, b"", options, error=str(error)))
    return jobs


def store_jobs(
    path: Path, sales: Path, stores: Path | None, options: dict[str, Any]
) -> tuple[list[Job], tuple[str, ...]]:
    """A job for each store, and the notices."""
    problem = load(path)
    chain, data = read_stores(problem, sales, stores), write_zip(problem.tables)
    each = zip(chain.names, chain.units.tolist(), chain.limits, strict=True)
    return [
        Job(name, data, options, tuple(units), limits) for name, units, limits in each
    ], problem.notices + chain.notices


def _stem(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem


def _packed(path: Path) -> bytes:
    if not path.is_dir():
        return read_file(path)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for file in sorted(path.glob("*")):
            if is_table_file(file.name):
                archive.writestr(zipfile.ZipInfo(file.name), read_file(file))
    return out.getvalue()
