"""What a model says about itself. Tools ask this, and never what a model or a parameter is called."""

import hashlib
import json
import secrets
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from difflib import get_close_matches
from enum import Enum
from typing import Any, ClassVar, Literal, Self

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, quoted
from engine.lazy import cached_property
from engine.parameters import Number, Parameter, Role, Values, as_text
from engine.schedule import Intervention

Traces = Mapping[str, Any]
"""A run's series by name: arrays of one shape, or single numbers."""

SETTINGS = {"": "where everyone mixes", "network": "on a network", "space": "in space"}
"""Where a model's people meet. The names of a setting's parameters begin with its key and a dot."""


def setting_of(name: str) -> str:
    """The setting that a parameter's name belongs to."""
    first, dot, _ = name.partition(".")
    return first if dot and first in SETTINGS else ""


class Feature(Enum):
    """Something that a tool can need of a model. The value says what a model without it lacks."""

    EQUATIONS = "has no equilibria to follow. Sweep it with catchon sweep instead"
    WELL_MIXED = "is not a model of flows between compartments, such as conformity"
    AUTONOMOUS = (
        "has formulas that use the time t, or changes at set times, so it has no fixed states to settle at"
    )
    COMPARTMENTS = "is not a closed population of compartments, so it has no people to move one at a time"
    FLOWS = "is not made of flows between compartments alone, so it has no people to move one at a time"
    SHARE = "does not watch a share of a population, and has no equations, so a plan has nothing to follow"
    STOCHASTIC = "has no chance in how it runs"
    ANIMATED = "has no animation"


@dataclass(frozen=True)
class Preset:
    """Values worth seeing, under a label."""

    label: str
    """Its name in the page's menu."""
    values: Values
    """Parameters by name. The others take their defaults."""
    note: str = ""
    """Where the values come from, or what to look for."""
    view: Values = field(default_factory=dict)
    """The tab and view options that show it best."""


@dataclass(frozen=True)
class Lever:
    """A plain name for changing one parameter in the direction that helps.

    Its strength is a share: 0.4 cuts or raises the parameter by 40%.
    """

    name: str
    """What commands and `Costs` call it."""
    label: str
    """What a page calls it, such as "More treatment"."""
    parameter: str
    """The name of the parameter that it multiplies."""
    action: str
    """`cuts` or `raises` the parameter, or `cheapens`: cuts a cost that the parameter is divided by."""
    target: str
    """What it cuts or raises, in words."""
    usual: float = 0.4
    """A strength to start from."""
    strongest: float = 1
    """The greatest strength."""
    caveat: str = ""
    """What a reader should know whenever its parameter is changed."""

    def factor(self, strength: float) -> float:
        """What a strength multiplies the parameter by.

        Args:
            strength: From 0 to `strongest`.

        Returns:
            The factor: 0.6 for a cut of 0.4.

        Raises:
            InputError: The strength is out of range.
        """
        if not 0 <= strength <= self.strongest:
            raise InputError(
                f"The strength of {self.name} must be from 0 to {as_text(self.strongest)}; "
                f"got {as_text(strength)}."
            )
        if self.action == "cheapens":
            return 1 / round(1 - strength, 12)
        return round(1 + strength if self.action == "raises" else 1 - strength, 12)

    def at(self, strength: float, start: float, end: float) -> Intervention:
        """Pull this lever for start ≤ t < end.

        Args:
            strength: From 0 to `strongest`.
            start: When it begins, in the model's unit of time.
            end: When it ends.

        Returns:
            The intervention, for a plan or `Scenario.with_interventions`.

        Raises:
            InputError: The strength is out of range, or the times are not in order.
        """
        return Intervention(parameter=self.parameter, factor=self.factor(strength), start=start, end=end)


@dataclass(frozen=True)
class Group:
    """Something that can die out: the sum of some series."""

    label: str
    series: tuple[str, ...]
    prefix: str = ""
    """Begins the names of its columns in a sweep."""
    rivals: tuple[str, ...] = ()
    """The series that it takes over from. Without any, that is the rest of the population."""
    can_take_over: bool = True
    relative: bool = False
    """Whether dying out is judged against its own peak, because it is part of no known whole."""


