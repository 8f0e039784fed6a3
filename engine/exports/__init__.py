"""A scenario as a file for another program."""

from engine.exports.formats import FORMATS as FORMATS, export
from engine.exports.script import SAFE_PRINTING as SAFE_PRINTING, scenario_source as scenario_source

__all__ = ["export"]
