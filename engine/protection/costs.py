"""Rough time and memory, found from the parameters alone."""

from engine.model import Cost
from engine.parameters import Values
from engine.protection.networks import people_and_links
from engine.protection.state import full_timer


def on_lattice_kernel(values: Values) -> bool:
    return bool(values["network"] == "lattice" and values["learning"] == "best")


def step_seconds(values: Values, *, singly: bool = False) -> float:
    """Steps that are taken singly, to be looked at, cannot use the quickest kernel."""
    people, links = people_and_links(values)
    if not on_lattice_kernel(values):
        return (people * 12 + links * (4 if people < 200_000 else 10)) * 1e-9
    by_chance = values["infectivity"] not in (0, 1) or values["efficacy"] not in (0, 1)
    if not (by_chance or singly or values["rewire"]):
        return 5e-7 + people * (0.12 + 0.015 * full_timer(values).bit_length()) * 1e-9
    each = 0.6 if full_timer(values) < 256 and values["rewire"] < links / 8 else 2
    return float(5e-7 + (people * (each + 0.7 * by_chance) + values["rewire"] * 5) * 1e-9)


def run_cost(values: Values) -> Cost:
    people, links = people_and_links(values)
    drawn = values["rewire"] if values["network"] == "lattice" else links
    # Choosing who starts how, or which links go, draws a number for every person or link.
    chosen_from = 2 * people * (values["start"] == "random") + links * bool(drawn)
    drawing = 0 if values["network"] == "scale-free" else drawn * 4e-7
    setting_up = 2e-4 + people * 1e-8 + chosen_from * (1.5e-8 if people < 200_000 else 3.5e-8) + drawing
    listed = 0 if on_lattice_kernel(values) else people * 40 + links * 24
    memory = people * 45 + listed + drawn * 80 + (links * 16 if drawn else 0) + values["steps"] * 80
    return Cost(setting_up + values["steps"] * step_seconds(values), memory / 1e6)


def look_seconds(values: Values) -> float:
    """To stop a run at one step and go over everyone, as an analysis does."""
    people, links = people_and_links(values)
    listed = values["rewire"] if values["network"] == "lattice" else links
    return 6e-5 + step_seconds(values, singly=True) + (people * 8 + listed * 6) * 1e-9


def walk_cost(values: Values, looks: int) -> Cost:
    run = run_cost(values)
    return Cost(
        run.seconds + looks * look_seconds(values), run.megabytes + people_and_links(values)[0] * 60 / 1e6
    )
