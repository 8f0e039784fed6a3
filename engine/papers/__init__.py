"""The claims of the three sources, recomputed."""

from engine.papers.published import Finding
from engine.papers.report import reproduce

__all__ = ["Finding", "reproduce"]
