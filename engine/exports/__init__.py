"""A scenario as a file for another program."""

from engine.exports.formats import FORMATS as FORMATS, export

__all__ = ["export"]
