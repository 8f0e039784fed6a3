"""Parameter declarations. Controls, validation, links, command help and the docs' tables come from these."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, Literal

from engine.errors import InputError, quoted
from engine.numerals import ascii_digits, readings

Value = bool | int | float | str
Values = Mapping[str, Any]
"""Each parameter's `Value`, by name. Which type it is follows from the parameter's declaration."""
Role = Literal["", "conformity", "threshold", "start", "seed", "runs", "graph"]

_DECIMAL = re.compile(r"[+-]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,3})?", re.ASCII)
_LARGE_SCALE = 100  # from which a third decimal is as unlikely as thousands
_FAR_OFF = 10  # times a control's largest usual value


@dataclass(frozen=True, kw_only=True)
class Parameter(ABC):
    """One named value of a scenario, or one option of a view."""

    name: str
    """What formulas, scenarios, links and commands call it."""
    label: str
    """Its meaning, in a few words."""
    default: Any
    """A value, or a function of the values of the parameters declared before this one."""
    symbol: str = ""
    """Such as "β", for controls and axes."""
    unit: str = ""
    """Such as "per year"."""
    group: str = ""
    """The fold that holds the control. Main controls have none."""
    follows: tuple[str, ...] = ()
    """Changing one of these parameters puts this one back to its default."""
    applies: Callable[[Values], bool] | None = None
    """Whether the value has any effect, given the others. If not, its control is hidden."""
    role: Role = ""
    """What it means to the tools: the strength of `conformity` (0 is unbiased copying), that function's
    `threshold`, a `start`, the random `seed`, how many `runs` a result is the mean of, or a `graph`."""
    plain_label: str = ""
    """Its words for readers who never see the equations, if `label` will not do."""

    @abstractmethod
    def parse(self, value: object) -> Any:
        """The value in its canonical JSON form, from text or JSON. Raises InputError."""

    @property
    @abstractmethod
    def allowed(self) -> str:
        """What is valid, in words that follow 'must be'."""

    def read_typed(self, text: str, current: Any) -> str:
        """What was typed over `current` in a box, spelled for `parse`. Raises InputError if ambiguous."""
        return text

    def default_for(self, values: Values) -> Any:
        return self.parse(self.default(values) if callable(self.default) else self.default)

    def refuse(self, value: object) -> InputError:
        given = (
            "it is empty" if value is None or not str(quoted(value)).strip("'") else f"got {quoted(value)}"
        )
        called = self.name if self.label == self.name else f"{self.name} ({self.label})"
        return InputError(f"{called} must be {self.allowed}; {given}.", self.name)


@dataclass(frozen=True, kw_only=True)
class Number(Parameter):
    """A numeric parameter, whose value must lie within `valid`."""

    valid: tuple[float, float]
    """The lowest and the highest value."""
    slider: tuple[float, float, float] | None = None
    """Low, high and step. Without it the control is a box alone."""
    bounds: str = "[]"
    """Which ends of `valid` are included, in interval notation."""
    integer: bool = False
    """Whether it must be a whole number."""
    lever: bool = False
    """Whether an intervention can multiply it during a run."""

    def parse(self, value: object) -> Any:
        """Check a value and put it in its canonical form.

        Args:
            value: A number, or text such as "0.25" or "1/4".

        Returns:
            A float, or an int if the parameter is `integer`.

        Raises:
            InputError: It is no number, or is not valid.
        """
        if type(value) is float and not self.integer and abs(value) <= 1e300 and self.admits(value):
            return value + 0.0  # the usual case needs no exact arithmetic. The sum turns −0 into 0
        if type(value) is int and abs(value) <= 2**53 and self.admits(value):
            return value if self.integer else float(value)
        exact = exact_number(value)
        if exact is None or (self.integer and exact.denominator != 1):
            raise self.refuse(value)
        if abs(exact) > 1e300 or not self.admits(exact if self.integer else float(exact)):
            raise self.refuse(value)
        return int(exact) if self.integer else float(exact)

    def read_typed(self, text: str, current: Any) -> str:
        """Either decimal mark, grouped thousands and any script's digits. Other text is left for `parse`."""
        plain = ascii_digits(text).removesuffix("%" if self.unit == "%" else "")
        if "/" in plain:
            parts = [readings(part) for part in plain.split("/")]
            spelled = [each.decimal for each in parts if each.decimal and not each.grouped]
            return "/".join(spelled) if len(spelled) == len(parts) else text
        decimal, grouped = readings(plain)
        if self.integer and not grouped and re.fullmatch(r"\d+[.,]0{2,}", plain):  # a slip in 100,000
            raise InputError(f"{quoted(text)} is not in thousands. Type the digits alone.", self.name)
        if not (decimal and grouped):
            return decimal or grouped or text
        small, large = exact_number(decimal), exact_number(grouped)
        if small is None or large is None:
            return text
        if self.integer:  # nobody gives a count three decimals
            return grouped
        if not self.admits(large):
            return decimal
        if not self.admits(small):
            return grouped
        # Pages write 1.125 themselves, so that stands where thousands would be far off the control's scale.
        scale = max(map(abs, [float(exact_number(current) or 0), *(self.slider or ())]))
        far_off = scale < _LARGE_SCALE and abs(large) > _FAR_OFF * scale
        if "." in plain and not decimal.endswith("0") and (far_off or small == exact_number(current)):
            return decimal
        short = decimal.rstrip("0").rstrip(".")
        raise InputError(
            f"{quoted(text)} could mean {short} or {grouped}. "
            f"Type {short}{'0' * (short == decimal)} or {grouped}.",
            self.name,
        )

    def refuse(self, value: object) -> InputError:
        refusal = super().refuse(value)
        if self.valid[1] >= 1e300 and not -1e300 <= (exact_number(value) or 0) <= 1e300:
            return InputError(f"{self.name} is too large: no number can pass 1e300.", self.name)
        return InputError(f"{refusal}{spelling_hint(value)}", self.name)

    def admits(self, value: float | Fraction) -> bool:
        low, high = self.valid
        above = value >= low if self.bounds[0] == "[" else value > low
        return above and (value <= high if self.bounds[1] == "]" else value < high)

    def scaled(self, value: Any, factors: list[float]) -> Any:
        """The value under interventions, multiplied exactly so that 0.1 × 10 stays within [0, 1]."""
        product = math.prod((Fraction(str(each)) for each in factors), start=Fraction(str(value)))
        return self.parse(product)

    @property
    def allowed(self) -> str:
        """What is valid, in words that follow 'must be'."""
        low, high = (as_text(end) for end in self.valid)
        kind = "a whole number" if self.integer else "a number"
        if self.valid[1] >= 1e300 and self.bounds == "[]":  # as large as any number may be
            return kind if self.valid[0] <= -1e300 else f"{kind} of at least {low}"
        if self.bounds == "[]":
            return f"{kind} from {low} to {high}"
        above = "at least" if self.bounds[0] == "[" else "above"
        return f"{kind} {above} {low} and {'at most' if self.bounds[1] == ']' else 'below'} {high}"


