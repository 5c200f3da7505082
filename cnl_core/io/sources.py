"""A path, bytes or an upload, opened into its parts. Its content tells its format."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeVar

from cnl_core import limits
from cnl_core.errors import InputError
from cnl_core.io.grid import Grid, check_size
from cnl_core.io.markup import is_markup, read_markup
from cnl_core.io.parquet import read_parquet
from cnl_core.io.spreadsheets import Format, read_member, read_sheets, sheet_names
from cnl_core.notices import Findings, refusal

Source = str | os.PathLike[str] | bytes | IO[bytes]
Part = Grid | Callable[[], bytes]  # delimited text is read only when it is wanted
TEXT_FILES = (".csv", ".tsv", ".txt")
OTHER_FILES = (
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".parquet",
    ".htm",
    ".html",
    ".xml",
    ".gz",
)
_COMPRESSED: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOKS = {
    "xl/workbook.bin": Format.XLSB,
    "[Content_Types].xml": Format.XLSX,
    "META-INF/manifest.xml": Format.ODS,
}
_DEPTH = 2  # of archives inside archives
_T = TypeVar("_T")


@dataclass
class Book:
    name: str
    parts: dict[str, Part]  # a lone file's only part is called ""
    unread: list[str] = field(default_factory=list)  # workbooks that lay beside CSV files


def open_source(
    source: Source, findings: Findings, encoding: str | None = None, names_only: bool = False
) -> Book:
    """With `names_only`, a workbook's cells are not read, and its parts are empty."""
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        if os.path.isdir(name):
            files = sorted(file for file in Path(name).glob("*") if is_table_file(file.name))
            return Book(name, {file.name: partial(read_file, file) for file in files})
        data = read_file(Path(name))
    elif isinstance(source, bytes):
        name, data = "the file", source
    elif hasattr(source, "read"):
        name = str(getattr(source, "name", "the file"))
        if getattr(source, "seekable", bool)():
            source.seek(0)
        data = source.read(limits.FILE_BYTES + 1)
        data = data.encode() if isinstance(data, str) else data
    else:
        raise InputError(f"Give a path, bytes or an open file, not {type(source).__name__}.")
    check_size(name, len(data), limits.FILE_BYTES)
    opener = _Opener(name, findings, encoding, names_only)
    return Book(name, opener.parts(data), opener.unread)


def is_table_file(path: str, suffixes: tuple[str, ...] = TEXT_FILES) -> bool:
    hidden = PurePosixPath(path).name.startswith((".", "~$")) or path.startswith("__MACOSX")
    return path.casefold().endswith(suffixes) and not hidden


def read_file(path: Path) -> bytes:
    try:
        check_size(str(path), path.stat().st_size, limits.FILE_BYTES)
        with path.open("rb") as file:
            return file.read(limits.FILE_BYTES)
    except OSError as error:
        raise refusal(
            "unreadable", str(path), f"it cannot be read ({error.strerror}). Check the path."
        ) from None


@dataclass
class _Opener:
    name: str
    findings: Findings
    encoding: str | None
    names_only: bool
    unpacked: int = 0  # by all archives together, however they are nested
    unread: list[str] = field(default_factory=list)

    def parts(self, data: bytes, depth: int = 0) -> dict[str, Part]:
        if depth > _DEPTH or data.startswith((b"%PDF-", b"7z\xbc\xaf", b"Rar!\x1a")):
            message = "this kind of file cannot be read. Export the data as CSV or .xlsx."
            raise refusal("unsupported_format", self.name, message)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            return self._sheets(data, Format.XLS, len(data))
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._zipped(data, depth)
        for opening, unpack in _COMPRESSED.items():
            if re.match(opening, data):
                file = unpack(io.BytesIO(data))
                inner = self._unpacking(partial(file.read, limits.UNPACKED_BYTES + 1))
                self._count(len(inner))
                return self.parts(inner, depth + 1)
        is_parquet = data.startswith(b"PAR1") and b"\0" in data[:2000]
        if is_parquet and not self.names_only:
            return {"": read_parquet(self.name, data, self.findings)}
        if is_markup(data):
            return dict(read_markup(self.name, data, self.encoding, self.findings))
        return {"": lambda: data}

    def _sheets(self, data: bytes, kind: Format, size: int) -> dict[str, Part]:
        if self.names_only:
            return dict.fromkeys(sheet_names(self.name, data, kind, size), bytes)
        return dict(read_sheets(self.name, data, kind, size))

    def _zipped(self, data: bytes, depth: int) -> dict[str, Part]:
        archive = self._unpacking(lambda: zipfile.ZipFile(io.BytesIO(data)))
        members = archive.namelist()
        size = sum(member.file_size for member in archive.infolist())
        self._count(size)
        for sign, kind in _WORKBOOKS.items():
            if sign in members:
                return self._sheets(data, kind, size)
        texts = [member for member in members if is_table_file(member)]
        others = [member for member in members if is_table_file(member, OTHER_FILES)]
        if any(not member.casefold().endswith(".txt") for member in texts):
            self.unread, others = others, []
        if len(others) > limits.ZIPPED_WORKBOOKS:
            message = f"it holds over {limits.ZIPPED_WORKBOOKS} workbooks. Give one of them."
            raise refusal("too_large", self.name, message)
        read = partial(read_member, archive)
        parts: dict[str, Part] = {
            member: cache(partial(self._unpacking, partial(read, member))) for member in texts
        }
        for member in others:
            inner = self.parts(self._unpacking(partial(read, member)), depth + 1)
            for title, part in inner.items():
                parts[f"{member}/{title}" if title and others[1:] else title or member] = part
        return parts

    def _count(self, size: int) -> None:
        self.unpacked += size
        check_size(self.name, self.unpacked, limits.UNPACKED_BYTES, "unpacks to more")

    def _unpacking(self, step: Callable[[], _T]) -> _T:
        try:
            return step()
        except Exception as error:  # each compression method has errors of its own
            message = "this zip or workbook is damaged or has a password. Save it again."
            raise refusal("damaged", self.name, message) from error
