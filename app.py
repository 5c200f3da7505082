"""The dashboard's entry point: `cnl app`, or `streamlit run app.py`."""

from cnl_ui import shell

shell.run()
