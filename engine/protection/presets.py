"""The experiments of Keane (2016). The paper leaves values open, so each note says what was chosen here."""

from engine.declaration import Preset

_BLOCK = {"rules": "reinfecting", "start": "healthy-block", "duration": 6}
_KALEIDOSCOPE = {"rules": "transient", "start": "infected-block", "bc": 2.1, "duration": 3, "steps": 1000}
_LONG = {**_KALEIDOSCOPE, "steps": 6000}
_MILD = {"bc": 5, "infectivity": 0.06, "duration": 5}
_FROM_25 = {"tab": "collectives", "smallest": 25}

PRESETS = (
    Preset(
        "Lasting chaos",
        {**_BLOCK, "bc": 2.1, "steps": 1000},
        "Section 3.2: between b/c = 2 and 13/6 neither side wins. These rules were found by search, to fit.",
    ),
    Preset(
        "Protection dies out",
        {**_BLOCK, "bc": 1.9, "steps": 50},
        "Section 3.2: below b/c = 2 the block grows briefly, then dies. These rules were found by search.",
    ),
    Preset(
        "Protection takes over",
        {**_BLOCK, "bc": 2.2, "steps": 100},
        "Section 3.2: above b/c = 13/6 the block wins everyone over. These rules were found by search.",
    ),
    Preset(
        "A small world saves protection",
        {**_MILD, "rules": "reinfecting"},
        "Section 3.5: at 6% infectivity protection dies on the lattice, and lasts with links rewired.",
        {"tab": "compare", "differ": "rewire"},
    ),
    Preset(
        "Ways to learn",
        {**_MILD, "rules": "reinfecting", "rewire": 4080, "infectivity": 0.1, "efficacy": 0.8, "steps": 100},
        "Section 3.6: copying against deciding alone. The values let protection last in all four ways.",
        {"tab": "compare", "differ": "learning", "other_learning": "expected"},
    ),
    Preset(
        "Kaleidoscope",
        _KALEIDOSCOPE,
        "Figure 1a: no chance anywhere, yet no repeat. The transient rules were fitted to the paper.",
    ),
    Preset("100 long links", {**_KALEIDOSCOPE, "rewire": 100}, "Figure 1b.", {"links": True}),
    Preset(
        "Four neighbours",
        {**_KALEIDOSCOPE, "neighbours": 4, "block": 7, "steps": 150},
        "Figure 1c's 7 × 7 block. The paper has it live beside defectors; here it takes over.",
    ),
    Preset(
        "500 long links",
        {"rewire": 500, "bc": 2.6, "duration": 1},
        "Figure 1d's random start, with b/c and d chosen so that both sides last.",
    ),
    Preset(
        "Small world", {"rewire": 4080, "bc": 2.1, "duration": 5}, "Figure 1e: a tenth of the links rewired."
    ),
    Preset(
        "Watts and Strogatz's small world",
        {**_MILD, "rules": "reinfecting", "rewire": 4080, "rewiring": "watts-strogatz"},
        "Section 2.3: each rewired link keeps one end, so degrees spread less than if both move.",
        {"tab": "network"},
    ),
    Preset(
        "The paper's Hurst exponents",
        _LONG,
        "Figure 2: the last 4096 steps, three Haar levels, read as a path.",
        {"tab": "fractal", "method": "paper"},
    ),
    Preset(
        "Collective sizes",
        _LONG,
        "Figure 3a, which the paper reads as exponential from size 25 up.",
        _FROM_25,
    ),
    Preset(
        "Collectives from a random start",
        {"bc": 3.6, "duration": 1, "steps": 6000},
        "Figure 3b, with b/c and d chosen so that both sides last.",
        _FROM_25,
    ),
    Preset(
        "Lattice against small world",
        _MILD,
        "Figure 4 at 6% infectivity: protection dies on the lattice and lasts in the small world.",
        {"tab": "compare", "differ": "rewire"},
    ),
    Preset(
        "Hurst exponents in a small world",
        {"rules": "transient", "rewire": 4080, "bc": 3.5, "duration": 5, "steps": 6000},
        "One point of figure 5. Move b/c for the others.",
        {"tab": "fractal", "method": "paper"},
    ),
    Preset(
        "A block's corners",
        {"start": "healthy-block", "bc": 2.2, "duration": 1, "size": 15, "steps": 1},
        "Figure 6: the defector at the corner switches only above b/c = 13/6.",
        {"person": 4 * 15 + 4},
    ),
    Preset(
        "One defector",
        {"start": "infected-defector", "duration": 1000, "size": 15, "steps": 1, "bc": 1.9},
        "Section 3.3: in one step it grows to 3 × 3 below b/c = 2, stays alone up to 9/2, then is won over.",
    ),
    Preset(
        "Every b/c",
        _LONG,
        "Section 3.2 tried b/c in steps of 0.01. This is the answer for every value.",
        {"tab": "ratios"},
    ),
    Preset(
        "Scale-free",
        {"network": "scale-free", "size": 24, "bc": 4, "infectivity": 0.15, "duration": 1, "steps": 100},
        "Not in the paper: a few people have very many links, and everyone follows them.",
    ),
    Preset(
        "A million people", {**_KALEIDOSCOPE, "size": 1024}, "The kaleidoscope on a lattice of 1024 × 1024."
    ),
)
