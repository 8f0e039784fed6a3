"""The models, by name. A model's module is imported when it is first used, so start-up stays quick."""

from importlib import import_module

from engine.errors import InputError, quoted
from engine.model import Model

# Each module has a MODEL.
_MODULES = {
    "conformity": "engine.ode.models.conformity",
    "drinking": "engine.ode.models.drinking",
    "relapse": "engine.ode.models.relapse",
    "admitting": "engine.ode.models.admitting",
    "champions": "engine.ode.models.champions",
    "languages": "engine.languages.model",
    "language-shift": "engine.ode.models.language_shift",
    "protection": "engine.protection.model",
}
_loaded: dict[str, Model] = {}


def model_names() -> tuple[str, ...]:
    """The name of every model."""
    return tuple({**_MODULES, **_loaded})


def model_called(typed: str) -> str:
    """The model's own spelling of a name that was typed in any letter case."""
    same = [name for name in model_names() if name.casefold() == typed.strip().casefold()]
    return typed if typed in same or not same else same[0]


def get_model(name: str) -> Model:
    """A model's declaration: its parameters, equations and presets."""
    if name not in _loaded:
        if name not in _MODULES:
            raise InputError(f"There is no model {quoted(name)}. Choose {', '.join(model_names())}.", "model")
        _loaded[name] = import_module(_MODULES[name]).MODEL
    return _loaded[name]


def register(model: Model) -> None:
    """Make a model of your own available by name."""
    if model.name in _MODULES:
        raise InputError(f"The name {quoted(model.name)} belongs to a built-in model. Choose another.")
    _loaded[model.name] = model


def is_built_in(name: str) -> bool:
    return name in _MODULES
