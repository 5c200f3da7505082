"""The best value as a limit moves, and revenue against profit."""

from cnl_ui import shell
from cnl_ui.views import curves as view

workspace = shell.page(
    "Curves", "What more range or more space is worth, with all your other rules in force."
)
if column := view.choose_curve(workspace):
    view.limit_curve(workspace, column)
else:
    view.trade_off(workspace)
