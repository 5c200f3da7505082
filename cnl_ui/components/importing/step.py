"""From the upload to the one click that makes it the workspace's problem."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import streamlit as st

import cnl_core as cnl
from cnl_core.notices import listed
from cnl_core.problem import reading_of
from cnl_core.sales import Role
from cnl_ui import text
from cnl_ui.components.facings import facings_at_import
from cnl_ui.components.files import file_box
from cnl_ui.components.importing.columns import roles
from cnl_ui.components.importing.findings import (
    file_totals,
    first_products,
    groups_found,
    left_out,
    second_file,
)
from cnl_ui.components.importing.questions import asks_encoding, questions, walls
from cnl_ui.components.inputs import bound
from cnl_ui.components.learning import begin_learning
from cnl_ui.components.mapping import headings_of, mapping_form
from cnl_ui.components.messages import guarded, notices, say, show_error
from cnl_ui.components.results import restocking_note
from cnl_ui.state import NO_FILES, File, Upload, Workspace, carry_over
from cnl_ui.text import Units

_PRODUCT_COLUMNS = {
    "product": "Product name or code",
    "price": "Price",
    "units": "Units sold",
    "cost": "Cost",
    "current": "In today's range",
    "weight": "Preference weight (analysts)",
}


_SHOWN_ABOVE = {"rows_left_out", "not_in_second_file", "not_in_sales", "nests_from_columns"}


def pending_upload() -> Upload | None:
    return st.session_state.get("pending upload")


def begin_import(files: Sequence[File]) -> Upload:
    st.session_state.pop("keep rules", None)
    upload = st.session_state["pending upload"] = Upload.of(files)
    return upload


def upload_box(workspace: Workspace) -> None:
    _sales_box(
        workspace, "Upload your sales: order lines, a sales report or a product sheet", "sales"
    )


def _sales_box(workspace: Workspace, label: str, key: str) -> None:
    def receive(files: list[File]) -> None:
        with st.spinner("Reading the file"):
            upload = begin_import(files)
        if upload.as_problem:
            _try_to_open(workspace, upload)

    hint = (
        "As it comes from your till, web shop or spreadsheet. You check what was understood "
        "before anything changes. A saved problem opens here too."
    )
    file_box(label, key, receive, several=True, help=hint)


def _keeps(workspace: Workspace, upload: Upload) -> bool:
    """Unless the user says otherwise, a corrected sheet keeps the rules, and another does not."""
    if "keep rules" in st.session_state:
        return st.session_state["keep rules"]
    try:
        return carry_over.same_products(workspace.problem, upload.problem()[0])
    except cnl.InputError:
        return False


def _keep_box(workspace: Workspace, upload: Upload) -> None:
    bound(
        st.checkbox,
        "Keep my rules and settings",
        _keeps(workspace, upload),
        lambda keep: st.session_state.update({"keep rules": keep}),
        help="For corrected or newer sales of the same category. Otherwise, the plan starts "
        "afresh.",
    )


def _problem(workspace: Workspace, upload: Upload) -> tuple[cnl.Problem, list[str]]:
    return upload.problem(workspace.problem if _keeps(workspace, upload) else None)


def _what_changed(workspace: Workspace, problem: cnl.Problem) -> str:
    old = workspace.problem
    return carry_over.what_changed(old, problem) if carry_over.same_products(old, problem) else ""


def _adopt(workspace: Workspace, upload: Upload, problem: cnl.Problem) -> None:
    # Files of the last category would be planned against the wrong products.
    same = carry_over.same_products(workspace.problem, problem)
    files = ({} if same and _keeps(workspace, upload) else NO_FILES) | upload.side_files()
    changed = _what_changed(workspace, problem)
    workspace.start_over(problem, upload.title, files=files)
    if not upload.as_problem:
        begin_learning(workspace, upload.sales())
    _cancel()
    loaded = f"Loaded {text.count(len(problem.products), 'product')} from {upload.file[0]}."
    say(
        f"{loaded} {changed} Undo brings back what you had.",
        "success" if upload.as_problem else "caption",
    )


def _cancel() -> None:
    st.session_state.pop("pending upload", None)


def _try_to_open(workspace: Workspace, upload: Upload) -> None:
    """A saved problem needs no checking, unless there is something to ask or to lose."""
    with suppress(cnl.InputError):  # the import step shows it
        problem, lost = _problem(workspace, upload)
        if not lost and not asks_encoding(problem.notices):
            _adopt(workspace, upload, problem)


def import_step(workspace: Workspace, upload: Upload) -> None:
    problem, error, lost = None, None, list[str]()
    try:
        with st.spinner("Reading the file"):
            problem, lost = _problem(workspace, upload)
    except cnl.InputError as refusal:
        error = refusal
    told = error.faults if error else problem.notices if problem else ()
    top, middle, below = st.container(), st.container(), st.container()
    with below:
        final = (
            problem if problem is None or upload.as_problem else facings_at_import(problem, upload)
        )
    with top:
        _decision(workspace, upload, final)
    with middle:
        if error:
            show_error(error, "This cannot be planned yet, and your workspace is as it was.")
        if problem and (changed := _what_changed(workspace, problem)):
            st.info(text.markdown(changed), icon=":material/difference:")
        if lost:
            st.warning(
                text.markdown(
                    f"These do not fit the new products, and will not be kept: {listed(lost, 8)}."
                )
            )
    questions(upload, told)
    if upload.as_problem:
        _name_columns(workspace, upload)
    else:
        _check_sales(upload, problem)
    if error:
        _sales_box(workspace, "Or upload a mended file", "mended")


def _decision(workspace: Workspace, upload: Upload, problem: cnl.Problem | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"Check {text.markdown(upload.file[0])}", anchor=False)
        _keep_box(workspace, upload)
        st.button("Cancel", on_click=_cancel)
        what = "these products" if problem is None else text.count(len(problem.products), "product")
        confirmed = st.button(
            f"Plan {what}", type="primary", icon=":material/check:", disabled=problem is None
        )
    if confirmed:
        with st.spinner("Saving"):
            guarded(_adopt)(workspace, upload, problem)
        if pending_upload() is None:
            st.switch_page("pages/plan.py")
        st.rerun()


def _check_sales(upload: Upload, problem: cnl.Problem | None) -> None:
    reading = None if problem is None else reading_of(upload.sales())
    with st.container():
        if reading and problem:
            walls(upload)
            file_totals(upload.sales(), reading)
            restocking_note(problem)
    left, right = st.columns([3, 2], gap="large")
    with left:
        if upload.preview:
            st.subheader("What each column is", anchor=False)
            roles(upload, upload.preview.headings, "first")
        if upload.error and any(
            fault.column == Role.UNITS and fault.row is None for fault in upload.error.faults
        ):
            st.button(
                "It holds preference weights (for analysts)",
                on_click=_as_weights,
                args=(upload,),
            )
    with right:
        with st.container():
            if reading and problem:
                left_out(reading, Units.of(problem))
                groups_found(problem)
                if any(column.role == Role.CUSTOMER for column in reading.headings):
                    st.caption(
                        "The file names customers, so the Nests page can also learn groups from "
                        "who bought what."
                    )
        if upload.preview:
            second_file(upload, reading)
    if problem:
        assumed = tuple(n for n in upload.sales().notices if n.code not in _SHOWN_ABOVE)
        notices(assumed, "What was assumed in reading", expanded=True)
        first_products(problem)


def _as_weights(upload: Upload) -> None:
    upload.as_problem, upload.roles = True, {}


def _name_columns(workspace: Workspace, upload: Upload) -> None:
    data, encoding = upload.file[1], upload.encoding
    key = "headings", hash(data), encoding
    if headings := workspace.remember(key, lambda: headings_of(data, "products", encoding)):
        st.write("Tell the planner what the products' columns are.")
        if (columns := mapping_form("products", headings, _PRODUCT_COLUMNS)) is not None:
            upload.roles = columns
            guarded(_try_to_open)(workspace, upload)
            st.rerun()
