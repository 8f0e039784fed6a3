"""A figure from components/figures/plot.py as a standalone SVG, for documents that hold no script.

Matplotlib draws it. Text stays text, and colours are those of the light theme.
"""

from __future__ import annotations

import html
import io
import os
import re
import threading
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from components import theme
from components.figures.plot import Figure
from engine import settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

# Matplotlib's settings and fonts are shared by the whole process.
_drawing = threading.Lock()
_PIXELS_AN_INCH = 72  # so that a point, Matplotlib's unit for type and lines, is a pixel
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

        with mpl.rc_context({**_STYLE, "font.size": text}):
            written = io.StringIO()
            _draw(figure, width, height).savefig(written, format="svg", dpi=2 * _PIXELS_AN_INCH)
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


def _draw(figure: Figure, width: int, height: int) -> Drawing:
    from matplotlib.figure import Figure as Drawing

    from components.figures import svg_marks as marks

    drawing = Drawing((width / _PIXELS_AN_INCH, height / _PIXELS_AN_INCH), layout="constrained")
    axes, layout = drawing.add_subplot(), figure["layout"]
    second = axes.twinx() if "yaxis2" in layout else axes
    if second is not axes:
        second.spines["right"].set_visible(True)
    listed = {}
    for trace in figure["data"]:
        mark = marks.trace(second if trace.get("yaxis") == "y2" else axes, trace)
        if mark is not None and trace.get("showlegend"):
            listed[marks.words(trace.get("name"))] = mark
    marks.dress(axes, "x", layout.get("xaxis", {}))
    marks.dress(axes, "y", layout.get("yaxis", {}))
    if second is not axes:
        marks.dress(second, "y", {**layout["yaxis2"], "showgrid": False})
    for shape in layout.get("shapes", ()):
        marks.shape(axes, shape)
    for annotation in layout.get("annotations", ()):
        marks.annotation(axes, annotation)
    if listed and layout.get("showlegend"):
        entry = (0.55 * max(map(len, listed)) + 3.5) * float(axes.xaxis.label.get_fontsize())
        columns = max(1, min(len(listed), int(width / entry)))
        drawing.legend(
            listed.values(),
            listed,
            loc="outside upper left",
            ncols=columns,
            columnspacing=1,
            handlelength=1.6,
        )
    return drawing
