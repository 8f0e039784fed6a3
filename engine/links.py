"""A scenario as a readable link, and back.

```sh
catchon run --scenario "/conformity?do=rho:1.5:10:14&beta=0.45&a0=0.38"
```

| Part | Meaning |
|---|---|
| `v=1` | The format's version |
| `model=NAME` | The model, where it differs from the page's name |
| `do=PARAMETER:FACTOR:START:END` | An intervention. It can repeat |
| `own.text=…` | With `model=own`, the model's text: UTF-8, deflated by zlib, in URL-safe base64. Only values
    that differ from the text's follow it |
| `NAME=VALUE` | A parameter |
| `p.NAME=VALUE` | A parameter that is itself called `v`, `model`, `do`, `omitted` or `end` |
| `view.NAME=VALUE` | How the page shows the scenario, such as `view.tab=branches` |
| `omitted=NAME` | A painting or network that did not fit. Save the scenario as a file to keep it |
| `end` | Closes a link that has `v`, so that one cut short in an email can be told from a whole one |

Paintings and networks stay in a link up to 3,000 characters, because servers and proxies refuse much longer
addresses. A reload keeps a larger one, since the tab's history holds it. A model's text always stays: past
3,800 characters the link goes on after a `#`, which browsers keep and never send to a server.

A page opens every part of a link that it can use, and a notice names the rest. A command refuses such a link
instead.
"""

import base64
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode

from engine.declaration import setting_of
from engine.errors import InputError, quoted
from engine.parameters import Text, Values, as_text
from engine.registry import OWN, from_text, model_names, with_names
from engine.scenario import MOST_INTERVENTIONS, VERSION, Scenario
from engine.schedule import read_intervention

LONGEST_LINK = 4000
"""Characters. Common servers and proxies refuse request lines that are much longer."""
_MOST_ITEMS = 1500
_TEXT = "own.text"
_LARGEST_TEXT_BYTES = 2**20
_VIEW, _ESCAPE = "view.", "p."
_RESERVED = ("v", "do", "end", "model", "omitted")


@dataclass(frozen=True)
class Link:
    """As much of a link as could be used."""

    scenario: Scenario
    """With defaults in place of any values that could not be used."""
    view: Mapping[str, str]
    """The options that say how a page shows it, by name without `view.`."""
    unused: tuple[str, ...]
    """What was in the link but could not be used."""
    doubts: tuple[str, ...]
    """Signs that the link is not whole."""


def field_name(parameter: str) -> str:
    """What a parameter is called in a link, and so in a page's controls."""
    taken = parameter in _RESERVED or parameter.startswith((_VIEW, _ESCAPE))
    return _ESCAPE + parameter if taken else parameter


def parameter_name(field: str) -> str:
    """The inverse of `field_name`."""
    return field.removeprefix(_ESCAPE)


def write_link(scenario: Scenario, view: Values | None = None, route: str | None = None) -> str:
    """The link that opens a scenario in the dashboard.

    Args:
        scenario: What to open. A painting or a network that is too long for a link is left out, and the link
            says so.
        view: Options for how the page shows it, such as `{"tab": "branches"}`.
        route: The page, such as "/sweep". By default, the model's own.

    Returns:
        The path and query, to put after the server's address.
    """
    left_out = too_long(scenario)
    route = route or scenario.declaration.page
    items = [("v", str(VERSION))]
    if route != f"/{scenario.model}":
        items.append(("model", scenario.model))
    if left_out:
        items.append(("omitted", ",".join(left_out)))
    options = [(_VIEW + name, as_text(value)) for name, value in (view or {}).items()]
    if scenario.definition is not None:
        items += [*options, (_TEXT, _packed(scenario.definition))]  # a server must see how to show it
        options = []
        declared = from_text(scenario.definition).declared
        left_out += [name for name, each in declared.items() if scenario[name] == each.default]
    for each in scenario.interventions:
        items.append(("do", ":".join(as_text(part) for part in each.model_dump().values())))
    items += [
        (field_name(name), as_text(scenario[name])) for name in scenario.parameters if name not in left_out
    ]
    query = f"{urlencode([*items, *options], safe='/:,')}&end"
    if scenario.definition is not None and len(query) > LONGEST_LINK - 200:
        query = query.replace(f"&{_TEXT}=", f"#{_TEXT}=", 1)
    return f"{route}?{query}"


def whole_query(link: str) -> str:
    """A link's query, with any part of it that stands after a `#`."""
    first, _, fragment = link.strip().partition("#")
    query = first.partition("?")[2] + f"&{fragment}" * fragment.startswith(f"{_TEXT}=")
    return query.replace("&amp;", "&")


def _packed(text: str) -> str:
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def _unpacked(packed: str) -> str:
    inflater = zlib.decompressobj()
    with suppress(ValueError, zlib.error):
        content = inflater.decompress(base64.urlsafe_b64decode(packed + "=="), _LARGEST_TEXT_BYTES)
        if inflater.eof:
            return content.decode()
    raise InputError("The model in this link is cut short or damaged. Copy the whole link, or open its file.")


