"""What can be carried and who shops: offers, nests and segments."""

from cnl_core.catalogue.nesting import NO_NEST, Nesting, build_nesting, groups
from cnl_core.catalogue.offers import Offers, read_offers
from cnl_core.catalogue.segments import ALL_SHOPPERS, Segments, read_segments

__all__ = [
    "ALL_SHOPPERS",
    "NO_NEST",
    "Nesting",
    "Offers",
    "Segments",
    "build_nesting",
    "groups",
    "read_offers",
    "read_segments",
]
