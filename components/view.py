"""A page, and the view of it that one browser tab holds. The server keeps neither between requests."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, wraps
from importlib import import_module
from operator import is_
from typing import Any, TypeVar, cast
from urllib.parse import urlencode

import engine
from components import pages
from components.events import Download, Event
from components.tree import Node
from engine import InputError, Result, Scenario
from engine.declaration import Declaration
from engine.errors import quoted
from engine.limits import admit, estimate
from engine.links import field_name, write_link
from engine.parameters import Parameter, Values, as_text

Handler = Callable[["View", Event], "View | Download"]
Found = TypeVar("Found")

OPTION = "view."
"""Tells an option's name from a parameter's, in links and in controls."""
DRAFT = "draft"
"""Where memory holds a model's text that does not yet work."""
FITTED_DATA = "fitted-data"
"""Where memory holds the data of a fit while its model is being edited."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Page:
    route: str
    name: str
    """Its word in the top bar."""
    order: int
    question: str
    draw: Callable[[View], Node]
    shows: Callable[[Declaration], bool] = lambda model: False
    """Whether its scenario can have a model."""
    first_model: str = ""
    """The one that it opens with, if not the first that it shows."""
    opening: Callable[[str], Scenario] = lambda model: Scenario(model=model)
    options: Callable[[View], Iterable[Parameter]] = lambda view: ()
    """A generator may read the options that it has already yielded."""
    events: Callable[[View], Mapping[str, Handler]] = lambda view: {}
    spelled_out: Callable[[View], Iterable[str]] = lambda view: ()
    """Options that links hold even at their defaults, so that a later default cannot change a result."""
    animation: Callable[[View], Node] = lambda view: None
    """For a model's own page, its plainest player, called `map`, which a lesson can borrow."""
    heading: Callable[[View], str] = lambda view: ""
    """What stands in place of the question, if anything."""

    @property
    def usual_model(self) -> str:
        """The model that it opens with. A page that holds no scenario has none."""
        return self.first_model or next(iter(self.models), "")

    @property
    def models(self) -> tuple[str, ...]:
        """Asked afresh each time, so a model that is registered at any moment joins them."""
        shown = (name for name in engine.model_names() if self.shows(engine.get_model(name)))
        return tuple(sorted(shown, key=lambda name: name != self.first_model))


@cache
def all_pages() -> Mapping[str, Page]:
    modules = [
        import_module(f"{pages.__name__}.{each.name}") for each in pkgutil.iter_modules(pages.__path__)
    ]
    return {page.route: page for page in sorted((each.PAGE for each in modules), key=lambda page: page.order)}


def _fits(option: Parameter, value: object) -> bool:
    try:
        option.parse(value)
    except InputError:
        return False
    return True


