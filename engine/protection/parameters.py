"""The game's parameters, and the four named readings of its rules.

| `network` | People | Links |
|---|---|---|
| `lattice` | `size`², on a torus, numbered row by row from 0 | 8 or 4 `neighbours`. `rewire` moves that many
    links, chosen at random |
| `random` | `size`² | As many as the lattice, between random pairs (Erdős and Rényi) |
| `scale-free` | `size`² | From a clique, each newcomer links to `neighbours`/2 people in proportion to their
    links (Barabási and Albert) |
| `custom` | Up to 2,000,000 | Up to 2,000,000, held in `graph` |

| `rewiring` | A chosen link |
|---|---|
| `both-ends` | Is removed, and a link is added between a random unlinked pair |
| `watts-strogatz` | Keeps its upper end, or its left end if level. The other moves to a random person who is
    not yet a neighbour, if there is one. Everyone keeps at least half their links |

| `start` | At step 0 |
|---|---|
| `random` | A share `protecting0` protect and, chosen independently, a share `infected0` are infected. Both
    counts are exact, after rounding |
| `healthy-block`, `infected-block` | A `block` × `block` square of protectors among infected defectors. Its
    corner is at ⌊(`size` − `block`)/2⌋ |
| `healthy-defector`, `infected-defector` | One defector, at the centre, among healthy protectors |
| `painted` | The state in `painting`. With none, everyone is a healthy defector |

An infection at the start has a full clock. Without a lattice, the centre is the best-connected person, and a
block is the first `block`² people that a breadth-first search from them meets.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from engine.networks.packing import LONGEST_PACKED
from engine.parameters import SEED, Choice, Flag, Number, Parameter, Ratio, Text, Values

SWITCHES = ("order", "renew", "immunity", "cure", "leak")
RULE_SETS = {
    "renewing": dict(zip(SWITCHES, ("spread-first", True, 1, False, False), strict=True)),
    "strict": dict(zip(SWITCHES, ("spread-first", False, 1, False, False), strict=True)),
    "transient": dict(zip(SWITCHES, ("together", False, 0, True, True), strict=True)),
    "reinfecting": dict(zip(SWITCHES, ("recover-first", False, 0, True, False), strict=True)),
}
LONGEST_RUN = 1_000_000  # steps
LONGEST_SIDE = 4096  # people


def rules_in_use(values: Values) -> str:
    """The name of the set that the five switches spell, or else the named set and what was changed."""
    for name, switches in RULE_SETS.items():
        if all(values[switch] == value for switch, value in switches.items()):
            return name
    changed = [name for name, value in RULE_SETS[values["rules"]].items() if values[name] != value]
    return f"{values['rules']}, with {' and '.join(changed)} changed"


def _from_rules(switch: str) -> dict[str, Any]:
    def default(values: Values) -> Any:
        return RULE_SETS[values["rules"]][switch]

    return {"name": switch, "default": default, "follows": ("rules",)}


def _when(name: str, *wanted: str) -> Callable[[Values], bool]:
    return lambda values: values[name] in wanted


def _generated(values: Values) -> bool:
    return bool(values["network"] != "custom")


_share = partial(Number, valid=(0, 1), slider=(0, 1, 0.01))
_start_share = partial(_share, applies=_when("start", "random"), role="start")
_whole = partial(Number, integer=True)
_steps = partial(_whole, unit="steps", valid=(0, LONGEST_RUN))

_MAIN = (
    Choice(
        name="rules",
        label="rule set",
        default="renewing",
        options={name: name.capitalize() for name in RULE_SETS},
    ),
    Ratio(
        name="bc",
        plain_label="benefit of health, as a multiple of the cost of protecting",
        symbol="b/c",
        label="benefit of health over cost of protecting",
        default=2.1,
        valid=(0, 1000),
        slider=(1, 6, 0.01),
        lever=True,
    ),
    _share(name="infectivity", symbol="p", label="chance that a contact infects", default=1, lever=True),
    _steps(
        name="duration",
        symbol="d",
        label="length of an infection",
        default=3,
        valid=(1, LONGEST_RUN),
        slider=(1, 20, 1),
    ),
    _whole(
        name="rewire",
        label="links rewired",
        default=0,
        valid=(0, 5_000_000),
        slider=(0, 8160, 20),
        applies=_when("network", "lattice"),
    ),
)
_RULES = (
    Choice(
        **_from_rules("order"),
        label="order of the phases",
        options={
            "spread-first": "Spread, then learn",
            "learn-first": "Learn, then spread",
            "together": "Both at once",
            "recover-first": "Recover, score, infect, learn",
        },
    ),
    Flag(**_from_rules("renew"), label="exposure resets an infected defector's clock"),
    _steps(**_from_rules("immunity"), label="immunity after recovery", slider=(0, 20, 1)),
    Flag(**_from_rules("cure"), label="an infected protector recovers at once"),
    Flag(**_from_rules("leak"), label="infected protectors infect defectors"),
    _share(
        name="efficacy",
        symbol="e",
        label="share of transmission that protection blocks",
        default=1,
        lever=True,
    ),
    Choice(
        name="learning",
        label="way to learn",
        default="best",
        options={
            "best": "Copy the best paid nearby",
            "mean": "Copy the action that pays more on average",
            "prevalence": "Protect when prevalence is high",
            "expected": "Weigh one's own expected payoff",
        },
    ),
    _share(
        name="threshold",
        label="prevalence above which people protect",
        default=0.1,
        applies=_when("learning", "prevalence"),
    ),
)
_NETWORK = (
    Text(name="graph", label="your own network, packed", longest=LONGEST_PACKED, role="graph"),
    Choice(
        name="network",
        label="who meets whom",
        default=lambda values: "custom" if values["graph"] else "lattice",
        options={"lattice": "Lattice", "random": "Random", "scale-free": "Scale-free", "custom": "Your own"},
        follows=("graph",),
    ),
    _whole(
        name="size",
        label="people along a side",
        default=101,
        valid=(3, LONGEST_SIDE),
        slider=(11, 512, 1),
        applies=_generated,
    ),
    Choice(
        name="neighbours",
        symbol="K",
        label="neighbours each",
        default=8,
        options={8: "8", 4: "4"},
        applies=_generated,
    ),
    Choice(
        name="rewiring",
        label="how a link is rewired",
        default="both-ends",
        options={"both-ends": "Both ends move", "watts-strogatz": "One end stays (Watts-Strogatz)"},
        applies=_when("network", "lattice"),
    ),
)
_START = (
    Text(
        name="painting",
        label="a painted start, packed",
        longest=LONGEST_PACKED,
        follows=("start", "size", "network", "graph"),
    ),
    Choice(
        name="start",
        label="how the game starts",
        default=lambda values: "painted" if values["painting"] else "random",
        options={
            "random": "At random",
            "healthy-block": "A block of healthy protectors",
            "infected-block": "A block of infected protectors",
            "healthy-defector": "One healthy defector",
            "infected-defector": "One infected defector",
            "painted": "Painted",
        },
    ),
    _whole(
        name="block",
        label="side of the block",
        default=lambda values: min(5, values["size"]),
        valid=(1, LONGEST_SIDE),
        slider=(1, 21, 1),
        applies=_when("start", "healthy-block", "infected-block"),
    ),
    _start_share(name="protecting0", label="share protecting at the start", default=0.5),
    _start_share(name="infected0", label="share infected at the start", default=0.1),
    _steps(name="steps", label="length of the run", default=500, slider=(50, 6000, 50)),
    SEED,
)
_GROUPS: dict[str, tuple[Parameter, ...]] = {"": _MAIN, "Rules": _RULES, "Network": _NETWORK, "Start": _START}
PARAMETERS = tuple(replace(each, group=group) for group, members in _GROUPS.items() for each in members)
