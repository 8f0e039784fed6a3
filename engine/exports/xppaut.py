"""An ODE model as an XPPAUT file.

```text
xppaut habit.ode            # open it
xppaut habit.ode -silent    # write output.dat
```

- XPPAUT ignores case and allows nine ASCII characters in a name, so `volatility` becomes `volatilit` and `β`
  becomes `beta`. A comment gives the name in Catchon, which [reads the file back](xppaut.md) with the
  original names.
- A model's own functions are written out, a start that is a formula becomes its number, and a long formula is
  split. XPPAUT holds 294 parameters, so any more are written as fixed quantities.
- Interventions, and `at` changes of parameters, are formulas in `t`. Export without them before using AUTO,
  which needs autonomous equations.
- An `at` change that sets or reads a state is a `global` flag. Its time is early by one part in 10¹⁰, because
  XPPAUT misses a flag that falls exactly on a step. One with over 20 changes, or a formula of over 250
  characters, is refused.
- XPPAUT does not stop where the rates switch. The file chooses the `stiff` or the `2rb` method, and a `dt` of
  at most half the shortest stretch between switches. Keep that method: CVODE steps over a short pulse that
  starts from equilibrium. If the run would need over a million steps, a comment in the file says that a pulse
  may be missed. A smooth pulse, such as a Gaussian, needs a `dt` below its width.
"""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from engine.equations.expressions import Expression, Operation, fold, total_of
from engine.errors import InputError
from engine.exports.equations import CLOCK, Equations, is_sliver
from engine.exports.xppaut_changes import Assignments, Changes, one_by_one
from engine.exports.xppaut_formulas import FormulaWriter, in_ascii
from engine.ode.integration import switching_times
from engine.parameters import as_text
from engine.scenario import Scenario

_ROWS, _ROWS_WITH_FLAGS, _MOST_ROWS = 1000, 20_000, 1_000_000
_MOST_SWITCHES = 10_000
_EARLY = 1 - 1e-10  # XPPAUT misses a flag whose time falls exactly on a step
_LONGEST_FLAG, _MOST_IN_A_FLAG = 250, 20  # XPPAUT's limits on one formula's characters, and on changes
_LONGEST_LINE = 1000
_MOST_PARAMETERS = 294  # XPPAUT 6.11 cannot compile a formula that uses a later one


def xppaut(scenario: Scenario) -> str:
    return _File(scenario).text()