@dataclass(frozen=True, kw_only=True)
class Ratio(Number):
    """An exact number: 2.1 means 21/10. It is kept as text, such as "13/6", when no decimal spells it."""

    def parse(self, value: object) -> Any:
        super().parse(value)
        exact = exact_number(value)
        assert exact is not None
        if Fraction(str(float(exact))) == exact:
            return float(exact)
        if max(exact.numerator, exact.denominator) >= 10**40:
            raise self.refuse(value)
        return str(exact)

    @property
    def allowed(self) -> str:
        return f"{super().allowed}, as a decimal or a fraction such as 13/6"


@dataclass(frozen=True, kw_only=True)
class Choice(Parameter):
    options: Mapping[Any, str]
    """Each value, text or a whole number, and its label."""

    def parse(self, value: object) -> Any:
        if type(value) is str and value in self.options:
            return value
        wanted = as_text(value).strip().casefold() if isinstance(value, str | Real) else None
        for option in self.options:
            if str(option).casefold() == wanted or (
                isinstance(option, int) and option == exact_number(value)
            ):
                return option
        raise self.refuse(value)

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(str(option) for option in self.options)


@dataclass(frozen=True, kw_only=True)
class Flag(Parameter):
    def parse(self, value: object) -> bool:
        word = as_text(value).strip().casefold() if isinstance(value, str | Real) else None
        if word in {"true", "yes", "on", "1"}:
            return True
        if word in {"false", "no", "off", "0"}:
            return False
        raise self.refuse(value)

    @property
    def allowed(self) -> str:
        return "yes or no"


@dataclass(frozen=True, kw_only=True)
class Text(Parameter):
    """Free or packed text, such as a painted start. It has no control; the model checks its content."""

    default: Any = ""
    longest: int = 200

    def parse(self, value: object) -> str:
        if not isinstance(value, str) or len(value) > self.longest or not value.isprintable():
            raise self.refuse(value)
        return value

    @property
    def allowed(self) -> str:
        return f"one line of text of at most {self.longest:,} characters"


SEED = Number(
    name="seed",
    label="random seed",
    default=1,
    valid=(0, 2**53 - 1),
    integer=True,
    group="Chance",
    role="seed",
)
"""Seeds stop where a browser's JSON would round them."""

ETA = Number(
    name="eta",
    symbol="η",
    label="conformity threshold (1 is half)",
    default=1,
    valid=(0, 2),
    bounds="()",
    slider=(0.01, 1.99, 0.01),
    role="threshold",
    plain_label="following needed to sway people (1 is a simple majority)",
    lever=True,
)


def exact_number(value: object) -> Fraction | None:
    """The number that a person means by a value, or None. Floats count as the decimal they print as."""
    if isinstance(value, bool):
        return None
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Real):
        return Fraction(Decimal(repr(float(value)))) if math.isfinite(value) else None
    if not isinstance(value, str):
        return None
    parts = [part.strip() for part in value.replace("−", "-").split("/", 2)]
    if len(parts) > 2 or not all(_DECIMAL.fullmatch(part) for part in parts):
        return None
    top, bottom = Fraction(parts[0]), Fraction(parts[1] if len(parts) == 2 else 1)
    return top / bottom if bottom else None


def spelling_hint(value: object) -> str:
    """A sentence to add to a refusal, if the value is a number in another country's spelling."""
    if not isinstance(value, str) or not (meant := [each for each in readings(value) if each]):
        return ""
    if exact_number(value) is not None:
        return ""
    return f" Write it as {' or '.join(meant)}, with a point for decimals and nothing between thousands."


def as_float(value: Value) -> float:
    """A numeric parameter's value, which may be an exact ratio kept as text, such as 13/6."""
    return float(Fraction(value) if isinstance(value, str) else value)


def check_whole(name: str, value: object, most: int, least: int = 0) -> None:
    """For a function's argument. A value that people type is declared as a `Number`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}; got {quoted(value)}.", name)


def as_text(value: object) -> str:
    """The shortest text that parses back to the same value."""
    if type(value) is str:
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0").replace("e+", "e")
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a huge number"
    return str(value)
