"""The errors that Catchon shows to people. Each message names the cause and the remedy."""


class CatchonError(Exception):
    """A failure whose message is fit to show to a user."""


class InputError(CatchonError, ValueError):
    """Input that cannot be used. `parameter` names the value at fault, when there is one."""

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


class LimitError(InputError):
    """Valid input that asks for more time or memory than is allowed."""


class RunError(CatchonError):
    """A computation that could not be finished."""


def quoted(value: object, most: int = 40) -> str:
    """A user's value as it appears in a message: one short line."""
    try:
        text = " ".join(str(value).split())
    except (ValueError, RecursionError):  # an integer with thousands of digits, or deep nesting
        text = "…"
    text = "".join(letter if letter.isprintable() else "?" for letter in text[: most + 1])
    return f"'{text[:most]}…'" if len(text) > most else f"'{text}'"
