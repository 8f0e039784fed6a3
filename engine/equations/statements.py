"""A model's text as statements, each with its place. What the names mean is left to `text`.

Lines can come in any order, and a comma or a semicolon parts two on one line.

| Line | Meaning |
|---|---|
| `s -> a: beta * s * a` | A flow, with its total rate. Its ends are compartments. Leave one end empty for an
    inflow or an outflow |
| `x' = y - x^3`, `dx/dt = …` | The rate of change of a state that has no flows |
| `beta = 0.6`, `b = 8/3 in 0..5` | A parameter. The range is only its slider's: any number can be typed |
| `force = beta * I / N` | A named formula, because it uses other names. Runs report it beside the states |
| `pull(p, k) = p^k` | A function |
| `x(0) = 0.1` | A start, which is 0 by default. It is the parameter `start.x` |
| `s(0) = 1 - a(0)` | A start that follows parameters and other starts. It has no slider, until `start.s` is
    given a number |
| `x in 0..1`, `x in 0..inf` | Where a state can start, and where equilibria are sought. Compartments are at
    least 0, and other states are free. A run follows the equations past a bound, with a warning |
| `at 30: beta = 0.2, I = I + 10` | Changes at a time, which can be a formula in the parameters. Those on one
    line use the old values, and lines for one time act in order. At that time a run shows the new values, and
    it reports each parameter that changes. An intervention multiplies whatever value is in force |
| `watch I`, `watch E + I` | What sentences, fits and plans follow: states or named formulas. By default it is
    the target of the first flow between two compartments, or else the first state |
| `goal higher` | Plans should raise the watched quantity. By default they lower it |
| `t_end = 100` | The run's length, 100 by default |

| Words after `#` | Are |
|---|---|
| On the first line | The title |
| After a flow, a parameter or a named formula | Its label |
| After a rate, a start or bounds | The state's label |
| After `watch` | What sentences call it |
| After `t_end` | The unit of time, if it is one such as `days` or `years` |
| On a line of their own, after `Source:` or `Warning:` | The model's source, or a warning that every run
    carries |
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from engine.equations.expressions import Expression
from engine.equations.scope import START, TIME
from engine.equations.syntax import BINDING, Mention, Parser
from engine.equations.tokens import Token, tokenise
from engine.equations.writing import one_line
from engine.errors import TextError, quoted

LINE_END = re.compile("(\r\n|[\n\r\x0b\x0c\x85\u2028\u2029])")
MOST_TOKENS = 60_000
_LONGEST_LABEL, _LONGEST_NAME = 300, 100
_DOT_ABOVE = "\u0307"
_FORMS = "Write a flow as s -> a: rate, a rate of change as x' = …, or a value as k = 0.5. Words follow a #."


class Formula(NamedTuple):
    text: str
    tree: Expression
    mentions: tuple[Mention, ...]
    place: Token
    """Its whole stretch of the line."""


@dataclass(frozen=True)
class Statement:
    kind: Literal["flow", "rate", "value", "function", "start", "range", "change", "watch", "goal"]
    name: Token
    """What it defines: a flow's source, which is empty for the outside, or else its first word."""
    formula: Formula | None = None
    """For a change, its time."""
    others: tuple[Token, ...] = ()
    """A flow's target, a function's arguments, or what is watched."""
    ends: tuple[Formula | None, Formula | None] | None = None
    assignments: tuple[tuple[Token, Formula], ...] = ()
    label: str = ""


@dataclass
class Script:
    statements: list[Statement] = field(default_factory=list)
    title: str = ""
    notes: list[str] = field(default_factory=list)
    """The other comments that have a line to themselves."""


