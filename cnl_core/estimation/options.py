"""The choices that every way of fitting shares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cnl_core.errors import InputError
from cnl_core.notices import quoted

MODELS = ("multinomial", "nested", "cross_nested")


@dataclass(frozen=True)
class FitOptions:
    """The keyword arguments of `fit`, which describes each."""

    attributes: Sequence[str] | None = None
    features: Sequence[str] | None = None
    signs: Mapping[str, int] | None = None
    fit_allocations: bool = False
    absent: str = "unavailable"
    starts: int = 3

    def __post_init__(self) -> None:
        if self.absent not in ("unavailable", "unsold"):
            raise InputError(
                f'absent must be "unavailable" or "unsold", not {quoted(self.absent)}.'
            )
        if not isinstance(self.starts, int) or self.starts < 1:
            raise InputError(f"starts must be a whole number of 1 or more, not {self.starts}.")
