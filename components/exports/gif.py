"""A player's animation as a GIF: its screens side by side, with their keys and the time.

Each screen of a GIF is {SIDE} pixels across. A larger grid is thinned to fit.

| Model | Frames |
|---|---|
| In continuous time: `languages`, and any model on a network or in space | Up to {MOST_SAMPLES}, evenly
    spaced over the whole run |
| `protection` | Up to {MOST_FRAMES} consecutive steps from the one in view, or the last {MOST_FRAMES} if
    fewer are left |

Probes and other marks are left out. A GIF counts towards the server's limits on time and memory, as a run
does.
"""

import io
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from components import theme
from components.exports.plotted import frame_batches
from components.player import Screen
from engine import RunError, Scenario
from engine.arrays import Floats, Integers, Mask
from engine.limits import admit, estimate
from engine.model import Cost, model_of

MOST_FRAMES = 200  # which bounds the file's size and the time to paint it
MOST_SAMPLES = 80  # fewer, because every pixel of a field changes from one frame to the next
SIDE = 404  # pixels; the usual lattice, of 101 cells, divides it
GREYS = 16  # the palette opens with these, from paper (0) to ink
_GRID, _LINK = 2, 5  # their greys
_MOST_LINKS = 50_000  # more would only fill the picture
MARGIN, HEAD, _ROW = 12, 30, 20  # pixels: beside a screen, above it, and in a line of text
_LEGEND_ROWS = 4
_MOST_COLOURS = 48  # for each screen: a finer scale looks much the same and makes a far larger file
_SECONDS_A_PICTURE = 0.01
_LAST_FRAME_MS = 1500  # a pause to see the end, before the loop


@dataclass(frozen=True, eq=False)
class Clip:
    """The frames of a run that go into a GIF."""

    pixels: Integers
    """Shaped (frame, layer, row, column)."""
    times: Floats | Integers
    ranges: Floats
    """What indices 0 and 255 stand for, shaped (frame, layer, 2)."""


def _choose_frames(scenario: Scenario, show: str, playhead: int) -> list[int]:
    """Continuous time is sampled over the whole run. Steps are not skipped, and start at the playhead."""
    batch = model_of(scenario).frames(scenario, show, 0, 1)
    if batch.times.dtype.kind == "f":
        count = min(batch.total, MOST_SAMPLES)
        return [round(each) for each in np.linspace(0, batch.total - 1, count).tolist()]
    count = min(batch.total, MOST_FRAMES)
    first = max(0, min(playhead, batch.total - count))
    return list(range(first, first + count))


def _read_clip(scenario: Scenario, show: str, wanted: list[int], side: int) -> Clip:
    """The wanted frames that the run has, thinned to at most `side` cells across."""
    pixels, times, ranges = [], [], []
    for batch in frame_batches(scenario, show, wanted[0], wanted[-1]):
        for offset, picture in enumerate(batch.pixels):
            if batch.first + offset in wanted or batch.total <= wanted[0]:
                layers, rows, columns = picture.shape
                thin = rows > side
                pixels.append(
                    picture[:, _nearest_cells(rows, side)][..., _nearest_cells(columns, side)]
                    if thin
                    else picture
                )
                times.append(batch.times[offset])
                ranges.append([(0, 255)] * layers if batch.ranges is None else batch.ranges[offset])
    if not pixels:
        raise RunError("This run has no frames to save. Change its values, then try again.")
    return Clip(np.stack(pixels), np.array(times), np.array(ranges, dtype=float))


def _nearest_cells(cells: int, pixels: int) -> Integers:
    """The cell under the middle of each pixel."""
    return ((np.arange(pixels) + 0.5) * cells / pixels).astype(np.intp)


