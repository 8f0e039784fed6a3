"""A model's text as a definition. Every mistake is a TextError, with its place and a remedy.

A model is a short text. Type it on `/model`, or save it and name the file wherever a model's name goes.

```text
# A fad that people tire of
s -> a: beta * s * a   # joining
a -> b: delta * a      # tiring
b -> s: omega * b      # forgetting

beta = 0.6 in 0..2     # joining by copying
delta = 0.2
omega = 0.05
s(0) = 1 - a(0)
a(0) = 0.01
t_end = 60             # weeks
```
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import islice

from engine.equations.definition import Change, Definition, Flow, Variable
from engine.equations.expressions import Expression, evaluate, names_in, nodes
from engine.equations.names import HORIZON as HORIZON, MOST_STATES as MOST_STATES, Names
from engine.equations.scope import MOST_OPERATIONS, START, TIME, Scope
from engine.equations.statements import LINE_END, Formula, Statement, read_statements
from engine.equations.syntax import Mention
from engine.equations.tokens import Token
from engine.errors import InputError, LimitError, TextError, quoted
from engine.parameters import as_text

LONGEST_TEXT, MOST_PARAMETERS, MOST_CHANGES = 200_000, 1000, 200
LARGEST_VALUE, LONGEST_RUN = 1e300, 1e15
_USUAL_HORIZON = 100.0
_TOO_LARGE = f"Written out, the model has over {MOST_OPERATIONS:,} operations, which is the limit."


@dataclass(frozen=True)
class Constant:
    """A number that a scenario can set: a parameter, a start or the run's length."""

    value: float
    label: str = ""
    slider: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class ModelText:
    """What a text says."""

    text: str
    title: str
    source: str
    warnings: tuple[str, ...]
    definition: Definition
    """Its parameters are the `constants`, and a start that is no constant is the formula `start.NAME`."""
    constants: Mapping[str, Constant]
    labels: Mapping[str, str]
    """Of the named formulas."""
    places: Mapping[str, Token]
    """Where each constant, start and named formula is written, if it is."""
    mentioned: frozenset[str]
    """The names that anything but a start uses."""
    moving: frozenset[str]
    """The time, the states, and the formulas and functions that use them."""
    subject: str
    goal: str

    def with_values(self, values: Mapping[str, float]) -> str:
        """The same text, with other numbers for some constants or starts."""
        changed = {
            name: as_text(value)
            for name, value in values.items()
            if name not in self.constants or value != self.constants[name].value
        }
        parts = LINE_END.split(self.text)
        for name in sorted(changed.keys() & self.places.keys(), key=lambda name: -self.places[name].start):
            place = self.places[name]
            line = parts[2 * place.line - 2]
            parts[2 * place.line - 2] = line[: place.start] + changed[name] + line[place.end :]
        text, end = "".join(parts), parts[1] if parts[1:] else "\n"
        for name in (name for name in changed if name not in self.places):
            written = f"{name.removeprefix(START)}(0)" if name.startswith(START) else name
            text += f"{end * (not text.endswith(end))}{written} = {changed[name]}{end}"
        return text


def read_text(text: str) -> ModelText:
    if len(text) > LONGEST_TEXT:
        raise LimitError(
            f"A model's text can have at most {LONGEST_TEXT:,} characters; this has {len(text):,}."
        )
    if re.search("[\ud800-\udfff]", text):
        raise InputError("The model's text is not valid Unicode. Save it as UTF-8.")
    return _Reader(read_statements(text)).model(text)


