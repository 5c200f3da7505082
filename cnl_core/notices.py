"""Gathering every fault and notice, so that a file can be mended in one go."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable
from typing import Any

from cnl_core.errors import Fault, InputError

_SHOWN = 50
_KEPT = 10_000
_SUGGESTIONS = 20  # each one compares against every name


class Notice(str):
    """Something that was assumed or left out. It is a string: its own message.

    Attributes:
        code: The kind of notice, for programs. The wording may change.
    """

    code: str

    def __new__(cls, code: str, message: str) -> Notice:
        notice = super().__new__(cls, message)
        notice.code = code
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


class Findings:
    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.notices: list[Notice] = []
        self._cells: set[tuple[str, Any, str]] = set()
        self._count = 0
        self._suggested = 0

    def fault(self, code: str, table: str, row: Any, column: str | None, message: str) -> None:
        # A cell that could not be read would otherwise be reported again as blank.
        cell = (table, row, (column or "").casefold())
        if row is not None and cell in self._cells:
            return
        self._cells.add(cell)
        self._count += 1
        if self._count <= _KEPT:
            self.faults.append(
                Fault(table, None if row is None else int(row), column, message, code)
            )

    def notice(self, code: str, message: str) -> None:
        if message not in self.notices:
            self.notices.append(Notice(code, message))

    def nearest(self, name: str, known: Collection[str]) -> str:
        """A sentence that offers the closest known name, or nothing."""
        self._suggested += 1
        if self._suggested > _SUGGESTIONS:
            return ""
        folded = {candidate.casefold(): candidate for candidate in known}
        close = difflib.get_close_matches(name.casefold()[:100], folded, n=1, cutoff=0.5)
        return f" Did you mean {quoted(folded[close[0]])}?" if close else ""

    def check(self) -> None:
        if not self.faults:
            return
        order = list(dict.fromkeys(fault.table for fault in self.faults))
        faults = sorted(self.faults, key=lambda fault: (order.index(fault.table), fault.row or 0))
        lines = [str(fault) for fault in faults[:_SHOWN]]
        if self._count > _SHOWN:
            lines.append(f"... and {self._count - _SHOWN:,} more.")
        if self._count > 1:
            lines.insert(0, f"{self._count:,} things need mending:")
        raise InputError("\n".join(lines), tuple(faults))


def refusal(
    code: str, table: str, message: str, column: str | None = None, row: int | None = None
) -> InputError:
    """An error for a fault that makes it pointless to read on."""
    fault = Fault(table, row, column, message, code)
    return InputError(str(fault), (fault,))


def quoted(value: object) -> str:
    text = str(value)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(names: Iterable[object], most: int = 5) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    shown = [str(name) for name in names[:most]]
    return ("; " if any(", " in name for name in shown) else ", ").join(shown) + more
