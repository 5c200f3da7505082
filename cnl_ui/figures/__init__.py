"""Private: Plotly figures. None of them needs Streamlit."""
