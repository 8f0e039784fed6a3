"""A model's text as LaTeX. Of what was typed, only letters and digits reach it, so none can be a command."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from engine.equations.definition import TIME, Definition
from engine.equations.expressions import COMPARISONS, LOGICAL, Expression, Operation, fold
from engine.equations.syntax import BINDING, SIGN_BINDING, as_written
from engine.parameters import as_text

_SPELLED = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = dict(zip(_SPELLED.split(), "αβγδεζηθικλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
_COMMANDS = {spelling: f"\\{name}" for name, letter in _GREEK.items() for spelling in (name, letter)}
_COMMANDS |= {spelling: f"\\var{name}" for name in ("epsilon", "phi") for spelling in (name, _GREEK[name])}
_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\text{ and }", "or": r"\text{ or }"}
_FENCES = {
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\left\lfloor ", r"\right\rfloor"),
    "ceil": (r"\left\lceil ", r"\right\rceil"),
    "sqrt": (r"\sqrt{", "}"),
}
_SUM, _PRODUCT, _POWER, _WHOLE = BINDING["+"], BINDING["*"], BINDING["**"], 9
_LONGEST = 1500  # characters of formulas in one line; MathJax stalls the page on more
_SUBSCRIPTED = re.compile(r"([^\W\d_]+)(?:_([^\W_]+)|(\d+))")


class _Set(NamedTuple):
    """A typeset part."""

    text: str
    binding: int = _WHOLE
    is_test: bool = False

    def held(self, binding: int) -> str:
        """As a value among operators that bind so tightly. A test is 1 or 0, which Iverson's brackets say."""
        if self.is_test:
            return rf"\left[{self.text}\right]"
        return rf"\left({self.text}\right)" if self.binding < binding else self.text

    def tested(self, binding: int = 0) -> str:
        if not self.is_test:
            return rf"{self.held(_SUM)} \ne 0"
        return rf"\left({self.text}\right)" if self.binding < binding else self.text


def _letters(name: str) -> str:
    kept = "".join(letter if letter.isalnum() or unicodedata.combining(letter) else "_" for letter in name)
    return kept.replace("_", r"\_")


def _word(word: str, style: str) -> str:
    if word in _COMMANDS:
        return _COMMANDS[word]
    return word if re.fullmatch("[A-Za-z]|[0-9]+", word) else rf"\{style}{{{_letters(word)}}}"


def _symbol(name: str) -> str:
    if found := _SUBSCRIPTED.fullmatch(name):
        return f"{_word(found[1], 'mathit')}_{{{_word(found[2] or found[3], 'mathrm')}}}"
    return _word(name, "mathit")


def symbols_for(names: Iterable[str]) -> dict[str, str]:
    """Each name as mathematicians write it. Two that would look alike, as beta and β do, stay as typed."""
    symbols = {name: _symbol(name) for name in names}
    uses = Counter(symbols.values())
    return {
        name: rf"\mathtt{{{_letters(name)}}}" if uses[each] > 1 else each for name, each in symbols.items()
    }


def _number(value: float) -> _Set:
    digits, _, power = as_text(value).partition("e")
    if not power:
        return _Set(digits)
    scale = f"10^{{{int(power)}}}"
    return _Set(scale, _POWER) if digits == "1" else _Set(rf"{digits} \times {scale}", _PRODUCT)


def _product(left: _Set, right: _Set) -> _Set:
    first, second = left.held(_PRODUCT), right.held(_PRODUCT)
    if right.binding == SIGN_BINDING:
        second = right.held(_WHOLE)
    # Side by side, words would run together, and 2 ½ would read as a mixed number.
    dotted = re.match(r"\d|\\math|\\frac", second) or re.search(r"\\math(it|tt)\{[^{}]*\}$", first)
    signed = left.binding == SIGN_BINDING and not left.is_test
    return _Set(first + (r" \cdot " if dotted else r" \, ") + second, SIGN_BINDING if signed else _PRODUCT)


def _term(part: _Set) -> str:
    """After a plus or a minus sign."""
    return part.held(_WHOLE if part.binding == SIGN_BINDING else _PRODUCT)