class ScreenPainter:
    """Paints one screen in a GIF's palette, as assets/screens.js paints it on a canvas.

    `colours` are the screen's part of the palette, from index `offset`. There are at most `room`.
    """

    def __init__(self, screen: Screen, clip: Clip, offset: int, room: int) -> None:
        self.screen, self.clip, self.offset = screen, clip, offset
        stops = np.array([ImageColor.getrgb(colour)[:3] for colour in screen.colours])
        self.continuous = not screen.key and screen.kind != "curves"
        along = np.linspace(0, len(stops) - 1, room)
        blended = np.transpose([np.interp(along, np.arange(len(stops)), channel) for channel in stops.T])
        self.colours: Integers = blended.round().astype(int) if self.continuous else stops[:room]
        seen = clip.ranges[:, list(screen.layers)]
        seen = np.append(seen, -seen) if screen.centred else seen
        self.limits = screen.limits or (float(seen.min()), float(seen.max()))
        self._links = self._draw_links()
        self._nodes = None if screen.positions is None else _node_map(screen.positions)

    def paint(self, frame: int) -> Integers:
        frame = min(frame, len(self.clip.times) - 1)  # the shorter of two runs stays on its last frame
        if self.screen.kind == "curves":
            return self._curves(frame)
        if self.screen.kind == "history":
            return self._history(frame)
        cells = self._indices(frame)
        if self._nodes is not None:
            return np.where(self._nodes >= 0, cells[0][self._nodes], self._links * np.uint8(_LINK))
        if self.screen.smooth and self.continuous:
            picture = np.asarray(Image.fromarray(cells).resize((SIDE, SIDE), Image.Resampling.BILINEAR))
        else:
            picture = _stretched(cells)
        return np.where(self._links, np.uint8(0), picture[::-1] if self.screen.smooth else picture)

    def _shares(self, frame: int, layer: int) -> Floats:
        """Where each of the 256 indices lies between the screen's limits."""
        least, most = self.limits
        low, high = self.clip.ranges[frame, layer]
        values = np.linspace(low, high, 256)
        return np.asarray((values - least) / (most - least) if most > least else np.full(256, 0.5))

    def _indices(self, frame: int) -> Integers:
        layer, count = self.screen.layers[0], len(self.colours)
        if self.continuous:
            table = np.rint(self._shares(frame, layer).clip(0, 1) * (count - 1))
        else:
            table = np.arange(256) % count
        return np.asarray((table + self.offset).astype(np.uint8)[self.clip.pixels[frame, layer]])

    def _history(self, frame: int) -> Integers:
        rows = np.zeros((len(self.clip.times), self.clip.pixels.shape[-1]), np.uint8)
        rows[: frame + 1] = [self._indices(each)[0] for each in range(frame + 1)]
        return _stretched(rows)[::-1]

    def _curves(self, frame: int) -> Integers:
        picture = Image.new("L", (SIDE, SIDE))
        pen = ImageDraw.Draw(picture)
        for level in np.linspace(2, SIDE - 3, 5):
            pen.line([(0, level), (SIDE, level)], _GRID)
        for order, layer in enumerate(self.screen.layers):
            shares = self._shares(frame, layer)[self.clip.pixels[frame, layer, 0]].clip(-1, 2)
            x = (np.arange(len(shares)) + 0.5) * SIDE / len(shares)
            pen.line(
                np.column_stack([x, SIDE - 3 - shares * (SIDE - 5)]).ravel().tolist(), self.offset + order, 3
            )
        return np.asarray(picture)

    def _draw_links(self) -> Mask:
        picture = Image.new("1", (SIDE, SIDE))
        pen = ImageDraw.Draw(picture)
        for ends in [] if self.screen.lines is None else (self.screen.lines[:_MOST_LINKS] * SIDE).tolist():
            pen.line(ends, 1)
        return np.asarray(picture)


def _stretched(cells: Integers) -> Integers:
    return np.asarray(cells[_nearest_cells(cells.shape[0], SIDE)][:, _nearest_cells(cells.shape[1], SIDE)])


def _node_map(positions: Floats) -> Integers:
    """The node that covers each pixel, or −1."""
    radius = float(np.clip(SIDE / np.sqrt(len(positions)) / 4, 1, 7))
    owners = np.full((SIDE, SIDE), -1, np.intp)
    x, y = np.rint(positions * SIDE).astype(np.intp).T
    reach = np.arange(-7, 8)
    for down, across in reach[np.argwhere(np.hypot(reach[:, None], reach) <= radius)]:
        owners[(y + down).clip(0, SIDE - 1), (x + across).clip(0, SIDE - 1)] = np.arange(len(positions))
    return owners


