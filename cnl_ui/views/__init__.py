"""What each page shows, in a module of the page's name. A page imports only its own."""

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
    "stress_test",
    "what_if",
]
