"""The parts that pages are built from."""

from cnl_ui.components import history
from cnl_ui.components.assumptions import offer_starting_assumptions, stays, stays_range
from cnl_ui.components.background import follow, watch
from cnl_ui.components.conditions import amount_columns, rule_kinds
from cnl_ui.components.decisions import decision_counts, product_table
from cnl_ui.components.downloads import download, download_ready, download_table
from cnl_ui.components.editor import edit_table
from cnl_ui.components.facings import facings_switch
from cnl_ui.components.files import side_file
from cnl_ui.components.importing import import_step, pending_upload, upload_box
from cnl_ui.components.inputs import bound, kept, save_scenario, setting
from cnl_ui.components.learning import learning, offer_learned_nests
from cnl_ui.components.mapping import headings_of, mapping_form
from cnl_ui.components.messages import EXPECTED, guarded, notices, say, show_error, show_messages
from cnl_ui.components.range_size import other_sizes, suggest_size
from cnl_ui.components.relaxation import offer_relaxation
from cnl_ui.components.results import chart, headline, restocking_note
from cnl_ui.components.rule_form import rule_form
from cnl_ui.components.samples import grocery_button, orders_button, sample_picker, template_buttons
from cnl_ui.components.shelf import shelf
from cnl_ui.components.sidebar import other_tab, workspace_status
from cnl_ui.components.similarity import similarity
from cnl_ui.components.sliders import Sliders, reset_sliders
from cnl_ui.components.solving import current_plan, proof, solver_controls
from cnl_ui.components.tables import columns_for, table
from cnl_ui.components.trust import Trust, checks, gain
from cnl_ui.components.visit import (
    enter,
    first_that_opens,
    open_workspace,
    own_list,
    set_cookies,
    watch_connection,
)
from cnl_ui.components.waiting import is_quick, on_request, progress

__all__ = [
    "EXPECTED",
    "Sliders",
    "Trust",
    "amount_columns",
    "bound",
    "chart",
    "checks",
    "columns_for",
    "current_plan",
    "decision_counts",
    "download",
    "download_ready",
    "download_table",
    "edit_table",
    "enter",
    "facings_switch",
    "first_that_opens",
    "follow",
    "gain",
    "grocery_button",
    "guarded",
    "headings_of",
    "headline",
    "history",
    "import_step",
    "is_quick",
    "kept",
    "learning",
    "mapping_form",
    "notices",
    "offer_learned_nests",
    "offer_relaxation",
    "offer_starting_assumptions",
    "on_request",
    "open_workspace",
    "orders_button",
    "other_sizes",
    "other_tab",
    "own_list",
    "pending_upload",
    "product_table",
    "progress",
    "proof",
    "reset_sliders",
    "restocking_note",
    "rule_form",
    "rule_kinds",
    "sample_picker",
    "save_scenario",
    "say",
    "set_cookies",
    "setting",
    "shelf",
    "show_error",
    "show_messages",
    "side_file",
    "similarity",
    "solver_controls",
    "stays",
    "stays_range",
    "suggest_size",
    "table",
    "template_buttons",
    "upload_box",
    "watch",
    "watch_connection",
    "workspace_status",
]
