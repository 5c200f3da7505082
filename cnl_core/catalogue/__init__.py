"""What can be carried and who shops: offers, nests and segments."""

from cnl_core.catalogue.attributes import NOT_ATTRIBUTES, find_column, groups, sensible_attributes
from cnl_core.catalogue.columns import (
    HIGHEST_PRICE,
    LOWEST_PRICE,
    RECORD_UNITS,
    beyond_prices_seen,
    on_record,
)
from cnl_core.catalogue.memberships import ANY_PRODUCT
from cnl_core.catalogue.nesting import NO_NEST, Nesting, build_nesting
from cnl_core.catalogue.offers import Offers, read_offers
from cnl_core.catalogue.reading import Catalogue, read_catalogue
from cnl_core.catalogue.segments import ALL_SHOPPERS, Segments, read_segments
from cnl_core.catalogue.shelving import Shelving, shelf_columns
from cnl_core.catalogue.walls import Walls

__all__ = [
    "ALL_SHOPPERS",
    "ANY_PRODUCT",
    "Catalogue",
    "HIGHEST_PRICE",
    "LOWEST_PRICE",
    "NOT_ATTRIBUTES",
    "NO_NEST",
    "Nesting",
    "Offers",
    "RECORD_UNITS",
    "Segments",
    "Shelving",
    "Walls",
    "beyond_prices_seen",
    "build_nesting",
    "find_column",
    "groups",
    "on_record",
    "read_catalogue",
    "read_offers",
    "read_segments",
    "sensible_attributes",
    "shelf_columns",
]
