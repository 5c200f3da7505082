"""Grids to checked tables and back: schema, headings and settings."""

from cnl_core.io import Source, is_table_file, read_file
from cnl_core.tables.cleaning import clean
from cnl_core.tables.layout import ROW_INDEX, LeftOut, Why, reject_unsaved, report_table
from cnl_core.tables.meanings import currency_in, meaning, plain_words
from cnl_core.tables.names import Names, has_values, numbers_or, reject_repeats
from cnl_core.tables.reading import read_tables, renamed
from cnl_core.tables.schema import COLUMNS, OTHER_TABLES, SHELF_COLUMNS, TABLES, match_headings
from cnl_core.tables.settings import (
    DEFAULT_ANY_PRODUCT_SHARE,
    DEFAULT_DISSIMILARITY,
    DEFAULT_ELASTICITY,
    DEFAULT_NO_PURCHASE_SHARE,
    FIRST_FORMAT,
    LATEST_FORMAT,
    OBJECTIVES,
    PRICE_CURVES,
    SPEND,
    UNITS,
    WIDTH_UNITS,
    Measured,
    Settings,
    read_settings,
)
from cnl_core.tables.sheets import Sheet, holds_a_problem, read_sheet
from cnl_core.tables.writing import write_file, write_tables, write_zip

__all__ = [
    "COLUMNS",
    "DEFAULT_ANY_PRODUCT_SHARE",
    "DEFAULT_DISSIMILARITY",
    "DEFAULT_ELASTICITY",
    "DEFAULT_NO_PURCHASE_SHARE",
    "FIRST_FORMAT",
    "LATEST_FORMAT",
    "LeftOut",
    "Measured",
    "Names",
    "OBJECTIVES",
    "OTHER_TABLES",
    "PRICE_CURVES",
    "ROW_INDEX",
    "SHELF_COLUMNS",
    "SPEND",
    "Settings",
    "Sheet",
    "Source",
    "TABLES",
    "UNITS",
    "WIDTH_UNITS",
    "Why",
    "clean",
    "currency_in",
    "has_values",
    "holds_a_problem",
    "is_table_file",
    "match_headings",
    "meaning",
    "numbers_or",
    "plain_words",
    "read_file",
    "read_settings",
    "read_sheet",
    "read_tables",
    "reject_repeats",
    "reject_unsaved",
    "renamed",
    "report_table",
    "write_file",
    "write_tables",
    "write_zip",
]
