"""Cells as people type them: text, numbers and yes or no."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿₫]|USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|INR|kr\.?|zł|Kč)"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+])? ?(?:{_CURRENCY} ?)?(?P<inner>[-+])?(?P<digits>[0-9.,][0-9.,' ]{{0,60}}?)"
    rf"(?P<exponent>[eE][-+]?[0-9]{{1,3}})? ?(?:{_CURRENCY}|(?P<percent>%))?(?P<trailing>-)?"
)
_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "−": "-", "–": "-"})
_SPACES |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
_READINGS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}})"
        rf"(?:{point}[0-9]*)?"
    )
    for mark, point, group in ((".", r"\.", ","), (",", ",", r"\."))
}
_CODE = re.compile(r"0[0-9]+|[0-9]{12,}|[0-9]+[eE][0-9]+")
_UNSEEN = re.compile("[\x00-\x08\x0b-\x1f\x7f\u200b\ufeff\ufffe\uffff\ud800-\udfff]")
_YES = {"yes", "y", "true", "t", "x", "1", "1.0", "✓", "✔", "ja", "oui", "si", "sí", "wahr", "vrai"}
_NO = {"no", "n", "false", "f", "0", "0.0", "-", "nein", "non", "falsch", "faux"}
NO_VALUE = {"-", "–", "—", "n/a", "na", "#n/a", "null", "none", "nan"}


def text(cell: Any) -> str:
    """A cell as text, exactly as typed but for outer spaces and invisible characters."""
    if isinstance(cell, str):
        if cell.isascii() and cell.isprintable():
            return cell.strip()
        return unicodedata.normalize("NFC", _UNSEEN.sub("", cell)).strip()
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if type(cell) is datetime.datetime and cell.tzinfo is None:  # one on every order line
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, (bool, np.bool_)):
        return "yes" if cell else "no"
    if isinstance(cell, (float, np.floating)):
        if math.isnan(cell):
            return ""
        return (
            str(int(cell)) if cell.is_integer() and abs(float(cell)) < 1e15 else repr(float(cell))
        )
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(cell).strip()


def key(name: object) -> str:
    """A heading or keyword without its letter case, spacing or punctuation."""
    return re.sub(r"[\s_\-./:]+", "_", text(name).casefold()).strip("_")


def readings(cell: Any) -> dict[str, float]:
    """The number that a cell holds under each decimal mark that fits it. Empty if it is none."""
    if isinstance(cell, int | float | np.integer | np.floating) and not isinstance(cell, bool):
        number = math.inf if isinstance(cell, int) and cell.bit_length() > 1000 else float(cell)
        return {".": number, ",": number}
    typed = text(cell).translate(_SPACES).removeprefix("'")
    bracketed = typed.startswith("(") and typed.endswith(")")
    match = _NUMBER.fullmatch(typed[1:-1].strip() if bracketed else typed)
    if not match or not re.search("[0-9]", match["digits"]):
        infinite = typed.casefold().lstrip("+-") in ("inf", "infinity", "∞")
        return dict.fromkeys(".,", -math.inf if typed[0] == "-" else math.inf) if infinite else {}
    sign = -1 if bracketed or "-" in (match["sign"], match["inner"], match["trailing"]) else 1
    exponent = int((match["exponent"] or "e0")[1:]) - (2 if match["percent"] else 0)
    found = {}
    for mark, pattern in _READINGS.items():
        if pattern.fullmatch(match["digits"].strip()):
            plain = re.sub(f"[^0-9{mark}]", "", match["digits"]).replace(",", ".")
            found[mark] = sign * float(f"{plain}e{exponent}")
    return found


def decimal_marks(found: Iterable[dict[str, float]]) -> set[str]:
    """The marks that some cell can only be read with."""
    return {next(iter(cell)) for cell in found if len(cell) == 1}


def looks_like_code(cell: Any) -> bool:
    """007, 1E5 and barcodes are names, though they read as numbers."""
    return bool(_CODE.fullmatch(text(cell)))


def flag(cell: Any) -> bool | None:
    word = text(cell).casefold()
    return True if word in _YES else False if word in _NO else None
