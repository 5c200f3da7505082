"""What each page shows, in a module of the page's name."""

__all__ = [
    "chain",
    "curves",
    "demand",
    "history",
    "method",
    "nests",
    "plan",
    "products",
    "review",
    "rules",
    "scenarios",
    "share",
    "stress_test",
    "what_if",
    "workspaces",
]
