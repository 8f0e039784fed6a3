"""An ODE model as an XPPAUT file."""

import math
import unicodedata
from collections.abc import Mapping

from engine.equations.expressions import Expression, Operation
from engine.exports.equations import CLOCK, Equations, Names, is_sliver
from engine.ode.model import OdeModel
from engine.parameters import as_text
from engine.scenario import Scenario

# XPPAUT ignores case, and keeps these for itself.
_RESERVED = (
    "t pi sin cos tan asin acos atan atan2 sinh cosh tanh exp ln log log10 sqrt abs max min heav sign flr "
    "ceil mod ran normal poisson delay shift ishift del_shft sum of if then else not erf erfc lgamma "
    "besselj bessely besseli hom_bcs start end set nxxqq mouse_x mouse_y mouse_vx mouse_vy "
) + " ".join(f"arg{number}" for number in range(1, 21))
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 3}
_LONGEST_NAME = 9
_ROWS = 1000
_MOST_ROWS = 1_000_000


def xppaut(scenario: Scenario) -> str:
    equations = Equations.of(scenario)
    model, fresh = equations.model, Names(_RESERVED.split(), _LONGEST_NAME)
    names = {name: fresh.new(name) for name in model.definition.names}
    lines = [_comment(model.title), _comment(f"Written by Catchon. Source: {model.source}"), ""]
    for name in model.system.parameters:
        lines += [_comment(f"{name}: {model.parameter(name).label}")]
        lines += [f"par {names[name]}={as_text(scenario[name])}"]

    in_force = dict(names)
    if scenario.interventions:
        lines += ["", "# Interventions: each multiplies a parameter for start <= t < end"]
    for each in scenario.interventions:
        before, in_force[each.parameter] = in_force[each.parameter], fresh.new(f"{each.parameter}_t")
        during = f"(t>={as_text(each.start)})&(t<{as_text(each.end)})"
        lines += [f"{in_force[each.parameter]}={before}*(if({during})then({as_text(each.factor)})else(1))"]

    if rest := model.definition.rest:
        lines += ["", _comment(f"{rest}: {model.compartments[rest]}")]
        lines += [
            "-".join([f"{names[rest]}={as_text(model.total)}", *(names[x] for x in model.pooled_starts)])
        ]
    lines += [f"{names[name]}={_formula(tree, in_force)}" for name, tree in equations.definitions.items()]
    flows = [(fresh.new(f"flow{number}"), flow) for number, flow in enumerate(model.flows, 1)]
    for (name, flow), tree in zip(flows, equations.flows, strict=True):
        lines += [_comment(f"{flow.source} to {flow.target}: {flow.label}")]
        lines += [f"{name}={_formula(tree, in_force)}"]

    for (state, words), start in zip(model.states.items(), model.start_names, strict=True):
        gains = "+".join(name for name, flow in flows if flow.target == state) or "0"
        losses = "".join(f"-{name}" for name, flow in flows if flow.source == state)
        rate = _formula(equations.rates[state], in_force) if state in equations.rates else gains + losses
        lines += ["", _comment(f"{state}: {words}"), f"{names[state]}'={rate}"]
        lines += [f"init {names[state]}={as_text(scenario[start])}"]
    return "\n".join([*lines, "", *_settings(scenario, model, names), "done", ""])


def _settings(scenario: Scenario, model: OdeModel, names: Mapping[str, str]) -> list[str]:
    """XPPAUT does not stop at an intervention's edges, so its steps must be too short to miss one.

    Its stiff method never steps further than dt. CVODE does, and misses a pulse that starts from rest.
    """
    pieces = scenario.pieces()
    lengths = (piece.end - piece.start for piece in pieces if not is_sliver(piece.start, piece.end))
    total = pieces[-1].end
    shortest = min(lengths, default=total)
    wanted = 2 * total / shortest
    rows = _ROWS * math.ceil(min(wanted, _MOST_ROWS) / _ROWS)
    step = as_text(total / rows)
    plotted, top = model.prevalence[0], as_text(model.total)
    bottom = "0" if plotted in model.compartments else f"-{top}"
    warning = ["# An intervention is shorter than dt and may be missed. Lower total and dt."]
    return [
        *(warning if wanted > _MOST_ROWS else []),
        f"@ total={as_text(total)}, dt={step}, maxstor={rows + 10}",
        f"@ meth=stiff, tol=1e-10, atol=1e-12, bound={'1e6' if model.system.domain.shares else '1e30'}",
        f"@ xp=t, yp={names[plotted]}, xlo=0, xhi={as_text(total)}, ylo={bottom}, yhi={top}",
    ]


def _formula(tree: Expression, names: Mapping[str, str], binding: int = 0) -> str:
    """`binding` is how tightly the operator outside holds it. XPPAUT cannot read two signs in a row."""
    if isinstance(tree, str):
        return names[tree]
    if not isinstance(tree, Operation):
        return f"({as_text(tree)})" if tree < 0 else as_text(tree)
    if tree == CLOCK:
        return "t"
    operator, operands = tree.operator, tree.operands
    if operator not in _BINDING:
        return f"{operator}({','.join(_formula(each, names) for each in operands)})"
    own = _BINDING[operator]
    left, right = (
        _formula(operands[0], names, own + (operator == "**")),
        _formula(operands[1], names, own + 1),
    )
    text = f"{left}{operator.replace('**', '^')}{right}"
    return f"({text})" if own < binding else text


def _comment(text: str) -> str:
    """One line of ASCII. A backslash would join the next line to it, and brackets would make an array."""
    plain = unicodedata.normalize("NFKD", text.replace("–", "-")).encode("ascii", "ignore").decode()
    return "# " + " ".join(plain.translate(str.maketrans("[]\\", "()/")).split())[:200]