def too_long(scenario: Scenario) -> list[str]:
    """The packed values, such as a painting or a network, that do not fit in a link."""
    texts = [each.name for each in scenario.declaration.parameters if isinstance(each, Text)]
    fits = sum(len(scenario[name]) for name in texts) <= LONGEST_LINK - 1000
    return [] if fits else [name for name in texts if len(scenario[name]) > 200]


def read_link(link: str, model: str | None = None) -> Link:
    """Read a link, keeping every part that is usable.

    Args:
        link: A whole address, or its path and query.
        model: The model to use if the link names none.

    Returns:
        The scenario, with what could not be used.

    Raises:
        InputError: The link names no model, or the model's text in it is damaged.
    """
    path = link.strip().partition("#")[0].partition("?")[0]
    pairs = parse_qsl(whole_query(link), keep_blank_values=True)
    unused = [f"Only the first {_MOST_ITEMS} parts of the link were read."] if pairs[_MOST_ITEMS:] else []
    plans = [value for name, value in pairs[:_MOST_ITEMS] if name == "do"]
    items: dict[str, str] = {}
    for name, value in pairs[:_MOST_ITEMS]:
        if name != "do" and items.setdefault(name, value) != value:
            unused.append(f"The link gives {quoted(name)} twice; {quoted(value)} was not used.")

    version, closed = items.pop("v", None), items.pop("end", None) is not None
    if version not in (None, str(VERSION)):
        unused.append(
            f"The link has format version {quoted(version)} and this Catchon reads version {VERSION}, "
            "so its values may not mean the same here."
        )
    if omitted := items.pop("omitted", ""):
        unused.append(f"The link had no room for {quoted(omitted)}. Open the scenario file instead.")
    named = items.pop("model", None)
    if named == OWN and (_TEXT in items or OWN not in model_names()):
        plain = Scenario.from_text(_unpacked(items.pop(_TEXT, "")))
    else:
        plain = Scenario(model=_model_name(named, path, model, unused))
    view = {key.removeprefix(_VIEW): items.pop(key) for key in list(items) if key.startswith(_VIEW)}
    items = {parameter_name(key): value for key, value in items.items()}
    scenario = _with_plans(_usable(plain, items, unused), plans, unused)

    doubts = []
    if version is not None and not closed:
        missing = [key for key in scenario.parameters if key not in items and not plain.definition]
        doubts.append(
            f"The link may have been cut short: it gives no {', '.join(missing)}, so defaults are used."
            if missing
            else f"The link may have been cut short: check its last value, {quoted('='.join(pairs[-1]))}."
        )
    return Link(scenario, view, tuple(unused), tuple(doubts))


def _model_name(named: str | None, path: str, fallback: str | None, unused: list[str]) -> str:
    if named in model_names():
        return str(named)
    page = path.rstrip("/").rpartition("/")[2]
    name = page if page in model_names() else fallback
    if name is None:
        raise InputError(
            f"The link names no model. Its path or `model` must be one of {', '.join(model_names())}."
        )
    if named is not None:
        unused.append(f"The link's model {quoted(named)} does not exist, so {name} is used.")
    return name


def _usable(plain: Scenario, items: Mapping[str, Any], unused: list[str]) -> Scenario:
    """Drop the values that are refused, one at a time, until a valid scenario is left."""
    kept = dict(items)
    while True:
        try:
            return plain.with_values(kept)
        except InputError as error:
            if not kept:
                raise
            culprit = error.parameter if error.parameter in kept else next(reversed(kept))
            try:
                declared = with_names(plain.declaration, kept).declared
            except InputError:  # none of the setting's values is of use, so they get one message
                setting = setting_of(str(culprit)) or next(filter(None, map(setting_of, kept)))
                unused.append(f"The link's {setting}.* values were not used: {error}")
                kept = {name: value for name, value in kept.items() if setting_of(name) != setting}
                continue
            outcome = "its default is used" if culprit in declared else "it is ignored"
            unused.append(f"The link's {quoted(culprit)} was not used, and {outcome}: {error}")
            del kept[str(culprit)]


def _with_plans(scenario: Scenario, plans: list[str], unused: list[str]) -> Scenario:
    read = []
    for plan in plans[: MOST_INTERVENTIONS + 1]:
        try:
            read.append((plan, read_intervention(plan)))
        except InputError as error:
            unused.append(f"The link's intervention {quoted(plan)} was not used: {error}")
    try:  # together first: one intervention may be valid only beside another
        return scenario.with_interventions(*(each for _, each in read))
    except InputError:
        for plan, each in read:
            try:
                scenario = scenario.with_interventions(*scenario.interventions, each)
            except InputError as error:
                unused.append(f"The link's intervention {quoted(plan)} was not used: {error}")
    return scenario