class _File:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.equations = scenario, Equations.of(scenario)
        self.model, self.definition = self.equations.model, self.equations.definition
        self.changes = Changes.of(self.equations, scenario)
        source = f" Source: {self.model.source}" if self.model.source else ""
        self.lines = [_comment(self.model.title), _comment(f"Written by Catchon.{source}"), ""]
        self.writer = FormulaWriter(self.lines)
        own = [name for name in self.definition.names if name not in self.definition.functions]
        # Names that XPPAUT can take as they are come first, so that no changed name displaces one.
        own.sort(key=lambda name: not name.isascii())
        self.names = {name: self.writer.name(name) for name in own}
        self.in_force = dict(self.names)
        """A parameter that changes in the run is a fixed quantity of another name."""

    def text(self) -> str:
        self.write_parameters()
        self.write_steps()
        self.write_equations()
        if self.changes.flags:
            self.lines += [
                "",
                "# Changes at fixed times, each a little early: XPPAUT misses one that is on a step",
            ]
        for time, flag in self.changes.flags:
            self.write_flag(time, flag)
        return "\n".join([*self.lines, "", *self.settings(), "done", ""])

    def label(self, name: str, words: str) -> None:
        """Catchon reads both the label and a name that had to change back from this comment."""
        short, original = self.names[name], name.encode("ascii", "xmlcharrefreplace").decode()
        renamed = f" (stands for {original})" if short != name and name.isidentifier() else ""
        if renamed or words not in ("", name):
            self.lines.append(_comment(f"{short}{renamed}: {words if words != name else ''}"))

    def define(self, left: str, tree: Expression) -> None:
        formula = self.writer.write(tree)
        self.lines.append(f"{left}={formula}")

    def write_parameters(self) -> None:
        """Those past XPPAUT's limit are fixed quantities, which a flag cannot set."""
        flagged = {name for _, flag in self.changes.flags for name in flag}
        declarable = sorted(self.equations.constants, key=lambda name: name not in flagged)[:_MOST_PARAMETERS]
        for name in self.equations.constants:
            declared = self.model.declared.get(name)
            self.label(name, declared.label if declared else "")
            keyword = "par " * (name in declarable)
            self.lines.append(f"{keyword}{self.names[name]}={as_text(self.changes.first[name])}")

    def write_steps(self) -> None:
        def switch(name: str, tree: Expression) -> None:
            self.in_force[name] = self.writer.name(f"{name}_t")
            self.define(self.in_force[name], tree)

        if self.changes.steps:
            self.lines += ["", "# Parameters that change at fixed times"]
        for time, name, value in self.changes.steps:
            switch(
                name,
                Operation("if", Operation(">=", "t", time), _spelt(value, self.names), self.in_force[name]),
            )
        if self.scenario.interventions:
            self.lines += ["", "# Interventions: each multiplies a parameter for start <= t < end"]
        for each in self.scenario.interventions:
            during = Operation("and", Operation(">=", "t", each.start), Operation("<", "t", each.end))
            factor = Operation("if", during, each.factor, 1.0)
            switch(each.parameter, Operation("*", self.in_force[each.parameter], factor))

    def write_equations(self) -> None:
        self.lines.append("")
        if rest := self.definition.rest:
            self.label(rest, self.model.compartments[rest])
            pooled = (self.names[each.name] for each in self.definition.variables if each.pooled)
            self.lines.append("-".join([f"{self.names[rest]}={as_text(self.definition.total)}", *pooled]))
        for name, tree in self.equations.definitions.items():
            self.label(name, "")
            self.define(self.names[name], _spelt(tree, self.in_force))
        flows = [(self.writer.name(f"flow{number}"), flow) for number, flow in enumerate(self.model.flows, 1)]
        for (name, flow), tree in zip(flows, self.equations.flows, strict=True):
            ends = f"{flow.source or 'outside'} to {flow.target or 'outside'}"
            self.lines.append(_comment(f"{name}: {ends}{', ' * bool(flow.label)}{flow.label}"))
            self.define(name, _spelt(tree, self.in_force))

        for state in self.equations.starts:
            rate = total_of(name for name, flow in flows if flow.target == state)
            for name in (name for name, flow in flows if flow.source == state):
                rate = Operation("-", rate, name)
            if state in self.equations.rates:
                rate = _spelt(self.equations.rates[state], self.in_force)
            self.lines.append("")
            self.label(state, self.model.reported[state])
            self.define(f"{self.names[state]}'", rate)
            self.lines.append(f"init {self.names[state]}={as_text(self.changes.first[state])}")
        if (watched := self.model.prevalence[0]) in self.equations.definitions:
            self.lines += ["", f"aux {self.names[watched]}={self.names[watched]}"]

    def write_flag(self, time: float, flag: Assignments) -> None:
        parts, last = list[str](), list[str]()
        for name, value, waits in one_by_one(flag, list(self.equations.starts)):
            target = self.names[name]
            if waits:
                target = self.writer.name("spare")
                self.lines += [_comment(f"{target}: the next value of {name}"), f"{target}'=0"]
                last.append(f"{self.names[name]}={target}")
            parts.append(f"{target}={self.writer.write_whole(_spelt(value, self.names), _LONGEST_FLAG)}")
        line = f"global 1 t-{time * _EARLY:.15g} {{{';'.join(parts + last)}}}"
        if (
            len(parts + last) > _MOST_IN_A_FLAG
            or max(map(len, parts)) > _LONGEST_FLAG
            or len(line) > _LONGEST_LINE
        ):
            raise InputError(
                f"The change at time {as_text(time)} is longer than XPPAUT can hold. "
                "Shorten it, or export the model as sbml."
            )
        self.lines.append(line)

    def settings(self) -> list[str]:
        """XPPAUT does not stop where the rates switch, so its steps must be too short to miss a stretch.

        Its `stiff` and `2rb` methods never step further than dt. CVODE does, and misses a pulse from rest.
        `stiff` is the more accurate, but has no absolute tolerance, so it halts at a jump in the rate of a
        state that is 0.
        """
        total, dynamics = self.scenario.horizon, self.model.dynamics
        switches = switching_times(
            dynamics, np.array(list(self.equations.constants.values())), total, _MOST_SWITCHES
        )
        edges = sorted({*(piece.start for piece in self.scenario.pieces()), *switches.tolist(), total})
        # A test such as t == 2 switches twice within round-off.
        stretches = [
            end - start for start, end in pairwise(edges) if not is_sliver(total, total + end - start)
        ]
        shortest = min(stretches, default=total)
        wanted = 2 * total / shortest
        least = _ROWS_WITH_FLAGS if self.changes.flags else _ROWS
        rows = least * math.ceil(min(wanted, _MOST_ROWS) / least)
        plotted = self.model.prevalence[0]
        starts = [abs(start) for start in self.equations.starts.values()]
        size = float(f"{self.definition.total if self.definition.confined else sum(starts) or 1:.3g}")
        jumps = (len(edges) > 2 or self.definition.has_state_switches) and not self.definition.confined
        method = f"2rb, tol=1e-10, atol={size * 1e-11:.3g}" if jumps else "stiff, tol=1e-10, atol=1e-12"
        if total < 1:  # the least step that XPPAUT allows by default is 1e-12, whatever the unit of time
            method += f", dtmin={total * 1e-12:.3g}"
        top = as_text(size)
        bottom = "0" if plotted in self.model.compartments else f"-{top}"
        warning = ["# An intervention or a pulse is shorter than dt and may be missed. Lower total and dt."]
        return [
            *(warning if wanted > _MOST_ROWS else []),
            f"@ total={as_text(total)}, dt={as_text(total / rows)}, maxstor={rows + 10}",
            f"@ meth={method}, bound={'1e6' if dynamics.domain.shares else '1e30'}",
            f"@ xp=t, yp={self.names[plotted]}, xlo=0, xhi={as_text(total)}, ylo={bottom}, yhi={top}",
        ]


def _spelt(tree: Expression, names: Mapping[str, str]) -> Expression:
    return fold(
        [tree],
        lambda leaf: names[leaf] if isinstance(leaf, str) else leaf,
        lambda node, operands: "t" if node == CLOCK else Operation(node.operator, *operands),
    )[0]


def _comment(text: str) -> str:
    """One line of ASCII. A backslash would join the next line to it, and brackets would make an array."""
    plain = "".join(letter for letter in " ".join(in_ascii(text).split()) if letter.isprintable())
    return ("# " + plain.translate(str.maketrans("[]\\", "()/"))[:400]).rstrip()
