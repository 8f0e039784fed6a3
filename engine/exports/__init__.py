"""A scenario as a file for another program."""

from engine.exports.formats import export

__all__ = ["export"]
