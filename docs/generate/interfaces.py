"""The commands, the HTTP routes and the environment."""

import inspect
from importlib import import_module
from typing import Any

import typer
from flask import Flask

import cli
from docs.generate.markdown import Blocks, Page, code, codes, described, fenced, table
from server import api

_SHARED = ("--scenario", "--network", "--json")  # described once, in the docstring of `cli`
_OTHER_ROUTES = [
    ["`GET /healthz`", "[The server's health](environment.md#health)."],
    ["`GET /manual`", "This manual."],
]


def commands() -> Page:
    declared = typer.main.get_command(cli._application("")).commands
    listed = [
        [f"[`{name}`](#catchon-{name})", each.help.partition("\n\n")[0]] for name, each in declared.items()
    ]
    body = [
        table(["Command", "Does"], listed),
        described("cli"),
        [_command(*each) for each in declared.items()],
    ]
    return Page("commands", "Commands", "Every command, flag and JSON key", body)


def _command(name: str, command: Any) -> Blocks:
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = [each for each in command.params if each not in arguments]
    shared = [each.opts[0] for each in flags if each.opts[0] in _SHARED]
    rows = [[code(each.metavar), each.help] for each in arguments]
    rows += [_flag(each) for each in flags if each.opts[0] not in _SHARED]
    module = f"cli.commands.{name}"
    return [
        f"## catchon {name}",
        fenced(" ".join(["catchon", name, *(each.metavar for each in arguments), "[FLAGS]"])),
        inspect.cleandoc(command.help),
        table(["Argument or flag", "Meaning"], rows),
        f"It also takes {codes(shared)}: see [what the commands share](#what-the-commands-share)."
        * bool(shared),
        described(module, deeper=1) if import_module(module).__doc__ else "",
    ]


def _flag(flag: Any) -> list[str]:
    value = "" if flag.is_flag else f" {flag.metavar or flag.name.upper()}"
    said = flag.default and "default" not in flag.help
    default = (
        f" By default, {f'`{flag.envvar}` or ' * bool(flag.envvar)}{code(flag.default)}." if said else ""
    )
    return [codes(each + value for each in (*flag.opts, *flag.secondary_opts)), flag.help + default]


def http() -> Page:
    server = Flask("catchon", static_folder=None)
    server.register_blueprint(api.routes)
    routes = [
        [code(f"{method} {rule.rule}"), inspect.getdoc(server.view_functions[rule.endpoint])]
        for rule in server.url_map.iter_rules()
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"})
    ]
    body = [
        table(["Route", "Gives"], [*routes, *_OTHER_ROUTES]),
        "These routes, their keys and the pages' links are kept in later versions. `/exchange`, `/frames`\n"
        "and the routes that start with `/_dash` are the pages' own, and may change.",
        described("server.api"),
        ["## Errors", described("server.errors")],
    ]
    return Page("http", "HTTP API", "Routes, answers and statuses", body)


def environment() -> Page:
    body = [
        ["## Variables", described("engine.settings")],
        ["## The password", described("server.password")],
        ["## Queues", described("server.admission")],
        ["## Jobs in a server", described("engine.sweep.jobs")],
        described("server"),
    ]
    return Page("environment", "The server's environment", "Variables, queues, jobs, health and faults", body)
