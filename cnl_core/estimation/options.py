"""The choices that every way of fitting shares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cnl_core.errors import InputError
from cnl_core.notices import quoted
from cnl_core.tables import PRICE_CURVES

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
    price_curve: str = "linear"
    product_responses: bool = False
    store_tastes: bool = False
    seasons: bool = False
    fit_importances: bool = False
    find_stock_outs: bool = False
    robust: bool = False

    @property
    def shrinks(self) -> bool:
        """Whether any of the options asks for the shrunk model."""
        wanted = (self.product_responses, self.store_tastes, self.seasons, self.fit_importances)
        return any(wanted) or self.find_stock_outs or self.robust or self.price_curve == "log"

    def __post_init__(self) -> None:
        if self.absent not in ("unavailable", "unsold"):
            raise InputError(
                f'absent must be "unavailable" or "unsold", not {quoted(self.absent)}.'
            )
        if self.price_curve not in PRICE_CURVES:
            raise InputError(
                f'price_curve must be "linear" or "log", not {quoted(self.price_curve)}.'
            )
        if self.fit_allocations and self.shrinks:
            raise InputError(
                "fit_allocations does not go with the options of the shrunk model. Use "
                "fit_importances in its place."
            )
        if not isinstance(self.starts, int) or self.starts < 1:
            raise InputError(f"starts must be a whole number of 1 or more, not {self.starts}.")
