"""One run beside many, and beside everyone mixing."""

from collections.abc import Iterator

import numpy as np

from components import parts
from components.figures.network_runs import compartments_figure, watched_figure
from components.model_page import Tab
from components.network import inspector, painting, pictures
from components.network.findings import against_mixing, course
from components.network.own_file import FILE_EVENTS
from components.ode.many_runs import Failure, ManyRuns
from components.tree import Node
from components.view import View
from engine.formatting import capital
from engine.limits import estimate
from engine.networks.spread import Ensemble, ensemble
from engine.parameters import Choice, Parameter

_RUNS = ManyRuns[Ensemble]("runs", ensemble, estimate, "Making all these runs", pictures.FEWER_RUNS)
_PLAYER = "people"


def _options(view: View) -> Iterator[Parameter]:
    subject = capital(view.scenario.declaration.subject)[:40]
    yield Choice(
        name="plot", label="Plot", default="watched", options={"watched": subject, "all": "Every group"}
    )
    yield from painting.options(view)
    yield pictures.links_option(view.scenario)
    yield from inspector.options(view)


def _said(view: View, runs: Ensemble | Failure | None) -> str:
    scale, (times, mixed) = pictures.scale_of(view), pictures.mixed_curve(view)
    if isinstance(runs, Failure):
        return runs.message
    if runs:
        return against_mixing(runs.samples, np.interp(runs.times, times, mixed), scale, mixed)
    return f"Where everyone mixes, {scale.subject} {course(mixed, scale)}. Running it on the network…"


def sentence(view: View) -> str:
    return _said(view, _RUNS.known(view))


def _plot(view: View, found: Ensemble | Failure | None, height: int) -> Node:
    scenario, runs = view.scenario, found if isinstance(found, Ensemble) else None
    if view["plot"] == "all":
        words = pictures.words_of(scenario)
        looks = {name: (colour, words[name]) for name, colour in pictures.colours_of(scenario).items()}
        means = pictures.with_rest(scenario, {"t": runs.times, **runs.means}) if runs else None
        drawn = compartments_figure(scenario, means, pictures.mixed_run(view), looks)
    else:
        count = 1 if isinstance(found, Failure) else scenario["network.runs"]
        drawn = watched_figure(
            scenario, runs, pictures.mixed_curve(view), pictures.watched_words(scenario), count
        )
    title = "Over time" + ", as means of the runs" * (view["plot"] == "all")
    hint = "Click to go to a time" if found else "Making the other runs…"
    return parts.plot("runs", title, drawn, _said(view, found), player=_PLAYER, hint=hint, height=height)


def _draw(view: View) -> list[Node]:
    scenario, found, brush = view.scenario, _RUNS.known(view), painting.brush(view)
    card, marked = (painting.card(view), []) if brush else inspector.card(view)
    label = f"One run of {pictures.drawn(scenario).people:,} people"
    screen = pictures.screen(scenario, label, links=view["links"], marked=marked)
    source, summary = pictures.one_run(scenario), pictures.run_summary(scenario)
    return [
        pictures.run_player(
            _PLAYER, [source], [screen], summary, brush=brush, click="inspect", backfills=True
        ),
        _plot(view, found, 3 if brush or marked else 4),
        card,
        *parts.own_warnings(view, found.warnings if isinstance(found, Ensemble) else ()),
        _RUNS.timer(view, found),
    ]


_EVENTS = {**_RUNS.events, **painting.EVENTS, **FILE_EVENTS, "inspect": inspector.choose}
TAB = Tab("spread", "Watch", _draw, _options, _EVENTS)
