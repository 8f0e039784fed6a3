"""The LaTeX that a page shows, read as arithmetic, gives the rates that the machine code does."""

import re

import numpy as np
import pytest

import engine
from tests.engine.equations.test_definition import WITH_EQUATIONS

_TOKEN = re.compile(r"\\[a-zA-Z]+|[A-Za-z](?:_\d|_\\mathrm\{\w+\})?|\d+|[-+^()]")


def statements(model):
    """Each left side with its right side. Diffusion is 0 in a uniform state."""
    for line in model.equations:
        plain = re.sub(r"\\frac\{\\partial (\w)\}\{\\partial t\}", r"\\dot \1", line)
        plain = re.sub(r"\\Delta \w", "0", plain).replace(r"\,", " ").replace("[", "(").replace("]", ")")
        yield from (map(str.strip, each.split("=")) for each in plain.split(r", \qquad"))


def arithmetic(latex, names):
    assert not _TOKEN.sub("", latex).strip(), latex
    tokens = [re.sub(r"\\mathrm|\\var|\\|[{}]|_(?=\d)", "", each) for each in _TOKEN.findall(latex)]
    text = " ".join(names.get(each, each) for each in tokens)
    return re.sub(r"(?<=[\w)]) (?=[\w(])", "*", text).replace("^", "**")


def displayed_rates(model, values):
    sides = dict(map(tuple, statements(model)))
    for call in [left for left in sides if "(" in left]:  # a function is shown at its one argument
        sides = {left.replace(call, call[0]): right.replace(call, call[0]) for left, right in sides.items()}
    names = {each.symbol: each.name for each in model.parameters if each.symbol.isascii()}
    known = dict(values)
    for left, right in sides.items():
        if not left.startswith(r"\dot"):
            known[left] = eval(arithmetic(right, names), known)
    return [eval(arithmetic(sides[rf"\dot {state}"], names), known) for state in model.system.states]


@pytest.mark.parametrize("name", WITH_EQUATIONS)
def test_the_displayed_equations_are_the_computed_ones(name):
    model, rng = engine.get_model(name), np.random.default_rng(1)
    system = model.system
    for _ in range(20):
        values = {each.name: rng.uniform(0.1, 1.9) for each in model.parameters}
        state = rng.dirichlet(np.ones(len(system.states) + 1))[1:]
        shown = displayed_rates(model, values | system.named(state))
        assert shown == pytest.approx(system.rhs(state, system.vector(values)), rel=1e-11, abs=1e-14)
