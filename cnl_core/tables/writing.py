"""Tables to a folder, a zip or a workbook."""

from __future__ import annotations

import io
import os
import uuid
import zipfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from cnl_core.io import write_csv, write_workbook
from cnl_core.notices import refusal
from cnl_core.tables.schema import TABLES


def write_zip(tables: Mapping[str, pd.DataFrame]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, frame in tables.items():
            # ZipInfo's fixed date makes equal tables give equal bytes.
            archive.writestr(zipfile.ZipInfo(f"{name}.csv"), write_csv(frame), zipfile.ZIP_DEFLATED)
    return out.getvalue()


def write_tables(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    suffix = path.suffix.casefold()
    if suffix in (".csv", ".xls"):
        raise refusal(
            "unsupported_format",
            str(path),
            "a problem is several tables. Save it as a folder, a .zip or an .xlsx.",
        )
    if suffix in (".zip", ".xlsx"):
        write_file(path, write_zip(tables) if suffix == ".zip" else write_workbook(tables))
        return
    for name, frame in tables.items():
        write_file(path / f"{name}.csv", write_csv(frame))
    for name in TABLES.keys() - tables.keys():
        # Left in place, an earlier save's table would become part of this problem.
        (path / f"{name}.csv").unlink(missing_ok=True)


def write_file(path: Path, data: bytes) -> None:
    """The file is either as it was or complete, even if the process is killed."""
    draft = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise refusal(
            "unwritable",
            str(path),
            f"it cannot be written ({error.strerror}). Choose another place.",
        ) from None