@dataclass(frozen=True)
class Outcomes:
    """What is worth reading from a run."""

    traces: Mapping[str, str]
    """Each series, and its words."""
    groups: tuple[Group, ...]
    kind: Literal["share", "count", "number"] = "number"
    """Counts are of whole people, so they die out only at 0, and are rough enough for a Hurst exponent."""
    headline: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The one or two curves of the plainest picture, by their words. Each is a sum of series."""
    unit: str = ""
    """What those curves measure, unless they are shares of the population."""

    @classmethod
    def of(cls, traces: Mapping[str, str]) -> "Outcomes":
        """For series of which nothing more is known."""
        groups = tuple(
            Group(words, (name,), f"{name}_", can_take_over=False) for name, words in traces.items()
        )
        return cls(traces, groups, "number", {traces[name]: (name,) for name in list(traces)[:2]}, "value")


@dataclass(frozen=True, kw_only=True, eq=False)
class Declaration:
    """A model as data: all that a scenario, a link or a page can know of it without computing."""

    setting: ClassVar[str] = ""
    """A key of SETTINGS."""

    name: str
    """What scenarios, links and commands call it."""
    title: str
    """Its heading on a page."""
    page: str
    """The route of the page that shows it."""
    parameters: tuple[Parameter, ...]
    """The declaration of each, in the order of their controls."""
    equations: tuple[str, ...]
    """LaTeX, one displayed line each."""
    source: str
    """Where the model was published."""
    presets: tuple[Preset, ...] = ()
    """Sets of values that a page offers."""
    setting_presets: tuple[Preset, ...] = ()
    """Those that are offered on a network or in space. Each has some of that setting's values."""
    horizon: str = "t_end"
    """The parameter at which a run ends."""
    time_unit: str = ""
    """Such as "years", or empty if time has no stated unit."""
    subject: str = "the behaviour"
    """What spreads, as it reads in the middle of a sentence."""
    prevalence: tuple[str, ...] = ()
    """The series that add up to the watched quantity, which sentences, fits and plans follow."""
    prevalence_label: str = "share of people"
    goal: str = "lower"
    """Whether a policy wants the watched quantity `lower` or `higher`."""
    levers: tuple[Lever, ...] = ()
    """The named ways to act on it in a plan."""
    main_rates: tuple[str, ...] = ()
    """The parameters that matter most: a fit frees them, and a plan gives them ranges."""
    key_parameters: tuple[str, ...] = ()
    """The numbers that a plan lists as its assumptions. By default, all that are in use."""

    @cached_property
    def declared(self) -> Mapping[str, Parameter]:
        """The parameters, by name."""
        return {parameter.name: parameter for parameter in self.parameters}

    @property
    def called(self) -> str:
        """What a message that begins with the model calls it."""
        return self.name

    @property
    def well_mixed(self) -> "Declaration":
        """The model without its setting."""
        return self

    @property
    def added(self) -> tuple[Parameter, ...]:
        """The parameters that its setting adds. They stand last."""
        return self.parameters[len(self.well_mixed.parameters) :]

    def at(self, values: Values) -> Self:
        """The declaration as it stands at a scenario's values, where they decide some of it, as its total.

        Args:
            values: Every parameter's value, by name.

        Returns:
            A declaration of the same kind, often this very one.
        """
        return self

    @property
    def changeable(self) -> tuple[str, ...]:
        """The parameters that an intervention can multiply."""
        return tuple(each.name for each in self.parameters if isinstance(each, Number) and each.lever)

    def parameter(self, name: str) -> Parameter:
        """One parameter's declaration.

        Args:
            name: Its name.

        Returns:
            Its label, default and valid values.

        Raises:
            InputError: There is no such parameter. The message suggests the nearest.
        """
        if name not in self.declared:
            same = [known for known in self.declared if known.casefold() == name.casefold()]
            close = same or get_close_matches(name[:40], self.declared, n=1)
            remedy = f"Did you mean {close[0]}?" if close else f"It has {', '.join(self.declared)}."
            raise InputError(f"{self.called} has no parameter {quoted(name)}. {remedy}", name)
        return self.declared[name]

    def value_of(self, name: str, values: Values) -> Any:
        """A parameter's value, even a start that is written as a formula.

        Args:
            name: The parameter's name.
            values: A scenario's `parameters`.

        Returns:
            Its value.

        Raises:
            InputError: There is no such parameter.
        """
        return values[self.parameter(name).name]

    def with_role(self, role: Role) -> str | None:
        """The name of the parameter that has a role, if one does."""
        return next((each.name for each in self.parameters if each.role == role), None)

    @property
    def start_names(self) -> tuple[str, ...]:
        """The parameters that say how things stand at time 0."""
        return tuple(each.name for each in self.parameters if each.role == "start")

    def is_moot(self, name: str, values: Values) -> bool:
        """Whether it is a threshold of conformity, where there is no conformity to heed it."""
        strength = self.with_role("conformity")
        return self.parameter(name).role == "threshold" and strength is not None and not values[strength]

    def complete(self, given: Values) -> dict[str, Any]:
        """Every parameter's value, validated, with defaults for those not given."""
        for name in given:
            self.parameter(str(name))
        values: dict[str, Any] = {}
        for name, parameter in self.declared.items():
            values[name] = parameter.parse(given[name]) if name in given else parameter.default_for(values)
        values |= self.adjustments(values, given)
        self.check(values)
        return values

    def adjustments(self, values: Values, chosen: Container[str]) -> Mapping[str, float]:
        """New values for any parameters that were not chosen, and would not fit with those that were."""
        return {}

    def check(self, values: Values) -> None:
        """Raise InputError, naming a parameter, if values that are valid alone do not fit together."""

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset([Feature.SHARE] if self.prevalence else [])

    def has(self, *needs: Feature) -> bool:
        return self.features.issuperset(needs)

    def require(self, *needs: Feature) -> None:
        """Raise InputError, with the reason, for the first need that the model does not meet."""
        for need in needs:
            if need not in self.features:
                raise InputError(f"{self.called} {need.value}.")

    @property
    def outcomes(self) -> Outcomes | None:
        """None if the model does not declare them."""
        return None

    def population(self, values: Values) -> float:
        """How many people the series count. It is 1 where they are shares already."""
        return 1

    def watched_whole(self, values: Values) -> float:
        """What tools divide the watched quantity by.

        Args:
            values: A scenario's `parameters`.

        Returns:
            The population if the watched quantity is a part of one, and otherwise 1.
        """
        return self.population(values) if self.has(Feature.SHARE) else 1

    def watched_share(self, series: Traces, values: Values) -> Floats:
        self.require(Feature.SHARE)
        return np.asarray(sum(series[name] for name in self.prevalence) / self.population(values))

    def share_at(self, state: Mapping[str, float], values: Values) -> float:
        """The watched share at an equilibrium."""
        return float(self.watched_share(state, values))

    @cached_property
    def digest(self) -> str:
        """The model's identity, by which every cache knows it. Equal declarations have equal digests."""
        plain = json.dumps(_as_data(self, [])) if self.is_portable else secrets.token_hex()
        return hashlib.sha256(plain.encode()).hexdigest()

    @cached_property
    def is_portable(self) -> bool:
        """Whether it holds only data and the engine's own code, so that its digest holds in any process."""
        modules: list[str] = []
        _as_data(self, modules)
        return all(each.partition(".")[0] == "engine" for each in modules)


def _as_data(value: Any, modules: list[str]) -> Any:
    """A value as JSON. Code stands as its name, and `modules` gathers where that code is from."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping | tuple | list):
        return [_as_data(each, modules) for each in (value.items() if isinstance(value, Mapping) else value)]
    code = value if hasattr(value, "__qualname__") else type(value)
    modules.append(str(code.__module__))
    parts = [getattr(value, each.name) for each in fields(value)] if is_dataclass(value) else []
    return [f"{code.__module__}.{code.__qualname__}", _as_data(parts, modules)]
