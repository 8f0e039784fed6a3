"""The models, by name. A model's module is imported when it is first used, so start-up stays quick."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module

from engine.declaration import SETTINGS, Declaration, setting_of
from engine.errors import InputError, quoted

OWN = "own"
"""What a model that is given as text is called."""
# Each module has a MODEL.
_MODULES = {
    "conformity": "engine.models.conformity",
    "drinking": "engine.models.drinking",
    "relapse": "engine.models.relapse",
    "admitting": "engine.models.admitting",
    "champions": "engine.models.champions",
    "languages": "engine.languages.model",
    "language-shift": "engine.models.language_shift",
    "protection": "engine.protection.model",
}
# Each module has a MODEL_CLASS.
_SETTING_MODULES = {"network": "engine.networks.model", "space": "engine.fields.model"}
_loaded: dict[str, Declaration] = {}
_pinned: ContextVar[Declaration | None] = ContextVar("pinned", default=None)


def model_names() -> tuple[str, ...]:
    """The models that can be used by name.

    Returns:
        The built-in ones, and then any that were registered.
    """
    return tuple({**_MODULES, **_loaded})


def model_called(typed: str) -> str:
    """The model's own spelling of a name that was typed in any letter case."""
    same = [name for name in model_names() if name.casefold() == typed.strip().casefold()]
    return typed if typed in same or not same else same[0]


def lookup(name: str) -> Declaration:
    if (model := _pinned.get()) and model.name == name:
        return model
    if name not in _loaded:
        if name not in _MODULES:
            raise InputError(f"There is no model {quoted(name)}. Choose {', '.join(model_names())}.", "model")
        _loaded[name] = import_module(_MODULES[name]).MODEL
    return _loaded[name]


def from_text(text: str) -> Declaration:
    model: Declaration = import_module("engine.ode.own").own_model(text)
    return model


def in_setting(model: Declaration, setting: str) -> Declaration:
    """Raises InputError if the model does not fit the setting."""
    if setting not in SETTINGS:
        raise InputError(f'There is no setting {quoted(setting)}. Choose network, space, or "" for neither.')
    if not setting:
        return model.well_mixed
    placed: Declaration = import_module(_SETTING_MODULES[setting]).MODEL_CLASS.of(model.well_mixed)
    return placed


def with_names(model: Declaration, names: Iterable[str]) -> Declaration:
    """The model in the setting that some parameters' names ask for."""
    declared, asking = model.well_mixed.declared, {model.setting: ""} if model.setting else {}
    for name in names:
        if "." in name and name not in declared and (setting := setting_of(name)):
            asking.setdefault(setting, name)
    if len(asking) > 1:
        first, name = next(iter(asking)), [*asking.values()][-1]
        raise InputError(f"{quoted(name)} cannot be used {SETTINGS[first]}. Choose one setting.", name)
    return in_setting(model, *asking) if asking and not model.setting else model


def add(model: Declaration) -> None:
    if is_built_in(model.name):
        raise InputError(f"The name {quoted(model.name)} belongs to a built-in model. Choose another.")
    _loaded[model.name] = model


@contextmanager
def pinned(model: Declaration | None) -> Iterator[None]:
    """In this thread, its name means this very model, whatever is registered meanwhile or not at all."""
    token = _pinned.set(model and model.well_mixed)
    try:
        yield
    finally:
        _pinned.reset(token)


def is_built_in(name: str) -> bool:
    return name in _MODULES
