"""The errors that a caller is expected to handle."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input.

    Attributes:
        table: The table or file that it is in.
        row: Numbered as a spreadsheet shows it. None if no one row is at fault.
        column: None if no one column is at fault.
        message: What is wrong, and how to mend it.
        code: The kind of fault, for programs. The wording of `message` may change.
    """

    table: str
    row: int | None
    column: str | None
    message: str
    code: str = field(default="invalid", compare=False)

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        column = "" if self.column is None else f", column {self.column}"
        return f"{self.table}{row}{column}: {self.message}"


class InputError(ValueError):
    """The input cannot be used. The message says where, and what to do about it.

    Attributes:
        faults: Each `Fault` found in a table. Empty if an argument was wrong.
    """

    def __init__(self, message: str, faults: tuple[Fault, ...] = ()) -> None:
        super().__init__(message)
        self.faults = faults


class InfeasibleError(Exception):
    """No plan can meet all the rules.

    Attributes:
        rules: The labels of a set that conflict. It is minimal unless time ran out.
    """

    def __init__(self, message: str, rules: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.rules = rules


class NoPlanError(Exception):
    """Time ran out, or the solve was cancelled, before any plan that meets the rules was found."""
