"""Catchon's models and analyses, usable from a notebook.

The public interface is `__all__`, here and in each package directly below. Every other name may change.
"""

from engine.declaration import Preset
from engine.display import Rows
from engine.errors import CatchonError, InputError, LimitError, RunError, TextError
from engine.files import read_scenario
from engine.links import Link, read_link, write_link
from engine.model import Cost, Model, get_model, register
from engine.parameters import Number
from engine.registry import model_names
from engine.results import Equilibrium, Result
from engine.runs import equilibria, reproduction_number, run
from engine.scenario import Scenario
from engine.schedule import Intervention

__version__ = "0.1.0"

__all__ = [
    "CatchonError",
    "Cost",
    "Equilibrium",
    "InputError",
    "Intervention",
    "LimitError",
    "Link",
    "Model",
    "Number",
    "Preset",
    "Result",
    "Rows",
    "RunError",
    "Scenario",
    "TextError",
    "equilibria",
    "get_model",
    "model_names",
    "read_link",
    "read_scenario",
    "register",
    "reproduction_number",
    "run",
    "write_link",
]
