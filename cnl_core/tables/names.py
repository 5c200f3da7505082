"""Names that one table gives and another refers to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from cnl_core.arrays import Ints
from cnl_core.notices import Findings, quoted


class Names:
    """Finds a name as typed, or else in any letter case if that leaves only one."""

    def __init__(
        self, noun: str, names: Iterable[str], aliases: Mapping[str, int] | None = None
    ) -> None:
        self.noun = noun
        self.names = list(names)
        self._exact = {name: number for number, name in enumerate(self.names)}
        self._folded = {alias.casefold(): number for alias, number in (aliases or {}).items()}
        folded: dict[str, int] = {}
        for name, number in self._exact.items():
            folded[name.casefold()] = -1 if name.casefold() in folded else number
        self._folded |= folded

    def __len__(self) -> int:
        return len(self.names)

    def find(self, name: str) -> int:
        """The name's number, or -1."""
        return self._exact[name] if name in self._exact else self._folded.get(name.casefold(), -1)

    def unknown(self, name: str, findings: Findings) -> str:
        hint = findings.nearest(name, self.names)
        return f"there is no {self.noun} {quoted(name)}.{hint} Correct it, or add the {self.noun}."

    def numbers(self, table: str, column: pd.Series, findings: Findings) -> Ints:
        """Each cell's number. A blank is -1, and so is an unknown name, which is also a fault."""
        codes, distinct = pd.factorize(column)
        found = np.array([self.find(name) for name in distinct.tolist()], np.intp)[codes]
        for row, name in column[(found < 0) & (column != "").to_numpy()].items():
            findings.fault(
                "unknown_name", table, row, str(column.name), self.unknown(name, findings)
            )
        return found


def reject_repeats(
    table: str, keys: pd.DataFrame, findings: Findings, what: str | None = None
) -> None:
    """A fault for each row whose keys an earlier row has. The first key names the column."""
    first: dict[tuple[object, ...], object] = {}
    repeated = keys[keys.duplicated(keep=False)].astype(object).fillna("")
    for row, *key in repeated.itertuples(name=None):
        if tuple(key) in first and key[0] != "":
            message = (
                f"{what or quoted(key[0])} is a duplicate of row {first[tuple(key)]}. Remove or "
                "rename one."
            )
            findings.fault("duplicate", table, row, str(keys.columns[0]), message)
        first.setdefault(tuple(key), row)


def numbers_or(frame: pd.DataFrame, column: str, default: float) -> np.ndarray:
    """An optional numeric column, with the default where it is blank or absent."""
    if column not in frame:
        return np.full(len(frame), default, float)
    numbers = frame[column].to_numpy(float)
    return np.where(np.isnan(numbers), default, numbers)


def has_values(frame: pd.DataFrame, column: str) -> bool:
    return column in frame and bool((frame[column].notna() & (frame[column] != "")).any())
