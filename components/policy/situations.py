"""The situations that the page starts from, and where each of their numbers comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from engine import Scenario
from engine.lazy import cached_property
from engine.parameters import Number, Parameter, Text, Values

ILLUSTRATIVE = "Illustrative."


@dataclass(frozen=True, kw_only=True)
class Situation:
    name: str
    label: str
    story: str
    footing: str
    """How far its numbers can be trusted, in a line."""
    range_note: str = "The ranges are illustrative."
    model: str = ""
    values: Values = field(default_factory=dict)
    subject: str = ""
    sources: Mapping[str, str] = field(default_factory=dict)
    ranges: Mapping[str, int] = field(default_factory=dict)
    """Per cent either way. Without any, the main rates have 10."""
    first_levers: tuple[str, ...] = ()
    in_years: bool = False
    """Whether its sources fix the unit of time."""

    @cached_property
    def scenario(self) -> Scenario:
        return Scenario(model=self.model, parameters=self.values)

    def source(self, scenario: Scenario, name: str) -> str:
        if self.name == "fit":
            return "From your fit if you freed it; otherwise as you set it, or illustrative."
        if not self.model:
            return "From the scenario that you opened."
        return (
            self.sources.get(name, ILLUSTRATIVE) if scenario[name] == self.scenario[name] else "Set by you."
        )


SITUATIONS = (
    Situation(
        name="drinking",
        label="Binge drinking",
        story="Binge drinking among 18 to 24 year olds in England. People pick it up from each other; some "
        "enter treatment, and most of those relapse.",
        footing="The numbers are those of Walters (2014). How fast people take it up is illustrative, "
        "and the rest are rough estimates.",
        model="drinking",
        values={"beta": 0.2, "t_end": 30},
        subject="binge drinking",
        in_years=True,
        sources={
            "beta": "Illustrative: the lowest of four values that Walters tries, from 0.2 to 0.8.",
            "phi": "At most 6% enter treatment a year: a 2011 figure for dependent drinkers, borrowed.",
            "rho": "From a report that 90% relapse within four years.",
            "gamma": "An upper estimate, from the 10% who have not relapsed after four years.",
            "mu": "People spend seven years in the age group.",
            "a0": "A 2005 figure for adults of all ages, averaged over men and women.",
            "r0": "Assumed: about 6% of binge drinkers are in treatment.",
        },
        ranges={"beta": 15, "phi": 20, "rho": 20},
    ),
    Situation(
        name="habit",
        label="A habit held by conformity",
        story="A habit that lasts because most people have it. People side with the majority, so it has a "
        "tipping point: once it is rare enough, it fades by itself.",
        footing="The model is that of Walters and Kendal (2013). Every number is illustrative.",
        model="conformity",
        values={"beta": 0.9, "rho": 0.4, "D": 0.7, "a0": 0.56, "t_end": 30},
        first_levers=("help-to-quit", "prevention"),
    ),
    Situation(
        name="language",
        label="A minority language",
        story="A minority language that is losing speakers. People move to the language that has more "
        "speakers and more status.",
        footing="The model is that of Abrams and Strogatz (2003), as Walters (2014) describes it. Every "
        "number is illustrative.",
        model="language-shift",
        values={"status": 0.48, "c": 0.4, "x0": 0.4, "t_end": 90},
        ranges={"status": 5, "c": 20},
    ),
    Situation(
        name="outbreak",
        label="Protection in an outbreak",
        story="An infection spreads among people who do not protect themselves. Protection has a cost, and "
        "everyone copies whichever neighbour is doing best.",
        footing="The model is one reading of Keane (2016), played by 3,721 people. Every number is "
        "illustrative, and it describes no real disease.",
        model="protection",
        values={"size": 61, "rewire": 1488, "bc": 2, "duration": 5, "steps": 120},
        ranges={"infectivity": 10},
    ),
)
FIT = Situation(
    name="fit",
    label="Your fit",
    story="The model that you fitted to your own figures. Time starts at your first point.",
    footing="The numbers that you freed come from the fit. The others were not measured.",
    range_note="The range of a freed rate starts as wide as the fit's interval; others are illustrative.",
)
FITTED = replace(
    FIT,
    story="The model that you fitted to your own figures. Plans start where they end.",
    range_note="A fitted number's range holds 90% of the fit's draws, in which they all vary together.",
)
"""A fit that came with its draws. Older links give only a range for each rate."""
EDITED_FIT = replace(
    FITTED,
    footing="Some numbers are no longer the fit's, so it may not follow your figures.",
    range_note="Any ranges are your own.",
)
OWN = Situation(
    name="own",
    label="Your scenario",
    story="A scenario that came from a model's page, a link or a file.",
    footing="Its numbers are its author's. Treat them as illustrative unless you know their source.",
)


def situations_for(scenario: Scenario) -> dict[str, Situation]:
    """The situations that a scenario could be, by name, with the likeliest first."""
    alike = [each for each in SITUATIONS if each.model == scenario.model]
    same = [each for each in alike if each.scenario.parameters == scenario.in_setting("").parameters]
    return {each.name: each for each in (*same, OWN, FIT, *alike)}


def subject_of(situation: Situation, scenario: Scenario) -> str:
    return situation.subject or scenario.declaration.subject


def plain_parameter(scenario: Scenario, name: str) -> Number:
    """A number of the model, with no symbol in its name."""
    model = scenario.declaration
    parameter = model.parameter(name)
    assert isinstance(parameter, Number)
    label = "look ahead" if name == model.horizon else parameter.plain_label or parameter.label
    role = "start" if name in model.start_names else parameter.role
    return replace(parameter, label=label, role=role, symbol="", slider=None)


def numbers_of(scenario: Scenario) -> list[Number]:
    """The numbers that matter to a reader, leaving out extensions that are switched off."""
    model, values = scenario.declaration.well_mixed, scenario.parameters
    names = model.key_parameters or [
        each.name
        for each in model.parameters
        if isinstance(each, Number) and each.name != model.horizon and (each.default or values[each.name])
    ]
    listed = [plain_parameter(scenario, name) for name in names if not model.is_moot(name, values)]
    return [each for each in listed if not each.applies or each.applies(values)]


def setting_choices(scenario: Scenario) -> list[Parameter]:
    """Those of a network or of space that matter to a reader: the main ones, and any that were changed."""
    values = scenario.parameters
    return [
        replace(each, label=each.plain_label or each.label)
        for each in scenario.declaration.added
        if not isinstance(each, Text) and not each.role and (not each.applies or each.applies(values))
        if each.group.casefold() in ("", scenario.setting) or values[each.name] != each.default_for(values)
    ]


def usual_ranges(situation: Situation, scenario: Scenario) -> Mapping[str, int]:
    return situation.ranges or dict.fromkeys(scenario.declaration.main_rates, 10)


def is_starting_share(parameter: Number) -> bool:
    """Whether it is a share of the people at time 0, which is shown in per cent."""
    return parameter.role == "start" and parameter.valid == (0, 1)
