"""Notices of how a report's rows were read."""

from __future__ import annotations

from cnl_core.notices import Findings, quoted
from cnl_core.tables.layout.body import Body, Why
from cnl_core.tables.layout.headings import Header
from cnl_core.tables.layout.marks import rows_named
from cnl_core.tables.layout.plain import tell_header_row
from cnl_core.tables.layout.totals import Totals

_TOLD = {  # the notice's code, and what one row and several rows hold
    Why.REPEATED_HEADER: ("repeated_header", "repeats the header", "repeat the header"),
    Why.NOTES: ("notes_left_out", "is a page line or a note", "are page lines or notes"),
    Why.OTHER_TABLE: ("other_table", "is another table", "are another table"),
    Why.SUBTOTALS: ("subtotals_left_out", "holds a subtotal", "hold subtotals"),
    Why.GRAND_TOTAL: ("totals_left_out", "holds totals", "hold totals"),
    Why.GROUP_TITLES: ("titles_left_out", "only names a group", "only name groups"),
}


def tell_header(
    table: str, header: Header, numbers: list[int], texts: list[list[str]], findings: Findings
) -> None:
    """`numbers` and `texts` are those of the file's first rows."""
    first, last = header.first, header.last
    if first:
        tell_header_row(table, numbers[first], findings)
    if last > first:
        pairs = zip(header.headings, texts[last], strict=True)
        example = next((f", as in {quoted(new)}" for new, old in pairs if old and new != old), "")
        findings.notice(
            "headings_joined",
            f"{table}: the header is in rows {numbers[first]} to {numbers[last]}, which were "
            f"joined{example}.",
        )
    elif last < first and numbers:
        findings.notice(
            "no_header",
            f"{table}: row {numbers[first]} is data already, so the columns were given numbers.",
        )


def tell_left_out(table: str, body: Body, totals: Totals, findings: Findings) -> None:
    for why, rows in body.left_out.items():
        code, one, several = _TOLD[why]
        what = f"{several} and were" if len(rows) > 1 else f"{one} and was"
        findings.notice(code, f"{table}: {rows_named(sorted(rows))} {what} left out.")
    numbers = body.cells.numbers
    if not totals.agrees:
        findings.notice(
            "total_differs",
            f"{table}: the total in row {numbers[totals.grand]} is not the sum of the rows that "
            "were read. Check that the export is complete.",
        )
    if doubtful := [numbers[place] for place in totals.doubtful if body.kept[place]]:
        findings.notice(
            "possible_total",
            f"{table}: {rows_named(doubtful)} may hold totals, but the figures do not prove it, "
            "so nothing was left out. Remove any that does.",
        )
