"""A player's animation as a GIF: its screens side by side, with their keys and the time."""

import io
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from components import theme
from components.exports.footage import MOST_FRAMES, choose_frames, film
from components.exports.painting import GREYS, SIDE, Painter
from components.player import Screen
from engine import Scenario
from engine.arrays import Array
from engine.limits import admit, estimate
from engine.model import Cost

MARGIN, HEAD = 12, 30
_ROW = 20
_KEY_ROWS = 4
_MOST_COLOURS = 48
"""For each screen. A finer scale looks much the same and makes a far larger file."""
_SECONDS_A_PICTURE = 0.01
_LAST_FRAME_MS = 1500


def gif(player: Mapping[str, Any], playhead: int = 0) -> bytes:
    """`player` is a Player widget's properties."""
    sources = [(Scenario.from_dict(each["scenario"]), each["show"]) for each in player["sources"]]
    screens = [Screen(**each) for each in player["screens"]]
    admit(_cost([scenario for scenario, _ in sources], screens), "This GIF")
    wanted = choose_frames(*sources[0], playhead)
    footage = [film(scenario, show, wanted, SIDE) for scenario, show in sources]
    room = min(_MOST_COLOURS, (256 - GREYS) // len(screens))
    painters = [
        Painter(screen, footage[screen.source], GREYS + order * room, room)
        for order, screen in enumerate(screens)
    ]
    times = max((each.times for each in footage), key=len)
    frames = _frames(painters, _palette(painters), [_reading(player["clock"], time) for time in times])
    # GIFs count in hundredths of a second, and browsers slow down any frame shorter than two.
    stride = max(1, (wanted[-1] - wanted[0]) / max(1, len(wanted) - 1))
    pause = 10 * round(min(50, max(5, 100 * stride / player["rate"])))
    durations = [pause] * (len(times) - 1) + [_LAST_FRAME_MS]
    file = io.BytesIO()
    next(frames).save(
        file, "GIF", save_all=True, append_images=frames, duration=durations, loop=0, optimize=False
    )
    return file.getvalue()


def _cost(scenarios: Sequence[Scenario], screens: Sequence[Screen]) -> Cost:
    runs = [estimate(each) for each in scenarios]
    cells = sum(SIDE**2 + (0 if each.positions is None else len(each.positions)) for each in screens)
    return Cost(
        sum(each.seconds for each in runs) + MOST_FRAMES * len(screens) * _SECONDS_A_PICTURE,
        max(each.megabytes for each in runs) + 3 * MOST_FRAMES * cells / 2**20,
    )


def _palette(painters: Sequence[Painter]) -> bytes:
    palette = np.zeros((256, 3), np.uint8)
    palette[:GREYS] = np.linspace(ImageColor.getrgb(theme.PAPER), ImageColor.getrgb(theme.INK), GREYS)
    for each in painters:
        palette[each.offset : each.offset + len(each.colours)] = each.colours
    return palette.tobytes()


def _frames(painters: Sequence[Painter], palette: bytes, readings: Sequence[str]) -> Iterator[Image.Image]:
    lefts = [MARGIN + order * (SIDE + MARGIN) for order in range(len(painters))]
    keys = [_key(each) for each in painters]
    height = HEAD + SIDE + 6 + max(len(key) for key in keys) + _ROW + 4
    page = np.zeros((height, lefts[-1] + SIDE + MARGIN), np.uint8)
    for left, painter, key in zip(lefts, painters, keys, strict=True):
        extent = painter.screen.extent
        title = _lettering(painter.screen.label + (f" ({extent} across)" if extent else ""), 15)
        page[6 : 6 + _ROW, left : left + title.shape[1]] = title
        page[HEAD + SIDE + 6 :][: len(key), left : left + SIDE] = key
    for frame, reading in enumerate(readings):
        picture, clock = page.copy(), _lettering(reading, 14)
        picture[-_ROW - 4 : -4, MARGIN : MARGIN + clock.shape[1]] = clock
        for left, painter in zip(lefts, painters, strict=True):
            picture[HEAD : HEAD + SIDE, left : left + SIDE] = painter.paint(frame)
        image = Image.fromarray(picture)
        image.putpalette(palette)
        yield image


def _key(painter: Painter) -> Array:
    """Swatches or a colour bar, wrapped to the screen's width."""

    def swatch(indices: Array) -> Array:
        block = np.zeros((_ROW, len(indices) + 6), np.uint8)
        block[3:16, :-4] = GREYS // 3
        block[4:15, 1:-5] = painter.offset + indices
        return block

    low, high = (f"{end:.3g}" for end in painter.limits)
    if painter.continuous:
        bar = swatch(np.linspace(0, len(painter.colours) - 1, 140).round())
        entries = [np.hstack([_lettering(f"{low} "), bar, _lettering(high)])]
    else:
        entries = [
            np.hstack([swatch(np.full(11, index % len(painter.colours))), _lettering(text)])
            for index, text in enumerate(painter.screen.key or ())
            if text
        ]
        entries += [_lettering(f"height: {low} to {high}")] if painter.screen.kind == "curves" else []
    rows, left = [np.zeros((_ROW, SIDE), np.uint8)], 0
    for entry in entries:
        if left and left + entry.shape[1] > SIDE:
            rows, left = [*rows, np.zeros((_ROW, SIDE), np.uint8)], 0
        rows[-1][:, left : left + entry.shape[1]] = entry[:, :SIDE]
        left += entry.shape[1] + 12
    return np.vstack(rows[:_KEY_ROWS])


def _lettering(text: str, size: int = 13) -> Array:
    """A line of text in the palette's greys. Pillow's own font has little beyond ASCII."""
    plain = unicodedata.normalize("NFKD", text.translate(str.maketrans("−–×", "--x")))
    plain = plain.encode("ascii", "ignore").decode()
    font = ImageFont.load_default(size)
    line = Image.new("L", (min(SIDE, int(font.getlength(plain)) + 2), _ROW))
    ImageDraw.Draw(line).text((0, 1), plain, 255, font)
    return np.asarray(line.point(lambda level: level * GREYS // 256))


def _reading(clock: Mapping[str, Any], time: float) -> str:
    shown = float(time * clock["scale"])
    return f"{clock['label']} {f'{shown:,.0f}' if shown.is_integer() else f'{shown:.4g}'} {clock['unit']}"
