"""The built-in models, the settings and the gallery, from their declarations."""

from collections.abc import Iterable

from components.editor.gallery import examples
from docs.generate.markdown import Blocks, Page, code, codes, described, fenced, plain, table
from engine import Scenario, get_model, model_names
from engine.declaration import Declaration, Preset
from engine.fields import SpaceModel
from engine.ode import ode_model
from engine.parameters import Choice, Number, Parameter, Values, as_text
from engine.protection.parameters import RULE_SETS
from engine.sweep import Sweep
from engine.sweep.outcomes import Recorder
from engine.sweep.presets import PRESETS

_EXAMPLE = "conformity"  # whose parameters on a network and in space stand for any model's
_ABOUT = """\
A parameter's name is the same in links, files, commands and Python. An intervention can multiply those that
are marked ×. A default that is marked \\* follows other values, and is given for their defaults.

A lever is a plain name for changing one parameter in the direction that helps: a strength of 40% cuts it by
the factor 0.6, or raises it by 1.4. It is left out where its parameter is 0, and its strength stops at the
parameter's valid range. The outcomes are the [columns of a sweep](sweeps.md#columns)."""


def models() -> Page:
    declared = [get_model(name) for name in model_names()]
    listed = [[f"[`{each.name}`](#{each.name})", plain(each.title), code(each.page)] for each in declared]
    network = Scenario(model=_EXAMPLE).in_setting("network")
    # The defaults in space come from a run, whose last digits could differ between machines.
    space = SpaceModel.setting_parameters(ode_model(Scenario(model=_EXAMPLE)))
    body = [
        table(["Model", "Is", "Page"], listed),
        _ABOUT,
        [_model(each) for each in declared],
        "## On a network",
        "Any of these parameters puts the people of a model of flows on a network.",
        _parameters(network.declaration.added, network.parameters),
        "## In space",
        f"Any of these lets a model's states diffuse. The states here are those of `{_EXAMPLE}`.",
        _parameters(space, {each.name: each.default for each in space if not callable(each.default)}),
        "## Starts",
        ["### Of the languages", described("engine.languages.parameters")],
        ["### Of the game, and its networks", described("engine.protection.parameters")],
        ["### On a network, and the kinds of network", described("engine.networks.spread.parameters")],
        ["### In space, and the defaults there", described("engine.fields.parameters")],
        "## The game's rule sets",
        "`rules` names a set, and a switch that is given overrides it. Choosing another set resets them all.",
        table(["`rules`", "Switches"], [[code(name), _values(values)] for name, values in RULE_SETS.items()]),
        "## Sweep presets",
        "`catchon sweep --preset NAME`, `preset_sweep(NAME)` and the menu on `/sweep` give these.",
        table(
            ["Name", "Is", "Model", "Varies"],
            [
                [
                    code(name),
                    plain(f"{each.label}. {each.note}"),
                    ", ".join(filter(None, [code(each.model), _values(each.values)])),
                    _values({**each.vary, **each.settings}),
                ]
                for name, each in PRESETS.items()
            ],
        ),
    ]
    return Page("models", "Models and settings", "Parameters, presets, levers, outcomes and starts", body)


def _model(model: Declaration) -> Blocks:
    scenario = Scenario(model=model.name)
    levers = [
        [
            code(each.name),
            f"{each.action.capitalize()} {plain(each.target)}",
            code(each.parameter),
            each.caveat,
        ]
        for each in model.levers
    ]
    outcomes = [[code(each.name), plain(each.label)] for each in Recorder(Sweep(scenario, {})).outcomes]
    return [
        f"## {model.name}",
        plain(f"{model.title}. Source: {model.source}."),
        _parameters(model.parameters, scenario.parameters),
        _presets([*model.presets, *model.setting_presets]),
        table(["Lever", "Does", "Parameter", "Caution"], levers),
        table(["Outcome", "Meaning"], outcomes),
    ]


def _parameters(parameters: Iterable[Parameter], defaults: Values) -> str:
    def row(each: Parameter) -> list[str]:
        default = as_text(defaults.get(each.name, "[see below](#in-space-and-the-defaults-there)"))
        return [
            code(each.name) + " ×" * (isinstance(each, Number) and each.lever),
            plain(", ".join(filter(None, (each.symbol, each.label, each.unit)))),
            (default or "empty") + " \\*" * (callable(each.default) and each.name in defaults),
            _options(each) if isinstance(each, Choice) else plain(each.allowed),
        ]

    return table(["Parameter", "Meaning", "Default", "Valid values"], map(row, parameters))


def _options(choice: Choice) -> str:
    def option(value: object, label: str) -> str:
        says_no_more = label.lower().replace("-", " ") == str(value).replace("-", " ")
        return code(value) + f" ({plain(label.removeprefix(f'{value}: '))})" * (not says_no_more)

    return ", ".join(option(*each) for each in choice.options.items())


def _presets(presets: Iterable[Preset]) -> str:
    rows = [[plain(each.label), _values(each.values) or "The defaults", plain(each.note)] for each in presets]
    return table(["Preset", "Values", "Note"], rows)


def _values(values: Values) -> str:
    # Twelve digits leave out any that a machine's mathematics library could change.
    shown = {
        name: float(f"{each:.12g}") if isinstance(each, float) else each for name, each in values.items()
    }
    return codes(f"{name}={as_text(each)}" for name, each in shown.items())


def gallery() -> Page:
    body = [
        "Press **Gallery** on `/model` to open any of these, or copy its text. Each is written from its "
        "source's equations.\nValues are illustrative unless a note says otherwise.",
        [[f"## {plain(each.name)}", fenced(each.text)] for each in examples().values()],
    ]
    return Page("gallery", "The gallery", f"{len(examples())} published models as text, with sources", body)
