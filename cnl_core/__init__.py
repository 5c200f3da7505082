"""Assortment and price planning under the cross-nested logit.

The names in `__all__` are the public interface. Everything else is private and may change.
"""

from cnl_core._errors import InfeasibleError, InputError, NoPlanError

__all__ = [
    "InfeasibleError",
    "InputError",
    "NoPlanError",
]
