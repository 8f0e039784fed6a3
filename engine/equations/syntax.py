"""Formulas, read by precedence climbing into the tree that was typed. Nothing is ever executed.

| Part | Spelling |
|---|---|
| Arithmetic | `+ - * /`, and `^` or `**`. `-x^2` is −(x²), and `a^b^c` is a^(b^c). Multiplication always
    needs its sign |
| Tests | `< <= > >= == !=`, `and`, `or` and `not`, each worth 1 or 0. `3 <= t < 4` works. `if(test, a, b)`
    chooses |
| Functions | Those [below](#functions), and the model's own |
| Names | Letters of any alphabet, digits and `_`; case matters. `t` is the time, `x(0)` a start, and `pi` is
    π unless the model defines it. Only `t`, `and`, `or` and `not` cannot be defined |

Pasted `−`, `×`, `·`, `→`, `′`, `≤`, `√`, `x²` and `R₀` are read as meant. A mistake gets its line, its column
and a remedy. The text is parsed and never executed.

A rate that turns infinite or undefined stops the run, with the time and the formula. A named formula that no
rate needs just then, such as `x / t` at time 0, only brings a warning, and is `null` there in JSON.
"""

from functools import lru_cache
from typing import NamedTuple

from engine.equations.expressions import COMPARISONS, UNARY, Expression, Operation
from engine.equations.tokens import Token, tokenise
from engine.errors import TextError, quoted

DEEPEST = 200
"""Brackets, calls, signs and powers within each other."""
BINDING = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys(COMPARISONS, 4),
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "**": 8,
}
SIGN_BINDING = 7
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_LONGEST_KEPT = 400  # characters of a formula whose tree is worth remembering


class Mention(NamedTuple):
    """A use of a name."""

    token: Token
    operands: tuple[Expression, ...] | None
    """What follows it in brackets, if anything does."""


class Parser:
    """Reads formulas from tokens, and notes each name that they use."""

    def __init__(self, tokens: list[Token], at: int = 0) -> None:
        self.tokens, self.at, self.mentions = tokens, at, list[Mention]()
        self._depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, text: str) -> bool:
        """Pass the next token if it is this one."""
        found = self.next.text == text
        self.at += found
        return found

    def formula(self, binding: int = 0) -> Expression:
        """The longest formula whose operators bind more tightly than `binding`."""
        self._depth += 1
        if self._depth > DEEPEST:
            raise self.next.mistake(f"This formula is nested over {DEEPEST} deep. Give its parts names.")
        left, compared = self._operand(), None
        while (own := BINDING.get(operator := self.next.text, 0)) > binding and operator != "not":
            self.at += 1
            right = self.formula(SIGN_BINDING - 1 if operator == "**" else own)
            if operator in COMPARISONS and compared is not None:  # 3 <= t < 4
                left = Operation("and", left, Operation(operator, compared, right))
            else:
                left = Operation(operator, left, right)
            compared = right if operator in COMPARISONS else None
        self._depth -= 1
        return left

    def _operand(self) -> Expression:
        token = self.next
        self.at += 1
        found: Expression
        if token.text in ("+", "-", "√"):
            found = self.formula(SIGN_BINDING)
            return found if token.text == "+" else Operation("-" if token.text == "-" else "sqrt", found)
        if token.text == "not":
            return Operation("not", self.formula(BINDING["not"]))
        if token.kind == "number":
            found = float(token.text)
        elif token.text in _BRACKETS:
            found = self.formula()
            self._close(token)
        elif token.kind == "name" and token.text not in BINDING:
            found = self._name(token)
        else:
            before = f"after {quoted(self.tokens[self.at - 2].text)}" if self.at > 1 else "here"
            raise token.mistake(f"A number or a name is missing {before}.")
        if self.next.kind == "raised":
            found = Operation("**", found, float(self.next.text))
            self.at += 1
        return found

    def _name(self, token: Token) -> Expression:
        opening, place = self.next, len(self.mentions)
        self.mentions.append(Mention(token, None))
        if not self.take("("):
            return token.text
        operands = []
        while self.next.text != ")":
            operands.append(self.formula())
            if not self.take(","):
                break
        self._close(opening)
        self.mentions[place] = Mention(token, tuple(operands))
        return Operation(token.text, *operands)

    def _close(self, opening: Token) -> None:
        closing = _BRACKETS[opening.text]
        if self.next.kind == "end" or self.next.text in set(_BRACKETS.values()) - {closing}:
            raise opening.mistake(f"This bracket is not closed. Add {closing} where it ends.")
        if not self.take(closing):
            raise self.unexpected()

    def finish(self) -> None:
        if self.next.kind != "end":
            raise self.unexpected()

    def _is_bare(self, token: Token) -> bool:
        return token.text in UNARY and Mention(token, None) in self.mentions[-3:]

    def unexpected(self) -> TextError:
        """The error for a token that cannot follow a whole formula."""
        before, token, after = self.tokens[self.at - 1], self.next, self.tokens[self.at + 1]
        if before.kind == after.kind == "number" and token.text == "," and token.end == after.start:
            thousands = f", or {before.text}{after.text} for thousands" * (len(after.text) == 3)
            return before.mistake(
                f"A number has no comma. Write {before.text}.{after.text}{thousands}.", after
            )
        if before.kind == token.kind == "number":
            return before.mistake("Two numbers stand side by side. Join them, or put * between them.", token)
        if token.text in ("if", "then", "else") or before.text == "if":
            return token.mistake("Write a choice as if(test, a, b).")
        if before.kind == after.kind == "number" and token.text in ("x", "X"):
            return token.mistake(f"To multiply, write {before.text} * {after.text}.")
        if function := next(
            (x for x in self.tokens[max(self.at - 3, 0) : self.at] if self._is_bare(x)), None
        ):
            return function.mistake(f"A function's brackets follow its name, as in {function.text}(x)^2.")
        if token.kind in ("name", "number") or token.text in (*_BRACKETS, "√"):
            unit = ", or put # before a unit or a label" * (token.kind == "name" and before.end < token.start)
            return token.mistake(
                f"An operator is missing. To multiply, write {before.text}*{token.text}{unit}."
            )
        remedies = {
            "=": "Put each statement on a line of its own, and write == to compare.",
            ",": "Put each statement on a line of its own.",
            "'": "A formula cannot use a rate of change. Give the rate a name, and use that.",
            **dict.fromkeys(_BRACKETS.values(), "No bracket is open."),
        }
        return token.mistake(
            f"{quoted(token.text)} cannot stand here. {remedies.get(token.text, 'Take it out.')}"
        )


def as_written(formula: str) -> Expression:
    """The tree as it was typed. A call is an Operation of that name, and a minus sign has one operand."""
    return _remembered(formula) if len(formula) <= _LONGEST_KEPT else _read(formula)


def _read(formula: str) -> Expression:
    parser = Parser(tokenise(formula))
    tree = parser.formula()
    parser.finish()
    return tree


_remembered = lru_cache(maxsize=1024)(_read)
