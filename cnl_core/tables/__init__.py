"""Private: files to validated tables, and back."""
