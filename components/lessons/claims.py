"""A number that a lesson states, with what it is the value of: {{38% = final(a); beta=0.45}}.

Write a number as `{{STATED = FORMULA; CHANGES}}`, on one line. Students see only the stated number. The
formula applies to the step's scenario, with any `NAME=VALUE` changes. `catchon lessons` reads the files or
folders that you give it, and reports each number that is not right to its last digit. It exits 2 if it finds
a fault.

```text
catchon lessons ~/my-lessons
```

A formula can use numbers, parameters, `R0`, `+ - * /`, the comparisons `>` and `<` (which give 1 or 0), and
these:

| Function | Value |
|---|---|
| `final(a)`, `at(a, TIME)` | A series at the end, or at a time. The series are the columns of `catchon run` |
| `lowest(a)`, `highest(a)`, `mean(a)` | Over the run's recorded times. `mean(a, TIME)` and the like start
    from a time |
| `first(a, LEVEL)` | The first recorded time at which a series has reached a level |
| `settled(a)` | The highest stable equilibrium |
| `tipping(a)` | The lowest unstable equilibrium between two stable ones |
| `period(a)`, `trough(a)`, `crest(a)` | The period of the cycle that the run settles on, and a state's least
    and most on it |
| `fold(beta, LOW, HIGH)`, `threshold(beta, LOW, HIGH)`, `hopf(beta, LOW, HIGH)` | The lowest fold,
    transcritical point or Hopf point in a parameter's range |
| `seeds(N, FORMULA)` | The sum over seeds 1 to N, for N up to {_MOST_SEEDS}.
    `seeds(12, final(protecting) > 0)` counts runs |
"""

import ast
import keyword
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import engine
from components.lessons.experiment import assignments, changed
from engine import InputError, Scenario
from engine.arrays import Floats
from engine.declaration import Feature
from engine.errors import quoted
from engine.ode import Cycle, bifurcation, find_cycles, ode_model
from engine.parameters import exact_number

MARK = re.compile(r"\{\{(.*?)\}\}")
_STATED = re.compile(
    r"([-−]?(?:\d{1,3}(?:,\d{3}){1,5}|\d{1,15})(?:\.(\d{1,15}))?|\d{1,9}/[1-9]\d{0,8}) ?(%?)", re.ASCII
)
_NAME = re.compile(r"(?<![\w.])[^\W\d][\w.]*")
_LONGEST = 300
_MOST_SEEDS = 100
_OPERATORS: Mapping[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Gt: operator.gt,
    ast.Lt: operator.lt,
}

Quantity = Callable[[Scenario], float]


@dataclass(frozen=True)
class StatedNumber:
    line: int
    stated: str
    value: float
    slack: float
    """Half a unit in the last place stated."""
    scenario: Scenario
    quantity: Quantity

    def compute(self) -> float:
        try:
            return float(self.quantity(self.scenario))
        except ZeroDivisionError:
            raise InputError("Its formula divides by zero.") from None

    def agrees_with(self, computed: float) -> bool:
        return abs(computed - self.value) <= self.slack + 1e-9


def stated_in(mark: str) -> str:
    """What a reader sees of a mark."""
    return mark.partition("=")[0].strip()


def read_claim(mark: str, scenario: Scenario, line: int) -> StatedNumber:
    """Check a mark's form. Nothing is run until `compute`."""
    formula, _, changes = mark.partition("=")[2].partition(";")
    match = _STATED.fullmatch(stated_in(mark))
    if not match or not formula.strip() or len(mark) > _LONGEST:
        raise InputError(
            f"Cannot read {quoted(mark)}. Write a number and what it is the value of, such as "
            f"{{{{38% = final(a); beta=0.45}}}}, in at most {_LONGEST} characters."
        )
    number, decimals, percent = match.groups()
    scale = 0.01 if percent else 1
    slack = 0 if "/" in number else scale * 10 ** -len(decimals or "") / 2
    try:
        tree = _parsed(formula.strip().replace("−", "-"))
    except (SyntaxError, ValueError, MemoryError):
        raise InputError(f"The formula {quoted(formula, 80)} cannot be read. Check its brackets.") from None
    scenario = changed(scenario, dict(assignments(changes)))
    value = float(exact_number(number.replace(",", "")) or 0) * scale
    return StatedNumber(line, match[0], value, slack, scenario, _quantity(tree, scenario))


def _parsed(formula: str) -> ast.expr:
    """Python's parser would refuse the names lambda and start.x, so it never sees them."""
    hidden: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        name = match[0]
        if name.isidentifier() and not keyword.iskeyword(name):
            return name
        hidden[key := f"名{len(hidden)}"] = name
        return key

    tree = ast.parse(_NAME.sub(stand_in, formula), mode="eval").body
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = hidden.get(node.id, node.id)
    return tree