class _Reader(Names):
    def _number(self, formula: Formula) -> float:
        (value,) = evaluate([Scope({}).expression(formula.text)], {})
        if not abs(value) <= LARGEST_VALUE:
            problem = "undefined" if math.isnan(value) else "infinite, or over 1e300"
            raise formula.place.mistake(f"{quoted(formula.text)} is {problem}. Give a finite number.")
        return float(value) + 0.0

    def _ends(self, statement: Statement) -> tuple[float, float]:
        found = []
        for end, default in zip(statement.ends or (None, None), (-math.inf, math.inf), strict=True):
            if end is None or [each.token.text for each in end.mentions] == ["inf"]:
                found.append(default)
            elif self.uses_in(end, set()):
                raise end.place.mistake("The ends of a range must be numbers.")
            else:
                found.append(self._number(end))
        if not found[0] < found[1]:
            raise statement.name.mistake("A range must rise. Give its lower end first.")
        return found[0], found[1]

    def _constants(self) -> dict[str, Constant]:
        found = {START + name: Constant(0.0) for name in self.states if START + name not in self.defined}
        for name, each in self.defined.items():
            assert each.formula
            if each.kind == "start":
                self.require_state(each.name, "has a start")
            ranged = each if each.ends else self.ranges.get(name)
            if each.kind != "function" and not self.uses[each.formula.place]:
                slider = self._ends(ranged) if ranged else None
                found[name] = Constant(self._number(each.formula), each.label, slider)
            elif name == HORIZON:
                raise each.formula.place.mistake(f"{HORIZON} must be a number.")
            elif ranged:
                raise ranged.name.mistake(f"{name} is a formula, so it has no slider. Take its range away.")
        for name, each in self.ranges.items():
            if name not in self.defined:
                self.require_state(each.name, "has bounds")
        horizon = found.pop(HORIZON, Constant(_USUAL_HORIZON))
        if not 0 < horizon.value <= LONGEST_RUN:
            raise self.defined[HORIZON].name.mistake(f"{HORIZON} must be above 0, and at most 1e15.")
        own = [name for name in found if not name.startswith(START)]
        if len(own) > MOST_PARAMETERS:
            raise self.defined[own[-1]].name.mistake(
                f"A model can have at most {MOST_PARAMETERS:,} parameters."
            )
        starts = [START + name for name in self.states if START + name in found]
        return {**{name: found[name] for name in (*own, *starts)}, HORIZON: horizon}

    def _ordered(self, constants: Mapping[str, Constant]) -> dict[str, Formula]:
        """The named formulas, functions and starts, each after those that it uses."""
        written = {name: x.formula for name, x in self.defined.items() if name not in constants and x.formula}
        needs = {name: [x for x in self.uses[each.place] if x in written] for name, each in written.items()}
        try:
            return {name: written[name] for name in TopologicalSorter(needs).static_order()}
        except CycleError as error:
            circle = error.args[1][::-1]
            shown = [f"{x.removeprefix(START)}(0)" if x.startswith(START) else x for x in circle]
            path = " uses ".join(shown if len(shown) < 8 else [*shown[:4], "…", *shown[-2:]])
            rate = f" For a rate of change, write {circle[0]}' = …." * (len(circle) == 2 and shown == circle)
            raise self.uses[written[circle[0]].place][circle[1]].mistake(
                f"The definitions go round in a circle: {path}. Give one of them a number.{rate}"
            ) from None

    def _check_sizes(self, constants: Mapping[str, Constant], formulas: Mapping[str, Formula]) -> None:
        """Write everything out once, here, where a refusal can name its line."""
        scope = Scope({name: name for name in (*self.states, *constants, TIME)}, self.states)
        named, built = {each.place: name for name, each in formulas.items()}, list[Expression]()
        others = [each for each, _ in self.formulas() if each.place not in named]
        for each in (*formulas.values(), *others):
            try:
                if name := named.get(each.place):
                    own = self.functions.get(name)
                    scope.define(name, each.text, None if own is None else [token.text for token in own])
                else:
                    built.append(scope.expression(each.text))
                if scope.work > MOST_OPERATIONS:
                    raise LimitError("")
            except LimitError:
                raise each.place.mistake(_TOO_LARGE) from None
        if next(islice(nodes([*built, *scope.meanings.values()]), MOST_OPERATIONS, None), None) is not None:
            raise TextError(_TOO_LARGE)

    def _changes(self, constants: Mapping[str, Constant]) -> tuple[Change, ...]:
        found = []
        for each in self.of("change"):
            assignments: dict[str, str] = {}
            for token, formula in each.assignments:
                if token.text not in self.known:
                    self.meaning(Mention(token, None), set())
                if token.text == HORIZON or token.text not in {*constants, *self.states}:
                    raise token.mistake(
                        f"Only a parameter or a state can be changed, and {token.text} is neither."
                    )
                if token.text in assignments:
                    raise token.mistake(f"{token.text} is changed twice here. Keep one.")
                assignments[token.text] = formula.text
            assert each.formula
            found.append(Change(each.formula.text, assignments))
            if len(found) > MOST_CHANGES:
                raise each.name.mistake(f"A model can have at most {MOST_CHANGES} changes at fixed times.")
        return tuple(found)

    def _variable(self, name: str) -> Variable:
        own, start, ranged = self.states[name], self.defined.get(START + name), self.ranges.get(name)
        low, high = self._ends(ranged) if ranged else (0.0 if own.kind == "flow" else -math.inf, math.inf)
        rate = own.formula.text if own.kind == "rate" and own.formula else ""
        label = next((x.label for x in (own if rate else None, start, ranged) if x and x.label), "")
        bottom, top = (end if math.isfinite(end) else None for end in (low, high))
        return Variable(name, label, rate, bottom, top)

    def _watched(self, flows: tuple[Flow, ...]) -> tuple[str, ...]:
        if "watch" not in self.single:
            return (next((x.target for x in flows if x.source and x.target), next(iter(self.states))),)
        for token in self.single["watch"].others:
            self.meaning(Mention(token, None), set())
            own = self.defined.get(token.text)
            if token.text not in self.states and not (own and own.formula and self.uses[own.formula.place]):
                raise token.mistake(
                    f"{token.text} is no state and no named formula, so it cannot be watched."
                )
        return tuple(dict.fromkeys(token.text for token in self.single["watch"].others))

    def _moving(self, definition: Definition) -> frozenset[str]:
        """What moves during a run. Starts, and the times of changes, must be known before it."""
        changed = {name for each in definition.changes for name in each.assignments}
        moving = {name: name for name in (*self.states, TIME)}  # each with its cause
        later = {name: name for name in changed}
        for name in definition.formulas:
            for table in (moving, later):
                formula = self.defined[name].formula
                causes = [table[x] for x in self.uses[formula.place] if x in table] if formula else []
                if causes and not name.startswith(START):
                    table[name] = causes[0]
        for each in self.script.statements:
            barred = {"start": moving, "change": later | moving}.get(each.kind, {})
            for name, token in self.uses[each.formula.place].items() if each.formula else ():
                if name in barred:
                    cause, what = barred[name], "A start" if each.kind == "start" else "The time of a change"
                    remedy = (
                        f"For its start, write {cause}(0)." if cause in self.states else "Use a parameter."
                    )
                    through = f", as {name} does" * (name != cause)
                    raise token.mistake(
                        f"{what} cannot use {cause}{through}: it changes during the run. {remedy}"
                    )
        return frozenset(moving)

    def _check_starts(self, definition: Definition, constants: Mapping[str, Constant]) -> None:
        starts = [definition.meaning(START + name) for name in self.states]
        values = evaluate(starts, {name: constants[name].value for name in names_in(starts)})
        slack = 1e-12 * max(abs(float(each)) for each in values)
        for variable, value in zip(definition.variables, values, strict=True):
            if problem := start_problem(variable, float(value), slack):
                own = self.defined.get(START + variable.name)
                place = own.formula.place if own and own.formula else self.ranges[variable.name].name
                raise place.mistake(problem)

    def _warnings(self, used: set[str]) -> Iterator[str]:
        yield from (
            note.partition(":")[2].strip() for note in self.script.notes if re.match("(?i)warning:", note)
        )
        for name in self.defined.keys() - used if HORIZON not in self.defined else ():
            if name.casefold().replace("_", "") in ("tend", "tmax", "tfinal"):
                yield f"{name} is not used. For the run's length, write {HORIZON}."
        for state in self.states:
            for name in {f"{state}0", f"{state}_0"} & self.defined.keys() - used:
                if START + state not in self.defined:
                    yield f"{name} is not used, and {state} starts at 0. Add {state}(0) = {name}."

    def model(self, text: str) -> ModelText:
        constants = self._constants()
        formulas = self._ordered(constants)
        self._check_sizes(constants, formulas)
        flows = tuple(
            Flow(x.name.text, x.others[0].text, x.formula.text, x.label) for x in self.of("flow") if x.formula
        )
        definition = Definition(
            variables=tuple(self._variable(name) for name in self.states),
            parameters=tuple(constants),
            formulas={name: each.text for name, each in formulas.items()},
            functions={name: [token.text for token in own] for name, own in self.functions.items()},
            flows=flows,
            changes=self._changes(constants),
            watched=self._watched(flows),
        )
        moving = self._moving(definition)
        self._check_starts(definition, constants)
        places = {name: each.formula.place for name, each in self.defined.items() if each.formula}
        in_starts = {place for name, place in places.items() if name.startswith(START)}
        sources = (
            note.partition(":")[2].strip() for note in self.script.notes if re.match("(?i)source:", note)
        )
        watch, goal = self.single.get("watch"), self.single.get("goal")
        return ModelText(
            text=text,
            title=self.script.title,
            source=" ".join(sources)[:1000],
            warnings=tuple(islice(self._warnings({x for names in self.uses.values() for x in names}), 20)),
            definition=definition,
            constants=constants,
            labels={
                name: x.label for name, x in self.defined.items() if name in formulas and x.kind == "value"
            },
            places=places,
            mentioned=frozenset(
                x for place, names in self.uses.items() if place not in in_starts for x in names
            ),
            moving=moving,
            subject=watch.label if watch else "",
            goal=goal.others[0].text if goal else "lower",
        )


def start_problem(variable: Variable, value: float, slack: float) -> str:
    """Why a state cannot start at a value, if it cannot. It may pass a bound by `slack`, for round-off."""
    name, low, high = variable.name, variable.low, variable.high
    if not abs(value) <= LARGEST_VALUE:
        return (
            f"The start of {name} is {'undefined' if math.isnan(value) else 'infinite'}. Check its formula."
        )
    if (low is not None and value < low - slack) or (high is not None and value > high + slack):
        side = f"below {as_text(low)}" if low is not None and value < low else f"above {as_text(high)}"
        return (
            f"{name} would start at {value:.12g}, and it cannot be {side}. Change the start, or its bounds."
        )
    return ""