def gif(player: Mapping[str, Any], playhead: int = 0) -> bytes:
    """`player` is a Player widget's properties."""
    sources = [(Scenario.from_dict(each["scenario"]), each["show"]) for each in player["sources"]]
    screens = [Screen(**each) for each in player["screens"]]
    admit(_cost([scenario for scenario, _ in sources], screens), "This GIF")
    wanted = _choose_frames(*sources[0], playhead)
    clip = [_read_clip(scenario, show, wanted, SIDE) for scenario, show in sources]
    room = min(_MOST_COLOURS, (256 - GREYS) // len(screens))
    painters = [
        ScreenPainter(screen, clip[screen.source], GREYS + order * room, room)
        for order, screen in enumerate(screens)
    ]
    times = max((each.times for each in clip), key=len)
    frames = _frames(painters, _palette(painters), [_clock_text(player["clock"], time) for time in times])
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


def _palette(painters: Sequence[ScreenPainter]) -> bytes:
    palette = np.zeros((256, 3), np.uint8)
    palette[:GREYS] = np.linspace(ImageColor.getrgb(theme.PAPER), ImageColor.getrgb(theme.INK), GREYS)
    for each in painters:
        palette[each.offset : each.offset + len(each.colours)] = each.colours
    return palette.tobytes()


def _frames(
    painters: Sequence[ScreenPainter], palette: bytes, clock_texts: Sequence[str]
) -> Iterator[Image.Image]:
    lefts = [MARGIN + order * (SIDE + MARGIN) for order in range(len(painters))]
    legends = [_legend(each) for each in painters]
    height = HEAD + SIDE + 6 + max(map(len, legends)) + _ROW + 4
    page = np.zeros((height, lefts[-1] + SIDE + MARGIN), np.uint8)
    for left, painter, key in zip(lefts, painters, legends, strict=True):
        width = painter.screen.extent
        title = _text_pixels(painter.screen.label + (f" ({width} across)" if width else ""), 15)
        page[6 : 6 + _ROW, left : left + title.shape[1]] = title
        page[HEAD + SIDE + 6 :][: len(key), left : left + SIDE] = key
    for frame, time_text in enumerate(clock_texts):
        picture, clock = page.copy(), _text_pixels(time_text, 14)
        picture[-_ROW - 4 : -4, MARGIN : MARGIN + clock.shape[1]] = clock
        for left, painter in zip(lefts, painters, strict=True):
            picture[HEAD : HEAD + SIDE, left : left + SIDE] = painter.paint(frame)
        image = Image.fromarray(picture)
        image.putpalette(palette)
        yield image


def _legend(painter: ScreenPainter) -> Integers:
    """Swatches or a colour bar, wrapped to the screen's width."""

    def swatch(indices: Floats | Integers) -> Integers:
        block = np.zeros((_ROW, len(indices) + 6), np.uint8)
        block[3:16, :-4] = GREYS // 3
        block[4:15, 1:-5] = painter.offset + indices
        return block

    low, high = (f"{end:.3g}" for end in painter.limits)
    if painter.continuous:
        bar = swatch(np.linspace(0, len(painter.colours) - 1, 140).round())
        entries = [np.hstack([_text_pixels(f"{low} "), bar, _text_pixels(high)])]
    else:
        entries = [
            np.hstack([swatch(np.full(11, index % len(painter.colours))), _text_pixels(text)])
            for index, text in enumerate(painter.screen.key or ())
            if text
        ]
        entries += [_text_pixels(f"height: {low} to {high}")] if painter.screen.kind == "curves" else []
    rows, left = [np.zeros((_ROW, SIDE), np.uint8)], 0
    for entry in entries:
        if left and left + entry.shape[1] > SIDE:
            rows, left = [*rows, np.zeros((_ROW, SIDE), np.uint8)], 0
        rows[-1][:, left : left + entry.shape[1]] = entry[:, :SIDE]
        left += entry.shape[1] + 12
    return np.vstack(rows[:_LEGEND_ROWS])


def _text_pixels(text: str, size: int = 13) -> Integers:
    """A line of text in the palette's greys. Pillow's own font has little beyond ASCII."""
    plain = unicodedata.normalize("NFKD", text.translate(str.maketrans("−–×", "--x")))
    plain = plain.encode("ascii", "ignore").decode()
    font = ImageFont.load_default(size)
    line = Image.new("L", (min(SIDE, int(font.getlength(plain)) + 2), _ROW))
    ImageDraw.Draw(line).text((0, 1), plain, 255, font)
    return np.asarray(line.point(lambda level: level * GREYS // 256))


def _clock_text(clock: Mapping[str, Any], time: float) -> str:
    shown = float(time * clock["scale"])
    return f"{clock['label']} {f'{shown:,.0f}' if shown.is_integer() else f'{shown:.4g}'} {clock['unit']}"