def read_statements(text: str) -> Script:
    script, count, begun = Script(), 0, False
    for number, line in enumerate(LINE_END.split(text)[::2], 1):
        code, _, comment = line.partition("#")
        if code.lstrip("\ufeff \t").startswith(("```", "~~~")):
            continue
        tokens, label = tokenise(code, number), one_line(comment.strip("# \t")[: 4 * _LONGEST_LABEL])
        if (count := count + len(tokens)) > MOST_TOKENS:
            raise TextError(f"A model can have at most {MOST_TOKENS:,} names, numbers and signs.", number)
        if tokens[1:]:
            script.statements += (
                replace(each, label=label[:_LONGEST_LABEL]) for each in _Line(code, tokens).statements()
            )
        elif label and not begun and not re.match("(?i)(source|warning):", label):
            script.title = label[:_LONGEST_LABEL]
        elif label:
            script.notes.append(label)
        begun = begun or bool(tokens[1:] or label)
    return script


class _Line(Parser):
    def __init__(self, code: str, tokens: list[Token]) -> None:
        super().__init__(tokens)
        self._code = code

    def statements(self) -> Iterator[Statement]:
        while self.next.kind != "end":
            yield self._statement()
            if self._sees(",", "number") or not (self.take(",") or self.take(";")):
                self.finish()

    def _sees(self, *expected: str) -> bool:
        """Whether these texts, or the kinds `name` and `number`, come next."""
        ahead = self.tokens[self.at : self.at + len(expected)]
        return len(ahead) == len(expected) and all(
            want == (token.kind if want in ("name", "number") else token.text)
            for want, token in zip(expected, ahead, strict=True)
        )

    def _statement(self) -> Statement:
        first, ahead = self.next, [each.text for each in self.tokens[self.at + 1 : self.at + 200]]
        if self._sees("->") or self._sees("name", "->") or self._sees("0", "->"):
            return self._flow()
        if first.text == "at" and ahead[0] != "=" and ":" in ahead:
            return self._change()
        if self._sees("watch", "name") and not (ahead[0] == "in" and ".." in ahead):
            return self._watch()
        if self._sees("goal", "name") and ahead[0] != "in":
            self.at += 1
            if self.next.text not in ("higher", "lower"):
                raise self.next.mistake("A goal is higher or lower.")
            return Statement("goal", first, others=(self._word(),))
        if state := self._derivative():
            return Statement("rate", state, self._after_equals())
        if first.kind == "name" and first.text.startswith(START):
            self.at += 1
            state = first._replace(text=first.text.removeprefix(START))
            return Statement("start", state, self._after_equals(), ends=self._range())
        if self._sees("name", "=", ">"):
            raise first.mistake("Write a flow's arrow as ->.", self.tokens[self.at + 2])
        if self._sees("name", "="):
            return Statement("value", self._word(), self._after_equals(), ends=self._range())
        if self._sees("name", "in"):
            return Statement("range", self._word(), ends=self._range())
        if "->" in ahead:
            raise first.mistake("A flow joins one compartment to one other, as in s -> a: beta * s * a.")
        if self._sees("name", "(") and "=" in ahead:
            return self._start_or_function()
        if first.text == "at" and ahead[0]:
            raise first.mistake("Write a change at a fixed time with a colon, as in at 30: beta = 0.2.")
        if first.text == "<":
            raise first.mistake(
                "This looks like XML. Open an SBML file as a file, and it becomes model text."
            )
        if first.text in BINDING:
            raise first.mistake("A formula must stay on one line. Join this to the line above.")
        raise first.mistake(f"This line is not understood. {_FORMS}", self.tokens[-2])

    def _word(self) -> Token:
        """A name that is being defined."""
        token = self.next
        if token.kind != "name" or "." in token.text:
            raise token.mistake("A name is needed here: letters, and then any digits or underscores.")
        if token.text in BINDING or len(token.text) > _LONGEST_NAME:
            why = "is an operator" if token.text in BINDING else f"has over {_LONGEST_NAME} letters"
            raise token.mistake(f"{quoted(token.text)} {why}, so it cannot be a name. Choose another.")
        self.at += 1
        return token

    def _formula(self) -> Formula:
        first, count = self.next, len(self.mentions)
        tree = self.formula()
        place = first._replace(end=self.tokens[self.at - 1].end)
        return Formula(self._code[place.start : place.end], tree, tuple(self.mentions[count:]), place)

    def _after_equals(self) -> Formula:
        if not self.take("="):
            raise self.next.mistake("An equals sign is missing here. To add to x, write x = x + 1.")
        return self._formula()

    def _range(self) -> tuple[Formula | None, Formula | None] | None:
        keyword = self.next
        if not self.take("in"):
            return None
        if ".." not in (each.text for each in self.tokens[self.at : self.at + 100]):
            raise keyword.mistake("Write a range with two dots, as in 0..1.", self.tokens[-2])
        low = None if self._sees("..") else self._formula()
        if not self.take(".."):
            raise self.unexpected()
        return low, None if self.next.text in ("", ",", ";") else self._formula()

    def _flow(self) -> Statement:
        def end() -> Token:
            outside = self.next._replace(text="")
            return outside if self.take("0") or self.next.kind != "name" else self._word()

        source = end()
        arrow = self.next
        self.at += 1
        target = end()
        if not self.take(":"):
            raise self.next.mistake(
                "A flow joins one compartment to one other, and its rate follows a colon, "
                "as in s -> a: beta * s * a."
            )
        if source.text == target.text:
            raise arrow.mistake("A flow needs two different ends. Name a compartment on one side at least.")
        return Statement("flow", source, self._formula(), (target,))

    def _change(self) -> Statement:
        keyword = self.next
        self.at += 3 if self._sees("at", TIME, "=") else 1
        time, assignments = self._formula(), list[tuple[Token, Formula]]()
        if not self.take(":"):
            raise self.unexpected()
        while not assignments or (self.tokens[self.at + 1 :] and self._sees_assignment()):
            self.at += bool(assignments)
            assignments.append((self._word(), self._after_equals()))
        return Statement("change", keyword, time, assignments=tuple(assignments))

    def _sees_assignment(self) -> bool:
        return self._sees(",", "name") or self._sees(";", "name")

    def _watch(self) -> Statement:
        keyword = self.next
        self.at += 1
        names = [self._word()]
        while self.take("+"):
            names.append(self._word())
        if self.next.kind != "end":
            raise self.next.mistake("Watch one name, or a sum of names. Give any other formula a name first.")
        return Statement("watch", keyword, others=tuple(names))

    def _derivative(self) -> Token | None:
        """The state in x', x'(t), ẋ, dx/dt, d x/dt, d(x)/dt, d/dt x or d/dt(x)."""
        first = self.next
        if self._sees("name", "'", "'"):
            raise first.mistake("Write a second derivative as two rates: x' = v, and then v' = ….")
        forms = (
            ("name", "'", "(", TIME, ")"), ("name", "'"), ("d", "name", "/", "dt"),
            ("d", "(", "name", ")", "/", "dt"), ("d", "/", "dt", "(", "name", ")"), ("d", "/", "dt", "name"),
        )  # fmt: skip
        for form in forms:
            if self._sees(*form):
                self.at += form.index("name")
                state = self._word()
                self.at += len(form) - form.index("name") - 1
                return state
        parts = unicodedata.normalize("NFD", first.text)
        if self._sees("name", "/", "dt") and first.text[0] == "d" and first.text[1:].isidentifier():
            self._word()
            self.at += 2
            return first._replace(text=first.text[1:], start=first.start + 1)
        if self._sees("name", "=") and parts[1:] == _DOT_ABOVE:
            return self._word()._replace(text=parts[0])
        return None

    def _start_or_function(self) -> Statement:
        name = self._word()
        self.at += 1
        if self._sees("number", ")"):
            if float(time := self.next.text):
                raise self.next.mistake(
                    f"A start is at time 0. For a later value, write at {time}: {name.text} = …."
                )
            self.at += 2
            return Statement("start", name, self._after_equals(), ends=self._range())
        arguments: list[Token] = []
        while not self.take(")"):
            if arguments and not self.take(","):
                raise self.next.mistake("A function's arguments are names, with commas between them.")
            argument = self._word()
            if argument.text in (each.text for each in arguments[-100:]) or len(arguments) > 100:
                raise argument.mistake("Give each argument a name of its own, and use at most 100.")
            arguments.append(argument)
        return Statement("function", name, self._after_equals(), tuple(arguments))
