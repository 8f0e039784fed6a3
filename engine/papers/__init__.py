"""The claims of the three sources, recomputed."""

from engine.papers.claim import Finding
from engine.papers.report import reproduce

__all__ = ["Finding", "reproduce"]
