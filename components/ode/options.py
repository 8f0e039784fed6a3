"""The view options that choose a parameter, its range, and what to plot against it."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from components.figures.readings import Reading, readings
from components.view import View
from engine import Scenario
from engine.declaration import Feature
from engine.equations import System
from engine.formatting import round_top
from engine.ode import EquationModel, equation_model
from engine.parameters import Choice, Number, Parameter


def number(scenario: Scenario, name: str) -> Number:
    parameter = scenario.declaration.parameter(name)
    assert isinstance(parameter, Number)
    return parameter


def symbol(scenario: Scenario, name: str) -> str:
    return scenario.declaration.parameter(name).symbol or name


def conformity_of(scenario: Scenario) -> tuple[str, str] | None:
    """The names of the conformity function's strength and threshold, if the model declares both."""
    strength, threshold = (scenario.declaration.with_role(role) for role in ("conformity", "threshold"))
    return (strength, threshold) if strength and threshold else None


def variable_parameters(scenario: Scenario) -> Mapping[str, str]:
    """The parameters in the equations, with their words. The likeliest to be varied come first."""
    return _variable_parameters(equation_model(scenario))


@lru_cache(maxsize=32)  # a page asks a dozen times for each move of a slider
def _variable_parameters(model: EquationModel) -> Mapping[str, str]:
    main, strength = model.main_rates if model.has(Feature.WELL_MIXED) else (), model.with_role("conformity")
    first = [*main[:1], *([strength] if strength and not model.parameter(strength).group else main[1:])]
    names = [x for x in dict.fromkeys([*first, *model.definition.parameters]) if x in model.definition.used]
    return {name: parameter_words(model.parameter(name)) for name in names}


def parameter_words(parameter: Parameter) -> str:
    short = parameter.symbol or parameter.name
    return short if parameter.label == parameter.name else f"{short}, {parameter.label}"


def usual_range(scenario: Scenario, name: str) -> tuple[float, float]:
    """The slider's range, stretched if the value was typed beyond it."""
    parameter, value = number(scenario, name), scenario[name]
    low, high = (parameter.slider or parameter.valid)[:2]
    return min(low, value), high if value <= high else min(round_top(1.2 * value), parameter.valid[1])


def axis_options(
    view: View,
    names: tuple[str, str, str] = ("vary", "low", "high"),
    label: str = "Against",
    *,
    group: str = "",
    without: str = "",
) -> Iterator[Parameter]:
    """A choice of parameter, and the two ends of its range."""
    yield _parameter_choice(equation_model(view.scenario), names[0], label, group, without)
    varied, follows = view[names[0]], ("model", names[0], *(["vary"] if without else []))
    valid, usual = number(view.scenario, varied).valid, usual_range(view.scenario, varied)
    for name, words, default in zip(names[1:], ("from", "to"), usual, strict=True):
        yield _range_end(name, words, default, valid, group, follows)


@lru_cache(maxsize=64)
def _parameter_choice(model: EquationModel, name: str, label: str, group: str, without: str) -> Choice:
    choices = {each: words for each, words in _variable_parameters(model).items() if each != without}
    first = next(iter(choices))
    return Choice(name=name, label=label, default=first, options=choices, group=group, follows=("model",))


@lru_cache(maxsize=128, typed=True)
def _range_end(
    name: str, label: str, default: float, valid: tuple[float, float], group: str, follows: tuple[str, ...]
) -> Number:
    return Number(name=name, label=label, default=default, valid=valid, group=group, follows=follows)


def shown(view: View, system: System | None = None) -> Reading:
    """What `reading_option` chose. Give the `system` of a diagram whose states it will read."""
    return readings(equation_model(view.scenario), system)[view["show"]]


def reading_option(view: View, group: str = "") -> Parameter:
    return _reading_choice(equation_model(view.scenario), group)


@lru_cache(maxsize=64)
def _reading_choice(model: EquationModel, group: str) -> Choice:
    choices = {name: each.words for name, each in readings(model).items()}
    return Choice(
        name="show",
        label="Show",
        default=next(iter(choices)),
        options=choices,
        group=group,
        follows=("model",),
        applies=lambda values: len(choices) > 1,
    )
