"""One palette, with fixed meanings on every page. It follows Okabe and Ito's colour-blind-safe set.

Figures use these light-theme values, and the browser swaps in the dark ones.
"""

INK = "#1d2433"
MUTED = "#667085"
GRID = "#e6e8ee"
PAPER = "#ffffff"

BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
PURPLE = "#b4558c"
ORANGE = "#e69f00"
SKY = "#56b4e9"

SPREADING = VERMILION
"""Whatever catches on: the habit, drinking, infection, the dominant language."""
RESISTING = BLUE
"""Whatever holds out against it: recovery, protection, the minority language."""
TIPPING = PURPLE
"""Tipping points, separatrices and bifurcations."""
CURRENT = INK
"""Where the sliders stand."""
SERIES = (VERMILION, BLUE, GREEN, PURPLE, ORANGE, SKY)
"""For things with no fixed meaning, in order."""
IDLE = "#c9cfdb"
"""People to whom nothing has happened yet, in a picture of them all."""

# Fills for regions, light enough to draw on.
PALE_BLUE = "#d9eaf5"
PALE_VERMILION = "#fae3d2"
PALE_GREEN = "#d5efe6"
PALE_PURPLE = "#f0dfea"
PALE_YELLOW = "#faf0c3"

DARK = {
    INK: "#e8ebf2",
    MUTED: "#9aa4b8",
    GRID: "#2b3242",
    PAPER: "#191e2a",
    BLUE: "#4aa8e8",
    VERMILION: "#f5853a",
    GREEN: "#2cc49a",
    PURPLE: "#dd8fbd",
    IDLE: "#465066",
    PALE_BLUE: "#1d3850",
    PALE_VERMILION: "#4b3024",
    PALE_GREEN: "#1a4039",
    PALE_PURPLE: "#432e45",
    PALE_YELLOW: "#47411f",
}

VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
WARM = ("#fff7ee", "#fdd5a8", "#f59d4e", "#d65f02", "#8c3503", "#4a1a02")
COOL = ("#f4f9fd", "#bfdcf0", "#62abd9", "#0173b3", "#084677", "#06223f")


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
