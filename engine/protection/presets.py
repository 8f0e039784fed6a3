"""The experiments of Keane (2016), each under the reading of the rules that comes closest to it."""

from engine.model import Preset

_KALEIDOSCOPE = {"rules": "transient", "start": "infected-block", "bc": 2.1, "duration": 3, "steps": 1000}
_LONG = {**_KALEIDOSCOPE, "steps": 6000}
_LOW_INFECTIVITY = {"bc": 5, "infectivity": 0.06, "duration": 5}
_ONE_DEFECTOR = {"start": "infected-defector", "duration": 1000, "size": 21, "steps": 50}

PRESETS = (
    Preset(
        "Kaleidoscope",
        _KALEIDOSCOPE,
        "Figures 1a and 2: no chance anywhere, yet no repeat. These rules were fitted to the paper.",
    ),
    Preset("100 long links", {**_KALEIDOSCOPE, "rewire": 100}, "Figure 1b.", {"links": True}),
    Preset(
        "Four neighbours",
        {"neighbours": 4, "start": "healthy-block", "block": 7, "bc": 3.1, "duration": 1, "steps": 100},
        "After figure 1c, which does not give its b/c.",
    ),
    Preset(
        "500 long links", {**_KALEIDOSCOPE, "start": "random", "rewire": 500}, "Figure 1d: a random start."
    ),
    Preset(
        "Small world",
        {"rewire": 4080, "bc": 3, "duration": 5},
        "Figures 1e and 5: a tenth of the links rewired.",
    ),
    Preset(
        "Mild, on the lattice",
        _LOW_INFECTIVITY,
        "Figure 4: at 6% infectivity, protection dies on the lattice and lasts in the small world.",
        {"tab": "compare", "differ": "rewire"},
    ),
    Preset(
        "Block takes over",
        {"start": "healthy-block", "bc": 2.2, "duration": 1, "steps": 100},
        "Section 3.2 and figure 6: above 13/6 the block's corners fill.",
    ),
    Preset(
        "One defector",
        {**_ONE_DEFECTOR, "bc": 1.9},
        "Section 3.3: grows to 3 × 3 below b/c = 2, stays alone up to 9/2, and is won over above it.",
    ),
    Preset(
        "Collective sizes",
        _LONG,
        "Figure 3a, which the paper reads as exponential from size 25 up.",
        {"tab": "collectives", "smallest": 25},
    ),
    Preset(
        "Collectives from a random start",
        {**_LONG, "start": "random"},
        "Figure 3b.",
        {"tab": "collectives", "smallest": 25},
    ),
    Preset(
        "Every b/c",
        _LONG,
        "Section 3.2 tried b/c in steps of 0.01. This is the answer for every value.",
        {"tab": "ratios"},
    ),
    Preset(
        "The paper's Hurst exponents",
        _LONG,
        "Figure 2: the last 4096 steps, three Haar levels, read as a path.",
        {"tab": "fractal", "method": "paper"},
    ),
)
