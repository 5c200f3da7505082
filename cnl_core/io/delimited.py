"""CSV files, in whatever encoding and with whatever separator they were saved."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable

import pandas as pd

from cnl_core import limits
from cnl_core.io import values
from cnl_core.io.workbook import Rows
from cnl_core.notices import Findings, quoted, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# A spreadsheet would run such text as a formula. A leading apostrophe stops that.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def read_csv(
    table: str,
    data: bytes,
    encoding: str | None,
    findings: Findings,
    score: Callable[[str, str], tuple[int, int]],
) -> tuple[Rows, str]:
    """The rows, and the separator. `score` says how well some text reads with a separator."""
    content = _decode(table, data, encoding, findings).lstrip("\ufeff")
    if content.count("\n") > limits.ROWS or max(map(content.count, ",;\t")) > limits.CELLS:
        raise refusal(
            "too_large",
            table,
            f"the limit is {limits.ROWS:,} rows and {limits.CELLS:,} cells. Split the file.",
        )
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', content, re.IGNORECASE):
        separator, content = declared[1], content[declared.end() :]
    else:
        separator = max(",;\t|", key=lambda candidate: score(content[:200_000], candidate))
    reader = csv.reader(
        io.StringIO(content, newline=None), delimiter=separator, skipinitialspace=separator != " "
    )
    try:
        # Tuples of text drop out of the garbage collector's scans, which keeps reading linear.
        rows: Rows = list(map(tuple, reader))
    except csv.Error:
        raise refusal(
            "open_quote",
            table,
            "a cell runs on without end. Close its quotes.",
            row=reader.line_num,
        ) from None
    if content.count('"') % 2 and rows and rows[-1] and "\n" in rows[-1][-1].strip():
        raise refusal(
            "open_quote", table, "a quote opens here and never closes. Close it.", row=len(rows)
        )
    if "'" in content:
        rows = [tuple(map(_unguard, row)) for row in rows]
    return rows, separator


def write_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs. Text is guarded against running."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    for row in itertools.chain([frame.columns], frame.itertuples(index=False, name=None)):
        writer.writerow(map(_guard, row))
    return out.getvalue().encode("utf-8-sig")


def _guard(cell: object) -> str:
    written = values.text(cell)
    return f"'{written}" if isinstance(cell, str) and _FORMULA.match(written) else written


def _unguard(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def _decode(table: str, data: bytes, encoding: str | None, findings: Findings) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content = data.decode(encoding or "utf-8")
    except LookupError:
        raise refusal(
            "unknown_encoding", table, f"{quoted(encoding)} is not an encoding. Try cp1252."
        ) from None
    except UnicodeError:
        if encoding is not None:
            raise refusal(
                "wrong_encoding",
                table,
                f"this is not valid {encoding} text. Save it again as CSV UTF-8.",
            ) from None
        content = _from_code_page(table, data, findings)
    if "\x00" in content.rstrip("\x00"):
        raise refusal(
            "not_text",
            table,
            "this is not a text file. Save it as CSV or as an Excel workbook (.xlsx).",
        )
    return content


def _from_code_page(table: str, data: bytes, findings: Findings) -> str:
    """A code page leaves no mark. Western text is assumed, and told. Anything else is asked for."""
    mostly = data.decode("utf-8", "replace")
    strays = mostly.count("\ufffd")
    if len(_NOT_ASCII.findall(mostly)) > 2 * strays:
        row = mostly.count("\n", 0, mostly.index("\ufffd")) + 1
        raise refusal(
            "mixed_encoding",
            table,
            "the file is UTF-8, but this row is in another encoding. Type it again.",
            row=row,
        )
    # Western text has its accents one or two at a time. Other scripts come in runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", data[:200_000])]
    content = data.decode("cp1252", "replace")
    if 2 * sum(run for run in runs if run > 2) > sum(runs) or "\ufffd" in content:
        raise refusal(
            "unknown_encoding",
            table,
            "the file is not UTF-8, and its encoding cannot be told from its text. Save it as CSV "
            "UTF-8, or name the encoding, such as cp1251 for Cyrillic.",
        )
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", content)
    findings.notice(
        "guessed_encoding",
        f"{table}: the file is not UTF-8, so it was read as Western European (cp1252). If "
        f"{quoted(word and word[0])} looks wrong, save it as CSV UTF-8, or name the encoding.",
    )
    return content