def latex(tree: Expression, symbols: Mapping[str, str]) -> str:
    """A formula from `syntax.as_written`. `symbols` has the model's own names, functions among them."""

    def leaf(value: float | str) -> _Set:
        return _Set(symbols.get(value) or _symbol(value)) if isinstance(value, str) else _number(value)

    def operation(node: Operation, parts: list[_Set]) -> _Set:
        name, values = node.operator, [each.held(0) for each in parts]
        match name, parts:
            case "-", [only]:
                return _Set(f"-{_term(only)}", SIGN_BINDING)
            case "+" | "-", [left, right]:
                return _Set(f"{left.held(_SUM)} {name} {_term(right)}", _SUM)
            case "*", [left, right]:
                return _product(left, right)
            case "/", _:
                return _Set(rf"\frac{{{values[0]}}}{{{values[1]}}}", _POWER)
            case "**", [base, _]:
                return _Set(f"{base.held(_WHOLE)}^{{{values[1]}}}", _POWER)
            case "not", [only]:
                return _Set(rf"\text{{not }} \left({only.tested()}\right)", BINDING[name], True)
            case _ if name in LOGICAL:
                sides = (
                    values
                    if name in COMPARISONS
                    else [each.tested(BINDING["and"] + (name == "or")) for each in parts]
                )
                return _Set(f" {_SIGNS.get(name, name)} ".join(sides), BINDING[name], True)
            case _ if name in symbols:  # the model's own function, or a start
                upright = rf"\operatorname{{{_letters(name)}}}"
                head = symbols[name] if node.operands in ((0.0,), (TIME,)) else upright
                return _Set(rf"{head}\mathopen{{}}\left({', '.join(values)}\right)")
            case "if", [test, *_]:
                rows = rf"{values[1]} & \text{{if }} {test.tested()} \\ {values[2]} & \text{{otherwise}}"
                return _Set(rf"\begin{{cases}} {rows} \end{{cases}}", 0)
            case _ if name in _FENCES:
                return _Set(values[0].join(_FENCES[name]), _POWER if name == "sqrt" else _WHOLE)
        return _Set(rf"\operatorname{{{_letters(name)}}}\mathopen{{}}\left({', '.join(values)}\right)")

    return fold([tree], leaf, operation)[0].held(0)


def typeset(definition: Definition, *, diffusing: bool = False) -> Iterator[str]:
    """A line for each state's rate of change, each named formula and each change at a fixed time.

    With `diffusing`, each state has a diffusion term, and any rest of the population is a state too.
    """
    arguments = (name for names in definition.functions.values() for name in names)
    symbols = symbols_for({TIME, *definition.names, *arguments})

    def line(left: str, *terms: tuple[str, str]) -> str:
        """Each term is a sign and a formula."""
        if sum(len(formula) for _, formula in terms) > _LONGEST:
            return rf"{left} \dots \text{{ (too long to typeset)}}"
        total: Expression | None = None
        for sign, formula in terms:
            tree = as_written(formula)
            if total is None:
                total = tree if sign == "+" else Operation("-", tree)
            else:
                total = Operation(sign, total, tree)
        return f"{left} {latex(total or 0.0, symbols)}"

    rates = {state.name: state.rate for state in definition.variables}
    rates |= {definition.rest: ""} if diffusing and definition.rest else {}
    for name, rate in rates.items():
        gains = [("+", flow.rate) for flow in definition.flows if flow.target == name]
        losses = [("-", flow.rate) for flow in definition.flows if flow.source == name]
        terms, symbol = [*gains, *losses, *[("+", rate)] * bool(rate)], symbols[name]
        gap, d = (
            r"\, " * symbol.startswith(r"\math"),
            r"\partial" if diffusing else r"\mathrm d",
        )  # before a word
        spread = rf" + \mathcal{{D}}_{{{symbol}}} \nabla^2 {symbol}" * diffusing
        yield line(rf"\frac{{{d} {gap}{symbol}}}{{{d} t}} =", *terms) + spread
    for name, formula in definition.explicit_formulas.items():
        if name in rates:
            continue
        left = Operation(name, *definition.functions[name]) if name in definition.functions else name
        yield line(f"{latex(left, symbols)} =", ("+", formula))
    for change in definition.changes:
        sets = (line(rf"{symbols[name]} \leftarrow", ("+", new)) for name, new in change.assignments.items())
        yield line(r"\text{at } t =", ("+", change.time)) + r": \quad " + r", \quad ".join(sets)
