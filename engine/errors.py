"""The errors that Catchon shows to people. Each message names the cause and the remedy."""


class CatchonError(Exception):
    """A failure whose message is fit to show to a user."""


class InputError(CatchonError, ValueError):
    """Input that cannot be used. It is also a `ValueError`.

    Args:
        message: The cause and the remedy.
        parameter: The name of the value at fault, if one is. It is kept as an attribute.
    """

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


class LimitError(InputError):
    """Valid input that asks for more time or memory than is allowed."""


class TextError(InputError):
    """A mistake in a model's text. Each argument is kept as an attribute.

    Args:
        problem: What is wrong, without its place.
        line: Its line, from 1.
        column: Its column, from 1, in code points.
        length: How many code points are at fault.
    """

    def __init__(self, problem: str, line: int = 1, column: int = 1, length: int = 1) -> None:
        super().__init__(f"Line {line}, column {column}: {problem}")
        self.problem, self.line, self.column, self.length = problem, line, column, length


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
