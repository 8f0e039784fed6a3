"""What happens to the languages, in plain words. None of it waits for a run."""

import math

from components.languages.units import lengths, times
from components.view import View
from engine.formatting import percent
from engine.languages import Stability, reference_state, stability

_NAMES = {"empty": "nobody", "u-alone": "u alone", "v-alone": "v alone"}
_COUNTS = {2: "Two", 3: "Three", 4: "Four"}


def state_name(name: str, rows: tuple[Stability, ...]) -> str:
    several = any(row.name == "coexisting-2" for row in rows)
    return _NAMES.get(name) or (name.replace("coexisting-", "coexistence ") if several else "coexistence")


def sentence(view: View) -> str:
    scenario, rows = view.scenario, stability(view.scenario)
    if scenario["boundary"] == "held":
        name = reference_state(scenario.parameters)[0]
        growth = next(row.growth or 0 for row in rows if row.name == name)
        fate = (
            "die away: the edges keep it in place"
            if growth < 0
            else "grow: the edges cannot keep it in place"
        )
        fate = fate if growth else "are on the very border between growing and dying away"
        return f"The edges are held at {state_name(name, rows)}. Small disturbances of that state {fate}."
    if scenario["start"] == "painted" and not scenario["paint"]:
        return "The ground is empty. Paint speakers on it, and they will spread."
    if scenario["start"] == "front" and not scenario["paint"]:
        speed = lengths(view).per(times(view)).text(2 * math.sqrt(scenario["a1"]))
        return f"With no rival, the dominant language invades empty ground at a speed that nears {speed}."
    for row in rows:
        if row.turing and row.wavenumber and (row.growth or 0) > 0:
            return (
                f"An even mix cannot last. With d above {row.turing.critical_d:.3g} it breaks into patches, "
                f"at first about {lengths(view).text(2 * math.pi / row.wavenumber, 2)} apart."
            )
    ends = [each.state for row in rows if (each := row.equilibrium) and each.stable]
    shares = [end["v"] / (end["u"] + end["v"]) for end in ends]
    if len(shares) > 1:
        *most, final = (percent(share, rough=True) for share in sorted(shares))
        return (
            f"{_COUNTS.get(len(shares), 'Many')} futures. Depending on its start, a region settles with "
            f"{', '.join(most)} or {final} speaking the minority language."
        )
    if not shares:
        return "No even state attracts the languages, so their numbers do not settle at one."
    if shares[0] == 0:
        return "The minority language dies out wherever the dominant one reaches."
    if shares[0] == 1:
        return "The minority language takes over: conformity keeps its rival from gaining a foothold."
    share = percent(shares[0], rough=True)
    return f"Both languages last. Where they meet, {share} end up speaking the minority one."
