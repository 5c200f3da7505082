"""Text in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import re

from cnl_core.notices import Findings, quoted, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 1 << 20


def as_utf8(table: str, data: bytes, encoding: str | None, findings: Findings) -> bytes:
    """The text without a byte-order mark. UTF-8 is only checked, which spares a large copy."""
    if encoding is None and b"\0" not in data and _is_utf8(data):
        while data.startswith(codecs.BOM_UTF8):
            data = data[len(codecs.BOM_UTF8) :]
        return data
    content = _decode(table, data, encoding, findings)
    return content.lstrip("\ufeff").rstrip("\0").encode(errors="replace")


def _is_utf8(data: bytes) -> bool:
    try:
        for _ in codecs.iterdecode(
            (data[start : start + _CHUNK] for start in range(0, len(data), _CHUNK)), "utf-8"
        ):
            pass
    except UnicodeError:
        return False
    return True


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
    except ValueError:
        if encoding is not None:
            raise refusal(
                "wrong_encoding",
                table,
                f"this is not valid {encoding} text. Save it again as CSV UTF-8.",
            ) from None
        content = _from_code_page(table, data, findings)
    zeros = content.rstrip("\x00").count("\x00")
    if 0 < zeros < len(content) / 100:
        row = content.count("\n", 0, content.index("\x00")) + 1
        message = "this row holds a zero byte, which no text does. Type it again."
        raise refusal("not_text", table, message, row=row)
    if zeros:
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
    if len(mostly) - len(mostly.encode("ascii", "ignore")) > 2 * strays:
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
