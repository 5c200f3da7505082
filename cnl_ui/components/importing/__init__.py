"""The import step: what was understood of an upload, shown before anything changes."""

from cnl_ui.components.importing.step import begin_import, import_step, pending_upload, upload_box

__all__ = ["begin_import", "import_step", "pending_upload", "upload_box"]
