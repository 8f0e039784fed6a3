"""An invasion front's measured speed, beside theory's."""

from components import parts
from components.controls import button
from components.figures.fields import front_figure
from components.languages.screens import field_player
from components.languages.units import lengths, times
from components.model_page import Tab
from components.tree import Node, html
from components.view import View
from engine.languages import NO_FRONT_START, Front, measure_front
from engine.limits import admit, estimate


def _speeds(view: View, front: Front) -> Node:
    speed, time = lengths(view).per(times(view)), times(view)
    facts = [
        ("measured", "no front" if front.speed is None else speed.text(front.speed, 4)),
        ("Fisher-KPP, into empty ground: 2√a₁", speed.text(front.fisher_speed, 4)),
    ]
    if view.scenario["start"] != "front" and front.invasion_speed:
        facts.append(("into v alone: 2√(a₁ + F(0)·a₂/b₂)", speed.text(front.invasion_speed, 4)))
    elif view.scenario["start"] == "front" and front.speed is not None and front.fisher_speed:
        facts.append(("difference", f"{front.speed / front.fisher_speed - 1:+.1%}".replace("-", "−")))
    if front.window:
        note = (
            "The front is where u falls to half its peak, going right along the middle. Its speed is fitted "
            f"from time {time.text(front.window[0])} to {time.text(front.window[1])}. A front that starts "
            "sharp nears the theoretical speed slowly, from below; a coarse grid makes it run fast."
        )
    else:
        note = "No edge of u travels in this run."
    told: list[Node] = [html.P(note, className="aside")]
    told += parts.own_warnings(view, (text for text in front.warnings if text != NO_FRONT_START))
    if NO_FRONT_START in front.warnings:
        preset = button("Open an invasion front", "preset", style="quiet", value="An invasion front")
        told.append(parts.notice([NO_FRONT_START, " ", preset], "note"))
    return parts.card("speeds", "Speed", parts.figures(*facts), *told, width=6, height=2)


def _draw(view: View) -> list[Node]:
    scenario, time, length = view.scenario, times(view), lengths(view)
    admit(estimate(scenario))
    front = measure_front(scenario)
    titles = time.title("time"), length.title("position of the front")
    fisher = "at the Fisher-KPP speed", front.fisher_speed
    moves = (
        "There is no front." if front.speed is None else f"It moves at {length.per(time).text(front.speed)}."
    )
    return [
        field_player(
            view, "invasion", "u", "The dominant language as it advances.", width=4, height=4, backfills=True
        ),
        parts.plot(
            "front",
            "Where the front is",
            front_figure(front, fisher, titles, scenario["length"], (time.scale, length.scale)),
            f"The front's position over time. {moves}",
            width=2,
            height=4,
            player="invasion",
        ),
        _speeds(view, front),
    ]


FRONTS = Tab("fronts", "Fronts", _draw)
