"""Folders, zips, workbooks and lone files, read into tables of untouched cells."""

from __future__ import annotations

import csv
import io
import itertools
import os
import zipfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, TypeVar

import pandas as pd

from cnl_core import limits
from cnl_core.errors import InputError
from cnl_core.io import key, read_csv, read_sheets
from cnl_core.notices import Findings, listed, quoted, refusal
from cnl_core.tables import layout
from cnl_core.tables.schema import TABLES

Source = str | os.PathLike[str] | bytes | IO[bytes]
_Part = Callable[[str], pd.DataFrame]  # reads a file or sheet as the named table
_TEXT_FILES = (".csv", ".tsv", ".txt")
_T = TypeVar("_T")


def read_tables(
    source: Source, findings: Findings, encoding: str | None = None, main: str = "products"
) -> dict[str, pd.DataFrame]:
    """A lone file, or the only sheet with no table's name, is the `main` table."""
    name, parts = _parts(source, findings, encoding)
    wanted = TABLES if main == "products" else (main,)
    chosen: dict[str, str] = {}
    for part in parts:
        stem = PurePosixPath(part).stem if part.casefold().endswith(_TEXT_FILES) else part
        table = next((table for table in wanted if key(stem) in (table, table[:-1])), None)
        if table in chosen:
            raise refusal(
                "duplicate_table",
                name,
                f"{quoted(chosen[table])} and {quoted(part)} are both the {table} table. Remove "
                "one.",
            )
        if table:
            chosen[table] = part
    others = [part for part in parts if part not in chosen.values()]
    if main not in chosen:
        if len(others) != 1:
            found = f"It holds {listed(parts)}. " if parts else ""
            raise refusal(
                "missing_table",
                name,
                f"there is no {main} table. {found}Name a CSV file or a sheet {quoted(main)}.",
            )
        chosen[main] = others.pop()
    if others and main == "products":
        findings.notice(
            "parts_not_read", f"Not part of the problem, so not read: {listed(others)}."
        )
    return {table: parts[part](table) for table, part in chosen.items()}


def renamed(table: str, frame: pd.DataFrame, columns: Mapping[str, str] | None) -> pd.DataFrame:
    """Apply the user's own mapping of headings. A column whose name is taken steps aside."""
    if not columns:
        return frame
    headings = {key(heading): heading for heading in frame.columns}
    for heading in columns:
        if key(heading) not in headings:
            raise refusal(
                "missing_column",
                table,
                f"there is no column {quoted(heading)}. The columns are "
                f"{listed(frame.columns, 20)}.",
            )
    taken = {headings[key(new)]: f"other {new}" for new in columns.values() if key(new) in headings}
    return frame.rename(columns=taken | {headings[key(old)]: new for old, new in columns.items()})


def _parts(
    source: Source, findings: Findings, encoding: str | None
) -> tuple[str, dict[str, _Part]]:
    def csv_part(load: Callable[[], bytes]) -> _Part:
        return lambda table: _csv_table(table, load(), encoding, findings)

    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        if os.path.isdir(name):
            files = sorted(file for file in Path(name).glob("*") if is_table_file(file.name))
            return name, {file.name: csv_part(partial(read_file, file)) for file in files}
        data = read_file(Path(name))
    elif isinstance(source, bytes) or hasattr(source, "read"):
        name = str(getattr(source, "name", "the file"))
        if not isinstance(source, bytes) and getattr(source, "seekable", bool)():
            source.seek(0)
        data = source if isinstance(source, bytes) else source.read(limits.FILE_BYTES + 1)
        data = data.encode() if isinstance(data, str) else data
        _check_size(name, len(data))
    else:
        raise InputError(f"Give a path, bytes or an open file, not {type(source).__name__}.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(
            "unsupported_format",
            name,
            "this is an old (.xls) or password-protected workbook. Save it as a plain .xlsx.",
        )
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return name, {"the file": csv_part(lambda: data)}

    archive = _unzipping(name, lambda: zipfile.ZipFile(io.BytesIO(data)))
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
        raise refusal(
            "too_large",
            name,
            f"it unpacks to more than the limit of {limits.UNPACKED_BYTES // 10**6} MB. Split it.",
        )
    if "[Content_Types].xml" in archive.namelist():
        sheets = {
            title: rows for title, rows in read_sheets(name, data).items() if any(map(any, rows))
        }
        return name, {
            title: partial(layout.to_table, rows=rows, findings=findings)
            for title, rows in sheets.items()
        }
    members = [member for member in archive.namelist() if is_table_file(member)]
    return name, {
        member: csv_part(partial(_unzipping, name, partial(_member, archive, member)))
        for member in members
    }


def _member(archive: zipfile.ZipFile, member: str) -> bytes:
    # Reading a stated number of bytes keeps a member that lies about its size from filling memory.
    with archive.open(member) as file:
        return file.read(archive.getinfo(member).file_size + 1)


def _unzipping(name: str, step: Callable[[], _T]) -> _T:
    try:
        return step()
    except Exception as error:  # each compression method has errors of its own
        raise refusal(
            "damaged", name, "this zip or workbook is damaged or has a password. Save it again."
        ) from error


def is_table_file(path: str) -> bool:
    hidden = PurePosixPath(path).name.startswith((".", "~$")) or path.startswith("__MACOSX")
    return path.casefold().endswith(_TEXT_FILES) and not hidden


def read_file(path: Path) -> bytes:
    try:
        _check_size(str(path), path.stat().st_size)
        with path.open("rb") as file:
            return file.read(limits.FILE_BYTES)
    except OSError as error:
        raise refusal(
            "unreadable", str(path), f"it cannot be read ({error.strerror}). Check the path."
        ) from None


def _check_size(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise refusal(
            "too_large",
            name,
            f"it is larger than the limit of {limits.FILE_BYTES // 10**6} MB. Split it.",
        )


def _header_score(table: str, content: str, separator: str) -> tuple[int, int]:
    reader = csv.reader(io.StringIO(content, newline=None), delimiter=separator)
    try:
        rows = itertools.islice((row for row in reader if any(row)), layout.HEADER_DEPTH)
        return layout.find_header(table, list(rows))[1]
    except csv.Error:
        return (0, 0)


def _csv_table(table: str, data: bytes, encoding: str | None, findings: Findings) -> pd.DataFrame:
    rows, separator = read_csv(table, data, encoding, findings, partial(_header_score, table))
    frame = layout.to_table(table, rows, findings)
    frame.attrs["separator"] = separator
    return frame
