"""Reading workbooks. Calamine gives the values, and a scan of each format what it leaves out."""

from cnl_core.io.spreadsheets.package import INERT, attributes, read_member
from cnl_core.io.spreadsheets.reading import Format, read_sheets, sheet_names

__all__ = ["Format", "INERT", "attributes", "read_member", "read_sheets", "sheet_names"]
