"""A plan as one HTML file that needs no network."""

from cnl_ui.report.document import html_report

__all__ = ["html_report"]
