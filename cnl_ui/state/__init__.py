"""A visitor's workspace and its store. Nothing here draws."""
