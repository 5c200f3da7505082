"""What a sceptical buyer would question in a plan."""

from cnl_core.analysis.scrutiny.summary import apply_remedy, checks

__all__ = ["apply_remedy", "checks"]