def _quantity(node: ast.expr, example: Scenario) -> Quantity:
    match node:
        case ast.Constant(value=int() | float() as number):
            return lambda scenario: number
        case ast.Name(id="R0") if "R0" not in example.parameters:
            return lambda scenario: _found(engine.reproduction_number(scenario), "R0")
        case ast.Name(id=name) if exact_number(example.value_of(name)) is not None:
            return lambda scenario: float(exact_number(scenario.value_of(name)) or 0)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return _quantity(ast.BinOp(ast.Constant(0), ast.Sub(), operand), example)
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]) if type(sign) in _OPERATORS:
            first, second = _quantity(left, example), _quantity(right, example)
            return lambda scenario: _OPERATORS[type(sign)](first(scenario), second(scenario))
        case ast.Call(ast.Name("seeds"), [ast.Constant(int(count)), inner], []) if 0 < count <= _MOST_SEEDS:
            own = example.declaration.with_role("seed")
            if own is None:
                raise InputError(f"{example.declaration.called} has no parameter that is a random seed.")
            each = _quantity(inner, example)
            return lambda scenario: sum(each(scenario.replace(**{own: seed + 1})) for seed in range(count))
        case ast.Call(ast.Name(name), [ast.Name(subject), *rest], []) if name in _FUNCTIONS:
            function, counts = _FUNCTIONS[name]
            if len(rest) in counts:
                numbers = [_quantity(each, example) for each in rest]
                return lambda scenario: function(scenario, subject, *(each(scenario) for each in numbers))
    raise InputError(
        f"A formula cannot use {quoted(ast.unparse(node))}. It can use numbers, parameters, R0, + - * / > <, "
        f"and {', '.join(_FUNCTIONS)} and seeds with their arguments."
    )


def _found(value: float | None, what: str) -> float:
    if value is None:
        raise InputError(f"This scenario has no {what}.")
    return value


def _named(values: Mapping[str, Any], name: str) -> Any:
    if name not in values:
        raise InputError(f"There is no {quoted(name)}. Choose {', '.join(values)}.")
    return values[name]


def _course(scenario: Scenario, name: str, since: float = 0) -> tuple[Floats, Floats]:
    series = engine.run(scenario).series
    if not 0 <= since <= series["t"][-1]:
        raise InputError(f"The run has no time {since:g}.")
    return series["t"], _named(series, name)


def _over_time(summary: Callable[[Floats], Any]) -> Callable[..., float]:
    def function(scenario: Scenario, name: str, since: float = 0) -> float:
        times, values = _course(scenario, name, since)
        return float(summary(values[times >= since]))

    return function


def _first(scenario: Scenario, name: str, level: float) -> float:
    times, values = _course(scenario, name)
    reached = times[(values - level) * np.sign(level - values[0]) >= 0]
    return _found(float(reached[0]) if len(reached) else None, f"time at which {name} reaches {level:g}")


def _settled(scenario: Scenario, name: str) -> float:
    levels = [_named(each.state, name) for each in engine.equilibria(scenario) if each.stable]
    return _found(max(levels, default=None), "stable equilibrium")


def _tipping(scenario: Scenario, name: str) -> float:
    found = [(_named(each.state, name), each.stable) for each in engine.equilibria(scenario)]
    stable = [level for level, is_stable in found if is_stable] or [0]
    between = [level for level, is_stable in found if not is_stable and min(stable) < level < max(stable)]
    return _found(min(between, default=None), "tipping point")


def _cycle(scenario: Scenario, name: str) -> Cycle:
    """The one that the run settles on."""
    model, values = ode_model(scenario, Feature.AUTONOMOUS), scenario.parameters
    fate = find_cycles(model.system, values, model.start(values), patient=True).fate
    if fate.cycle is None:
        raise InputError("This scenario's run settles on no cycle.")
    _named(fate.cycle.extents, name)
    return fate.cycle


def _bifurcation(kind: str) -> Callable[..., float]:
    def function(scenario: Scenario, name: str, low: float, high: float) -> float:
        values = [each.value for each in bifurcation(scenario, name, low, high).points if each.kind == kind]
        return _found(min(values, default=None), f"{kind} point from {name} = {low:g} to {high:g}")

    return function


# Each function, and how many numbers may follow the name that it is given first.
_FUNCTIONS: Mapping[str, tuple[Callable[..., float], tuple[int, ...]]] = {
    "final": (_over_time(lambda values: values[-1]), (0,)),
    "at": (lambda scenario, name, time: float(np.interp(time, *_course(scenario, name, time))), (1,)),
    "lowest": (_over_time(np.min), (0, 1)),
    "highest": (_over_time(np.max), (0, 1)),
    "mean": (_over_time(np.mean), (0, 1)),
    "first": (_first, (1,)),
    "settled": (_settled, (0,)),
    "tipping": (_tipping, (0,)),
    "period": (lambda scenario, name: _cycle(scenario, name).period, (0,)),
    "trough": (lambda scenario, name: _cycle(scenario, name).extents[name][0], (0,)),
    "crest": (lambda scenario, name: _cycle(scenario, name).extents[name][1], (0,)),
    "fold": (_bifurcation("fold"), (2,)),
    "hopf": (_bifurcation("hopf"), (2,)),
    "threshold": (_bifurcation("transcritical"), (2,)),
}
