"""The server's password. Any sign that one was meant, with none to be had, stops the start.

With neither `CATCHON_PASSWORD` nor `CATCHON_PASSWORD_FILE`, the server is open to whoever can reach it.
However the server is started, each of these stops the start:

- Either is set but blank, or both are set.
- The file is missing, unreadable or empty, or has more than one line.
- Neither is set, but a variable with nearly the name is, such as `CATCHON_PASWORD` or `catchon_pass`.

Space around the password is dropped. A file can be UTF-8, or UTF-16 with a byte order mark, with any line
end. It is read at the start, so restart after changing it.

One of under {_SHORTEST} characters gets a warning in the log.
"""

import codecs
import os
import re
import unicodedata
from difflib import get_close_matches
from pathlib import Path

from engine import InputError, settings
from engine.errors import quoted

_NAMES = ("CATCHON_PASSWORD", "CATCHON_PASSWORD_FILE")
_LARGEST_FILE_BYTES = 4096  # a longer password would not fit in a request's header
_SHORTEST = 8


def read_password() -> str:
    """Empty if the server is to be open. No message quotes it."""
    text, file = settings.text("PASSWORD"), settings.text("PASSWORD_FILE")
    match [name in os.environ for name in _NAMES]:
        case [True, True]:
            raise InputError("CATCHON_PASSWORD and CATCHON_PASSWORD_FILE are both set. Remove one.")
        case [True, False]:
            remedy = (
                "Give it a password, or remove it for a server with none. In a .env file, put the password "
                "in single quotes, or Compose takes a $ for the start of a variable."
            )
            return _checked(text, "CATCHON_PASSWORD", remedy)
        case [False, True] if not file:
            raise InputError("CATCHON_PASSWORD_FILE is set but empty. Name a file, or remove the setting.")
        case [False, True]:
            source = f"The file {quoted(file, 200)} (CATCHON_PASSWORD_FILE)"
            return _checked(_content(file, source), source, "Put the password in it.")
    for name in filter(_resembles_ours, os.environ):
        raise InputError(
            f"{quoted(name)} is not a setting, so the server would have no password. "
            "Rename it CATCHON_PASSWORD or CATCHON_PASSWORD_FILE, or remove it."
        )
    return ""


def password_warnings(password: str) -> list[str]:
    if not 0 < len(password) < _SHORTEST:
        return []
    return [
        f"The password has fewer than {_SHORTEST} characters, so it is easily guessed. If you gave a longer "
        "one, put it in single quotes: Compose and shells cut it at a $."
    ]


def _content(file: str, source: str) -> str:
    try:
        with Path(file).expanduser().open("rb") as opened:
            content = opened.read(_LARGEST_FILE_BYTES + 1)
    except (OSError, RuntimeError) as error:  # the second is for the home of a user who does not exist
        raise InputError(f"{source} cannot be read: {getattr(error, 'strerror', 'no such home')}.") from None
    if len(content) > _LARGEST_FILE_BYTES:
        raise InputError(f"{source} is too long to be a password. Name a file that holds only the password.")
    # Windows PowerShell's > writes UTF-16, and Notepad may add a byte order mark to UTF-8.
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if wide else "utf-8-sig", "replace").strip()


def _checked(password: str, source: str, remedy: str) -> str:
    # `docker run --env-file` keeps quotes, so an empty value can arrive as two of them.
    if not any(letter.isprintable() and letter not in " '\"" for letter in password):
        raise InputError(f"{source} is empty, so Catchon will not start. {remedy}")
    if "\n" in password or "\r" in password:
        raise InputError(f"{source} has more than one line. Give the password alone.")
    kinds = {unicodedata.category(letter) for letter in password.replace("\t", "")}
    if kinds & {"Cc", "Cs"} or "\N{REPLACEMENT CHARACTER}" in password:
        raise InputError(f"{source} holds something that is not text in UTF-8. Save it as UTF-8.")
    return password


def _resembles_ours(name: str) -> bool:
    """CATCHON_PASWORD and catchon_pass do. CATCHON_PORT and another program's CACHE_PASSWORD do not."""
    product, p, rest = re.sub("[^A-Z]", "", name.upper()).partition("P")
    return bool(
        get_close_matches(product, ["CATCHON"], cutoff=0.8)
        and get_close_matches(
            p + rest, ["PASSWORD", "PASSWORDFILE", "PASSPHRASE", "PASS", "PWD"], cutoff=0.75
        )
    )
