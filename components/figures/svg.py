"""A figure from components/figures/plot.py as a standalone SVG, for documents that hold no script.

Matplotlib draws it. Text stays text, and colours are those of the light theme.
"""

import html
import io
import os
import re
import threading
import warnings
from contextlib import suppress
from typing import Any

from components import theme
from components.figures.plot import Figure
from engine import settings

# Matplotlib's settings and fonts are shared by the whole process.
_drawing = threading.Lock()
_FONTS = "'DejaVu Sans'"
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "catchon",
    "text.parse_math": False,
    "font.family": "DejaVu Sans",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": theme.GRID,
    "legend.frameon": False,
    **dict.fromkeys(("text.color", "axes.labelcolor"), theme.INK),
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), theme.MUTED),
}


def to_svg(
    figure: Figure, description: str = "", *, width: int = 640, height: int = 360, text: float = 11
) -> str:
    """An <svg> element that is valid both as a file and inside HTML. `description` is read to the blind."""
    with _drawing, warnings.catch_warnings():
        # The reader's browser finds a font for letters that Matplotlib's lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        _keep_out_of_home()
        import matplotlib as mpl

        from components.figures.svg_marks import PIXELS_AN_INCH, draw

        with mpl.rc_context({**_STYLE, "font.size": text}):
            written = io.StringIO()
            draw(figure, width, height).savefig(written, format="svg", dpi=2 * PIXELS_AN_INCH)
    body = written.getvalue().partition("</metadata>")[2]
    # Several of these can share a page, so drop the style and the ids that would clash.
    body = re.sub(r"<defs>\s*<style.*?</defs>", "", body, count=1, flags=re.DOTALL)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r"<text [^>]*>", lambda tag: tag[0].replace(_FONTS, "system-ui, sans-serif"), body)
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" role="img" '
        f'aria-label="{html.escape(description)}" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" stroke-linejoin="round">{body}'
    )


def _keep_out_of_home() -> None:
    """Matplotlib lists fonts in the home folder, which a container may not let it write to."""
    if "MPLCONFIGDIR" not in os.environ:
        with suppress(OSError):  # it then makes a temporary folder of its own
            os.environ["MPLCONFIGDIR"] = str(settings.private_dir(settings.cache_dir() / "matplotlib"))
