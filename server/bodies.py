"""Request bodies. Their size and shape are checked before any is parsed, since parsing holds the GIL."""

import json

import numpy as np
from flask import Request
from werkzeug.exceptions import RequestEntityTooLarge, UnsupportedMediaType

from engine import LimitError

DEEPEST, MOST_VALUES = 32, 200_000  # far past what a page sends, yet quick to parse
_LONGEST_SKELETON = 30 * MOST_VALUES  # bytes outside strings; a double takes at most 24


def check_length(request: Request, most: int) -> None:
    if request.content_encoding not in (None, "identity"):
        raise UnsupportedMediaType("Send the body without compressing it.")
    if (request.content_length or 0) > most:
        raise _too_large(most)


def read(request: Request, most: int) -> None:
    """Check the body, which stays with the request for its route to parse."""
    request.max_content_length = most + 1  # a body sent in chunks is cut here
    try:
        body = request.get_data()
    except RequestEntityTooLarge:
        raise _too_large(most) from None
    if len(body) > most:
        raise _too_large(most)
    _check_shape(body)


def _check_shape(body: bytes) -> None:
    if len(body) < MOST_VALUES and body.count(b"[") + body.count(b"{") <= DEEPEST:
        return  # as a slider's request does
    if (encoding := json.detect_encoding(body)) not in ("utf-8", "utf-8-sig"):
        body = body.decode(encoding, "replace").encode()
    too_many = LimitError(f"The JSON holds more than {MOST_VALUES:,} values, which is the limit.")
    if body.count(b"\\") > _LONGEST_SKELETON:
        raise too_many
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    if unescaped.count(b'"') > 4 * MOST_VALUES:
        raise too_many
    skeleton = b"".join(unescaped.split(b'"')[::2]).translate(None, b" \t\r\n")
    marks = np.frombuffer(skeleton[:_LONGEST_SKELETON], np.uint8) | 32  # makes [ and ] into { and }
    steps = (marks == ord("{")).astype(np.int8) - (marks == ord("}"))
    if steps.cumsum(dtype=np.int32).max(initial=0) > DEEPEST:
        raise LimitError(f"The JSON is nested more than {DEEPEST} deep, which is the limit.")
    if len(skeleton) > _LONGEST_SKELETON or skeleton.count(b",") >= MOST_VALUES:
        raise too_many


def _too_large(most: int) -> LimitError:
    return LimitError(
        f"The request is larger than the limit here, {most / 2**20:g} MB (CATCHON_MAX_BODY_MEGABYTES). "
        "Send a smaller file or scenario."
    )
