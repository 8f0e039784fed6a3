"""What the browser reports, and the files that go each way."""

import math
import re
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from engine import InputError, cache

_arriving: ContextVar[Mapping[str, bytes] | None] = ContextVar("uploads", default=None)


@dataclass(frozen=True)
class Event:
    """A click, a stroke or an upload. Anyone can send one, so its fields are checked as they are read."""

    name: str
    fields: Mapping[str, Any] = field(default_factory=dict)

    def number(self, name: str) -> float:
        return self._finite(self.fields.get(name), name)

    def whole(self, name: str) -> int:
        return int(self.number(name))

    def text(self, name: str) -> str:
        value = self.fields.get(name)
        if not isinstance(value, str):
            raise self._unusable(name)
        return value

    def points(self) -> list[tuple[float, float]]:
        """A brush stroke, as shares of the picture's width and height."""
        points = self.fields.get("points")
        if not isinstance(points, list) or not 0 < len(points) <= 2000:
            raise self._unusable("points")
        if not all(isinstance(point, list) and len(point) == 2 for point in points):
            raise self._unusable("points")
        return [(self._finite(x, "points"), self._finite(y, "points")) for x, y in points]

    def _finite(self, value: object, name: str) -> float:
        if not isinstance(value, int | float) or abs(value) > 1e300 or math.isnan(value):
            raise self._unusable(name)
        return float(value)

    def _unusable(self, name: str) -> InputError:
        return InputError(f"The browser sent no usable {name}. Reload the page and try again.")


@dataclass(frozen=True)
class Download:
    """What a handler returns to have the browser save a file."""

    name: str
    content: bytes
    media_type: str


class UploadNeeded(Exception):
    """This server does not hold the file, so the browser must send it again."""


def uploaded(token: object) -> bytes:
    """The content of an upload. The token is a long random secret that only the uploader's tab knows."""
    if not isinstance(token, str) or not re.fullmatch("[0-9a-f]{32}", token):
        raise InputError("The upload is gone. Choose the file again.")
    content = (_arriving.get() or {}).get(token)
    if content is None:
        content = cache.get(cache.key("upload", token))
    if content is None:
        raise UploadNeeded(token)
    return content


def keep_uploads(files: Mapping[str, bytes]) -> None:
    """Hold the files that came with this request: for now in memory, and for later in the cache."""
    _arriving.set(files)
    for token, content in files.items():
        cache.put(cache.key("upload", token), content)
