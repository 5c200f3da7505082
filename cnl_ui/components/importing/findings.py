"""What was found in the file, for the user to hold against a report that they trust."""

from __future__ import annotations

import pandas as pd
import streamlit as st

import cnl_core as cnl
from cnl_core.io import values
from cnl_core.notices import listed
from cnl_core.sales import ROLES, Join, Reading, Role
from cnl_ui import text
from cnl_ui.components.files import file_box
from cnl_ui.components.importing.columns import roles
from cnl_ui.components.messages import guarded
from cnl_ui.components.tables import table
from cnl_ui.state import Upload, facts
from cnl_ui.text import Units

_FIRST = 200  # products that are listed


def file_totals(sales: cnl.Sales, reading: Reading) -> None:
    figures = {
        "Products": f"{len(sales.products):,}",
        "Units sold": f"{reading.units:,.2f}".removesuffix(".00"),
        "Sales": f"{text.currency_sign(reading.currency)}{reading.value:,.2f}",
        "Period": _period(reading.period),
    }
    for box, (label, figure) in zip(st.columns(len(figures)), figures.items(), strict=True):
        box.metric(label, text.markdown(figure), border=True)
    known = [text.count(reading.rows, "row")]
    if reading.first_date and reading.last_date:
        first, last = (f"{day.day} {day:%b %Y}" for day in (reading.first_date, reading.last_date))
        known.append(first if first == last else f"{first} to {last}")
    if len(reading.stores) > 1:
        known.append(text.count(len(reading.stores), "store"))
    st.markdown(
        f"**{text.markdown(reading.shape_in_words)}** ({', '.join(known)}). Do these totals match "
        "your own report? Nothing changes until you press Plan."
    )
    products = sales.products
    usual = (products["price"] * products["units"]).sum()
    if abs(usual - reading.value) > 0.005 * abs(reading.value):
        st.caption(
            text.markdown(
                f"At each product's usual price, these units come to "
                f"{text.currency_sign(reading.currency)}{usual:,.0f}. The plan works at those "
                "prices."
            )
        )


def _period(period: str) -> str:
    return "Not stated" if not period else period if period[0].isdigit() else f"1 {period}"


def left_out(reading: Reading, units: Units) -> None:
    st.subheader("Left out", anchor=False)
    if reading.left_out.empty:
        st.write("Nothing in this category." if reading.where else "Nothing. Every row was used.")
    for part in reading.left_out.head(12).itertuples():
        amounts = [text.count(int(part.rows), "row")]
        if pd.notna(part.units) and part.units:
            amounts.append(f"{part.units:,.0f} units")
        if pd.notna(part.value) and part.value:
            amounts.append(units.write(part.value, "revenue", digits=2))
        reason = part.reason[:1].upper() + part.reason[1:]
        with st.container(gap=None):
            st.markdown(f"**{text.markdown(reason)}**: {text.markdown(', '.join(amounts))}")
            if part.examples:
                st.caption(text.markdown(part.examples))


def groups_found(problem: cnl.Problem) -> None:
    st.subheader("Groups of similar products", anchor=False)
    nests, found = problem.nests["nest"], []
    for column in facts.nest_attributes(problem):
        count = int(nests.str.startswith(f"{column}: ").sum())
        found.append(f"**{text.markdown(column)}** ({text.count(count, 'group')})")
    if found:
        st.markdown(f"Shoppers will switch by {', '.join(found)}.")
    elif "memberships" in problem.tables:
        st.markdown(f"Your own {text.count(len(nests), 'nest')} will be kept.")
    else:
        st.warning(
            "None were found, so shoppers will switch to all products alike. For a better plan, "
            f'give a category or brand column the role "{ROLES[Role.ATTRIBUTE]}", or add one in a '
            "second file."
        )


def second_file(upload: Upload, reading: Reading | None) -> None:
    st.subheader("Costs, attributes or new products", anchor=False)
    if upload.second is None:
        file_box(
            "Optional: a second file, with the same product codes or names"
            if reading
            else "A second file, with the same product codes or names, can also give the prices",
            "second",
            lambda files: upload.choose_second(files[0]),
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"From **{text.markdown(upload.second[0])}**", width="content")
        st.button("Remove", type="tertiary", on_click=guarded(upload.choose_second), args=(None,))
    if reading and reading.join:
        _matches(upload, reading, reading.join)


def _matches(upload: Upload, reading: Reading, join: Join) -> None:
    products = upload.sales().products.set_index("product")
    names = products.get("name", {})
    used = [c.heading for c in join.headings if c.heading != join.on and c.role != Role.IGNORE]
    st.markdown(
        f"{text.count(join.matched, 'product')} matched on **{text.markdown(join.on)}**. "
        f"Columns used: {text.markdown(listed(used, 8)) or 'none'}."
    )
    for codes, what in (
        (
            [code for code in join.only_in_sales if code in products.index],
            "Sold, but not in this file",
        ),
        (join.added, "Only in this file, so added as new products"),
        (join.not_added, "Only in this file, and left out for want of a price"),
    ):
        if codes:
            with st.expander(f"{what} ({len(codes):,})"):
                listing = pd.DataFrame(
                    {"product": codes, "name": [names.get(code, "") for code in codes]}
                )
                table(
                    listing if listing["name"].any() else listing[["product"]],
                    height=min(36 + 33 * len(codes), 240),
                )
    with st.expander("Its columns"):
        # A role goes by the heading, so one that both files have would change the first file's.
        ours = {values.key(column.heading) for column in reading.headings}
        both = [column.heading for column in join.headings if values.key(column.heading) in ours]
        roles(upload, join.headings, "second", both)


def first_products(problem: cnl.Problem) -> None:
    products = problem.products.sort_values("units", ascending=False, kind="stable")
    st.subheader(
        "The products as read" if len(products) <= _FIRST else f"The {_FIRST} best sellers as read",
        anchor=False,
    )
    table(products.head(_FIRST), Units.of(problem))
