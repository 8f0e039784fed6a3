"""Nothing that users rely on goes or changes. `python -m tests.test_public_names` records what is new."""

import dataclasses
import enum
import inspect
import json
import pkgutil
import typing
from collections import ChainMap
from functools import cache, cached_property
from importlib import import_module
from itertools import takewhile
from pathlib import Path

import pytest
import typer

import cli
import engine
from engine.parameters import Choice
from engine.registry import is_built_in

RECORD = Path(__file__).with_name("public_names.json")
PACKAGES = [
    "engine",
    *(f"engine.{each.name}" for each in pkgutil.iter_modules(engine.__path__) if each.ispkg),
    "engine.networks.spread",
    "components",
]
# These have no underscore only because other parts of Catchon use them.
_OF_EVERY_MODEL = {
    *("adjustments", "check", "complete", "cost", "frames", "run", "warm_up"),
    *("features", "has", "is_moot", "is_portable", "outcomes", "require", "with_role"),
    *("key_parameters", "population", "prevalence_label", "relative_error", "share_at", "watched_share"),
}
INTERNAL = {
    "Cycle": {"extent", "family", "orbit", "vector"},
    "CycleBranch": {"extent"},
    "CycleSearch": {"fate", "others"},
    "Diagram": {"system"},
    "Finding": {"checks", "claim", "corrected"},
    "Lever": {"caveat"},
    "Scenario": {"digest", "horizon", "pieces", "schedule"},
    "State": {"immunity", "same_as", "timers"},
    "Model": {*_OF_EVERY_MODEL, "start_names"},
    "Number": {"admits", "default_for", "plain_label", "read_typed", "refuse", "scaled"},
    "OdeModel": {
        *_OF_EVERY_MODEL,
        *("closed_forms", "definition", "excursions", "parameter_table", "pooled_starts", "r0_at"),
        *("start", "system", "usually_settles", "watched_starts"),
    },
    "Sweep": {"axes", "fixed", "inputs", "scenario_with"},
}
MADE_BY_USERS = {
    "BrushStroke",
    "Costs",
    "Flow",
    "Intervention",
    "Lever",
    "Number",
    "OdeModel",
    "Preset",
    "Price",
    "ReliableCampaigns",
    "Scenario",
    "Stroke",
    "Sweep",
    "Units",
}


@cache
def exported():
    modules = map(import_module, PACKAGES)
    return {f"{each.__name__}.{name}": getattr(each, name) for each in modules for name in each.__all__}


def call_facts(function, hidden=()):
    """What a caller relies on. One more optional argument at the end keeps all of these true."""
    arguments = [
        each for each in inspect.signature(function).parameters.values() if each.name not in ("self", *hidden)
    ]
    arguments = [each for each in arguments if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    required = sorted(each.name for each in arguments if each.default is each.empty)
    facts = [f"needs({','.join(required)})"]
    for place, each in enumerate(arguments):
        position = "" if each.kind is each.KEYWORD_ONLY else f"{place}:"
        facts.append(position + each.name + ("" if each.default is each.empty else f"={each.default!r}"))
    return facts


def class_facts(name, kind):
    if issubclass(kind, enum.Enum):
        return {name: [f"{each.name}={each.value}" for each in kind]}
    hidden = INTERNAL.get(kind.__name__, ())
    # A class also promises what it inherits from Catchon's private classes.
    private = takewhile(
        lambda base: base.__module__.startswith("engine.") and base not in exported().values(),
        kind.__mro__[1:],
    )
    inherited = ChainMap(*map(vars, [kind, *private]))
    members = {key: each for key, each in inherited.items() if key[0] != "_" and key not in hidden}
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    fields += [key for key, each in members.items() if isinstance(each, property | cached_property)]
    own = [f".{key}" for key in fields if key[0] != "_" and key not in hidden]
    own += [f"is({base.__name__})" for base in kind.__bases__ if issubclass(base, Exception)]
    methods = [key for key in members if inspect.isroutine(getattr(kind, key)) and key not in fields]
    return {
        name: own + (call_facts(kind, hidden) if kind.__name__ in MADE_BY_USERS else []),
        **{f"{name}.{key}": call_facts(getattr(kind, key), hidden) for key in methods},
    }


def offered():
    facts = {}
    for name, each in exported().items():
        facts |= class_facts(name, each) if inspect.isclass(each) else {name: call_facts(each)}
    for name, command in typer.main.get_command(cli._application("")).commands.items():
        flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
        facts[f"catchon {name}"] = [flag for flag in flags if flag.startswith("--")]
    for name in filter(is_built_in, engine.model_names()):
        parameters = engine.get_model(name).parameters
        choices = [
            f"{each.name}={one}" for each in parameters if isinstance(each, Choice) for one in each.options
        ]
        facts[f"model {name}"] = [each.name for each in parameters] + choices
    return facts


def broken(promised, facts):
    return [
        f"{name}: {fact}"
        for name, kept in promised.items()
        for fact in (kept if name in facts else ["is gone"])
        if fact not in facts.get(name, ())
    ]


def test_every_promise_is_kept():
    assert broken(json.loads(RECORD.read_text(encoding="utf-8")), offered()) == []


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda a, b=1, c=2: None, False),
        (lambda a, b=2: None, True),
        (lambda a, c=1: None, True),
        (lambda a, *, b=1: None, True),
        (lambda a, b=1, *, c: None, True),
    ],
)
def test_only_a_change_that_could_break_a_caller_counts(later, breaks):
    assert bool(broken({"f": call_facts(lambda a, b=1: None)}, {"f": call_facts(later)})) == breaks


def test_every_public_name_says_what_it_is():
    # A dataclass with no docstring is given its signature as one.
    silent = [
        name
        for name, each in exported().items()
        if not each.__doc__ or each.__doc__.startswith(f"{each.__name__}(")
    ]
    assert silent == []


def test_what_a_public_function_returns_can_be_imported():
    def classes(hint):
        yield from [hint] if inspect.isclass(hint) and hint.__module__.startswith("engine.") else []
        for part in typing.get_args(hint):
            yield from classes(part)

    public = list(exported().values())
    returned = {
        kind
        for each in filter(inspect.isfunction, public)
        for kind in classes(typing.get_type_hints(each)["return"])
    }
    assert returned and returned <= set(public)


if __name__ == "__main__":
    record = json.loads(RECORD.read_text(encoding="utf-8"))
    for name, facts in offered().items():
        record[name] = list(dict.fromkeys([*record.get(name, ()), *facts]))
    lines = (f" {json.dumps(name)}: {json.dumps(facts)}" for name, facts in sorted(record.items()))
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
