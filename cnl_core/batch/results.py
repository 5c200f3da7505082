"""A batch's results on disk: a file for each problem, so that a second run can resume."""

from __future__ import annotations

import hashlib
import json
import re
from pathlib import Path

import pandas as pd

from cnl_core.batch.jobs import Job, Record
from cnl_core.io import write_csv
from cnl_core.notices import refusal
from cnl_core.tables import write_file

RESULT_VERSION = 1
_SUMMARY = [
    "name",
    "status",
    "objective",
    "upper_bound",
    "guarantee",
    "products",
    "seconds",
    "error",
]


class ResultFolder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, name: str) -> Path:
        # The digest keeps names apart that differ only in case or in what a file name cannot hold.
        digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
        return (
            self.folder / "results" / f"{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:60]}-{digest}.json"
        )

    def finished(self, job: Job) -> Record | None:
        """The stored plan for exactly this job, if there is one."""
        try:
            record = dict(json.loads(self._path(job.name).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None
        if record.get("format_version", RESULT_VERSION) != RESULT_VERSION:
            raise refusal(
                "later_release",
                str(self._path(job.name)),
                "a later release wrote this result. Upgrade, or choose another --output.",
            )
        return (
            record if record.get("fingerprint") == job.fingerprint and "offered" in record else None
        )

    def store(self, job: Job, record: Record) -> Record:
        record = {
            "format_version": RESULT_VERSION,
            "name": job.name,
            "fingerprint": job.fingerprint,
        } | record
        write_file(self._path(job.name), json.dumps(record).encode())
        return record

    def summarise(self, records: list[Record]) -> None:
        summary = [
            record | {"products": len(record["offered"]) if "offered" in record else None}
            for record in records
        ]
        write_file(self.folder / "summary.csv", write_csv(pd.DataFrame(summary, columns=_SUMMARY)))
        offers = [
            {"name": record["name"]} | offer
            for record in records
            for offer in record.get("offered", ())
        ]
        write_file(
            self.folder / "plans.csv",
            write_csv(
                pd.DataFrame(
                    offers or None, columns=None if offers else ["name", "product", "price"]
                )
            ),
        )
