"""The rules in use in plain words, and how far to trust them."""

from components.tree import Node, html
from engine.parameters import Values

_ORDERS = {
    "spread-first": "Infection spreads, and then people learn.",
    "learn-first": "People learn, and then infection spreads.",
    "together": "Infection spreads and people learn at the same time.",
    "recover-first": "People recover and are scored, then infection spreads, and then they learn.",
}
_FOUND_BY_SEARCH = {
    "recover-first": (
        "The reinfecting rules were found by search, among about 80,000 readings, so their three regimes are "
        "a fit, not a confirmation. They still miss: most random starts die at b/c = 2.1, the block grows "
        "below 5/3, a 3 × 3 block lasts too, and there is no step of immunity. "
    ),
    "together": "The transient rules were found by search, so their likeness to the paper is a fit. ",
}
"""By the order that only that rule set has, so that changing another switch does not hide it."""
_DEMO = "https://lifepatternsemerging.com"


def described(values: Values) -> list[Node]:
    immunity = f"immunity for {_steps(values['immunity'])}" if values["immunity"] else "no immunity"
    sentences = [
        _ORDERS[values["order"]],
        f"An infection lasts {_steps(values['duration'])} and leaves {immunity}.",
        "Exposure starts a defector's infection afresh." if values["renew"] else "",
        "A protector recovers at once." if values["cure"] else "",
        "Infected protectors still infect defectors." if values["leak"] else "",
    ]
    origin: list[Node] = [
        _FOUND_BY_SEARCH.get(values["order"], "The paper leaves its rules open; change them under Rules. "),
        "See ",
        html.A("the author's own demo", href=_DEMO, target="_blank", rel="noreferrer"),
        ".",
    ]
    return [html.P(" ".join(filter(None, sentences))), html.P(origin, id="origin", className="aside")]


def _steps(count: int) -> str:
    return "one step" if count == 1 else f"{count:,} steps"
