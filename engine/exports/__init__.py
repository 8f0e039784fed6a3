"""A scenario as a file for another program."""

from engine.exports.formats import FORMATS as FORMATS, export
from engine.exports.script import SAFE_PRINTING as SAFE_PRINTING

__all__ = ["export"]