@dataclass(slots=True)
class _Derived:
    """What follows from a page, a scenario, options and memory. Views with the very same four share it."""

    sources: tuple[object, ...]
    options: tuple[dict[str, Parameter], dict[str, Any]] | None = None
    found: dict[object, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class View:
    """`view.scenario` is what runs, and `view[name]` is an option: how the page shows it."""

    page: Page
    held: Scenario | None = None
    chosen: Values = field(default_factory=dict)
    """The options that were set. They travel in the link."""
    memory: Values = field(default_factory=dict)
    """JSON that the browser tab keeps, out of the link."""
    notices: tuple[str, ...] = ()
    errors: Mapping[str, str] = field(default_factory=dict)
    """Messages to show beside controls."""
    strict: bool = False
    """Whether a part that cannot be drawn should refuse the change, so that the last good picture stays."""
    _declared: dict[str, Parameter] = field(default_factory=dict, init=False)
    _values: dict[str, Any] = field(default_factory=dict, init=False)
    _derived: _Derived = field(default_factory=lambda: _Derived(()), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        sources = self.page, self.held, self.chosen, self.memory
        if not (self._derived.sources and all(map(is_, sources, self._derived.sources))):
            self.__dict__["_derived"] = _Derived(sources)

    @classmethod
    def of(cls, route: str, scenario: Scenario | None = None, /, **options: Any) -> View:
        """A page, newly opened. A handler that returns one goes there, with a scenario of any size."""
        page = all_pages()[route]
        return cls(page, scenario or (page.opening(page.usual_model) if page.usual_model else None), options)

    @classmethod
    def home(cls, scenario: Scenario) -> View:
        """The page that the scenario's model names as its own."""
        model = scenario.declaration
        if model.page not in all_pages() or not all_pages()[model.page].shows(model):
            raise InputError(f"{model.called} names the page {quoted(model.page)}, which cannot show it.")
        return cls.of(model.page, scenario)

    @property
    def scenario(self) -> Scenario:
        if self.held is None:
            raise InputError("This page has no scenario.")
        return self.held

    @property
    def heading(self) -> str:
        return self.page.heading(self) or self.page.question

    @property
    def declared(self) -> Mapping[str, Parameter]:
        """The options in force. One whose chosen value does not fit the scenario has its default."""
        if not self._declared:
            self._resolve()
        return self._declared

    def _resolve(self) -> None:
        declared, values, chosen = self._declared, self._values, self.chosen
        if known := self._derived.options:
            declared.update(known[0])
            values.update(known[1])
            return
        earlier = dict(self.held.parameters) if self.held else {}
        for option in self.page.options(self):
            name = option.name
            declared[name] = option
            try:
                value = option.parse(chosen[name]) if name in chosen else option.default_for(earlier)
            except InputError:
                value = option.default_for(earlier)
            values[name] = earlier[name] = value
        self._derived.options = declared, values

    @property
    def values(self) -> Values:
        """The parameters and the options together."""
        return {**(self.held.parameters if self.held else {}), **{name: self[name] for name in self.declared}}

    def __getitem__(self, name: str) -> Any:
        if not self._declared:
            self._resolve()
        return self._values[name]

    def holds_model_of(self, scenario: Scenario | None) -> bool:
        mine, theirs = (each and (each.model, each.definition) for each in (self.held, scenario))
        return mine == theirs

    def opening(self, scenario: Scenario) -> View:
        """This page with a scenario from elsewhere, which any half-written text gives way to."""
        view = self.with_scenario(scenario)
        return replace(view, memory={name: fact for name, fact in view.memory.items() if name != DRAFT})

    def without_stale_options(self) -> View:
        """Forget the options that an edit of the model has made meaningless, and those that follow them."""
        stale = {
            name
            for name, value in self.chosen.items()
            if name in self.declared and not _fits(self.declared[name], value)
        }
        return replace(self, chosen=self._not_following(stale))

    def with_scenario(self, scenario: Scenario) -> View:
        before = self.scenario.parameters if self.holds_model_of(scenario) else {}
        moved = {field_name(name) for name, value in scenario.parameters.items() if before.get(name) != value}
        moved |= set() if before else {"model"}
        return replace(self, held=scenario, chosen=self._not_following(moved))

    def with_parameters(self, /, **changes: Any) -> View:
        return self.with_scenario(self.scenario.replace(**changes))

    def with_options(self, /, **changes: Any) -> View:
        view = replace(self, chosen={**self._not_following(set(changes)), **changes})
        for name, value in changes.items():
            if name not in view.declared:
                raise InputError(f"This view has no option {quoted(name)}.", OPTION + name)
            try:
                view.declared[name].parse(value)
            except InputError as error:
                raise InputError(str(error), OPTION + name) from None
        return view

    def remembering(self, /, **facts: Any) -> View:
        return replace(self, memory={**self.memory, **facts})

    def with_notices(self, *notices: str) -> View:
        return replace(self, notices=(*self.notices, *notices))

    def _not_following(self, moved: set[str]) -> dict[str, Any]:
        if not self.chosen:
            return {}
        reset = {name for name, option in self.declared.items() if not moved.isdisjoint(option.follows)}
        return {name: value for name, value in self.chosen.items() if name not in reset}

    def run(self, scenario: Scenario | None = None) -> Result:
        """Run the scenario, or another, within the server's limits."""
        scenario = scenario or self.scenario
        admit(estimate(scenario))
        return engine.run(scenario)

    @property
    def link(self) -> str:
        written = {*self.chosen, *self.page.spelled_out(self)}
        options = {name: self[name] for name in self.declared if name in written}
        if self.held:
            return write_link(self.held, options, self.page.route)
        query = urlencode({OPTION + name: as_text(value) for name, value in options.items()}, safe="/:,")
        return f"{self.page.route}?{query}" if query else self.page.route


def per_view(function: Callable[[View], Found]) -> Callable[[View], Found]:
    """Work a function out once for a view, which lasts for one request. Do not change what it returns.

    It may read the scenario, options and memory, but not `notices`, `errors` or `strict`.
    """

    @wraps(function)
    def once(view: View) -> Found:
        found = view._derived.found
        if function not in found:
            found[function] = function(view)
        return cast(Found, found[function])

    return once
