"""All the ways to learn on one scenario, as section 3.6 of Keane (2016) contrasts them."""

from components import parts
from components.figures.game import named_traces
from components.protection.summary import describe_outcome, preview, previewed_steps
from components.tree import Node, html
from engine import Scenario
from engine.parameters import Choice


def panels(scenario: Scenario) -> list[Node]:
    choice = scenario.declaration.parameter("learning")
    assert isinstance(choice, Choice)
    games = {way: scenario.replace(learning=way) for way in choice.options}
    # Some ways are slower to play, and a fair comparison covers the same steps in each.
    steps = min(map(previewed_steps, games.values()))
    runs = {way: preview(game.replace(steps=steps)) for way, game in games.items()}
    rows: list[list[Node]] = [
        [html.Code(way), choice.options[way], describe_outcome(run)] for way, run in runs.items()
    ]
    summary = " ".join(f"{choice.options[way]}: {describe_outcome(run)}" for way, run in runs.items())
    traces = named_traces("protecting", {way: run.shares for way, run in runs.items()})
    note = "The paper studies the first, and describes the others only in words. Their rules are Catchon's."
    if steps < scenario["steps"]:
        note += f" These are the first {steps:,} of the run's {scenario['steps']:,} steps."
    return [
        parts.plot("ways-traces", "Protection under each way to learn", traces, summary),
        parts.card(
            "ways",
            "Every way to learn, with A's other values",
            parts.table(["Name", "Way to learn", "Outcome"], rows, "Outcomes by way to learn"),
            html.P(note, className="aside"),
        ),
    ]
