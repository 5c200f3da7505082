"""The samples, and generators of synthetic problems."""

from cnl_core.datasets.generators import (
    assortment_family,
    mixture_family,
    pricing_family,
    shelf_family,
)
from cnl_core.datasets.loaders import (
    list_samples,
    load_grocery_history,
    load_grocery_stores,
    load_orders,
    load_sample,
)

__all__ = [
    "assortment_family",
    "list_samples",
    "load_grocery_history",
    "load_grocery_stores",
    "load_orders",
    "load_sample",
    "mixture_family",
    "pricing_family",
    "shelf_family",
]
