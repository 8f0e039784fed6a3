"""An ODE model as SBML Level 3 Version 2: a species a compartment, a reaction a flow, an event a change.

Each compartment of the model is a species, each flow a reaction, each rate line a rate rule and each `at`
line an event. The file [opens again](sbml.md) with the same numbers. SBML has no field for the length of a
run, so the model's notes give it.

- Starts, and the times of changes, are written as numbers. A model's own functions are written out.
- Identifiers are ASCII, so `β` becomes `beta`. An annotation keeps the spelling, and what the model watches.
- MathML lacks `erf`, `atan2` and the factorial of a fraction, so the file defines them as functions.
- An event that assigns nothing marks each of the first 200 switches in `t`, so that a simulator misses no
  short pulse.

Amounts are declared as pure numbers, and time in the model's unit, or as a pure number if it has none. The
units of parameters and numbers follow from the equations: `gamma` in `gamma * I` is per day. A parameter has
none if the equations leave it open. None has one if they mix dimensions, as `sin(t)` does when `t` is in
days.

An intervention on `rho` adds a parameter `rho_factor`, which an event sets at each start and end. A simulator
therefore stops at every edge, and changing `rho` there still scales the whole run. Events have priorities, so
that two which a simulator finds together fire in order. Edges that differ only by round-off, such as 0.3 and
0.1 + 0.2, are one event.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from itertools import count, pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from engine.equations.expressions import LOGICAL, Expression, Operation, fold, names_in, substitute
from engine.equations.sbml.description import OWN_NAMESPACE
from engine.equations.writing import one_line
from engine.exports.equations import CLOCK, Equations, is_sliver
from engine.exports.mathml import MISSING, write_function, write_math
from engine.exports.units import declare_units
from engine.ode.integration import switching_times
from engine.ode.own import OwnModel
from engine.parameters import as_text
from engine.scenario import Scenario

_SBML = "http://www.sbml.org/sbml/level3/version2/core"
_LONGEST = 100  # terms of one formula. MathML repeats a shared part, so longer ones are given names
_MOST_SWITCHES = 200


def sbml(scenario: Scenario) -> str:
    root = Element("sbml", {"xmlns": _SBML, "xmlns:sbml": _SBML}, level="3", version="2")
    root.append(_Writer(scenario).written())
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _spelled(name: str) -> str:
    """An identifier is ASCII, so β is beta."""

    def letter(found: re.Match[str]) -> str:
        greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(found[0], ""))
        word = greek[2].replace("LAMDA", "LAMBDA") if greek else "_"
        return word.capitalize() if found[0].isupper() else word.lower()

    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
    return re.sub(r"^(?=\d)", "x", re.sub(r"[^A-Za-z0-9_]", letter, plain))


class _Writer:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._equations = scenario, Equations.of(scenario)
        equations, self._model = self._equations, self._equations.model
        own = [*self._model.compartments, *equations.rates, *equations.constants, *equations.definitions]
        self._taken = {name for name in own if _spelled(name) == name}
        self._names = {name: name if name in self._taken else self._new(name) for name in own}
        self._factors = {name: self._new(f"{name}_factor") for name in scenario.schedule.parameters}
        self._changed = {name for _, assignments in equations.changes for name in assignments}
        self._functions: dict[str, str] = {}
        self._parts: dict[Expression, str] = {}
        self._body = Element("model", id=self._new(self._model.name), name=one_line(self._model.title))
        self._describe()
        kinds = (
            "FunctionDefinitions",
            "Compartments",
            "Species",
            "Parameters",
            "Rules",
            "Reactions",
            "Events",
        )
        self._lists = {kind: SubElement(self._body, f"listOf{kind}") for kind in kinds}

    def written(self) -> Element:
        self._write_states()
        self._write_parameters()
        self._write_flows()
        self._write_events()
        declared = self._model.declared
        stated = {self._names[name]: declared[name].unit for name in self._names if name in declared}
        if self._scenario.definition is not None:  # a text states no units
            stated = {}
        declare_units(self._body, self._model.time_unit, stated | dict.fromkeys(self._factors.values(), ""))
        self._body[:] = [part for part in self._body if len(part)]  # older readers refuse an empty list
        return self._body

    def _new(self, wanted: str) -> str:
        choices = (f"{_spelled(wanted)}{f'_{number}' * (number > 1)}" for number in count(1))
        self._taken.add(name := next(each for each in choices if each not in self._taken))
        return name

    def _describe(self) -> None:
        model = self._model
        scale = " Amounts are shares of the population." if model.system.domain.shares else ""
        source = f" Source: {one_line(model.source)}" if model.source else ""
        SubElement(
            SubElement(self._body, "notes"), "p", xmlns="http://www.w3.org/1999/xhtml"
        ).text = f"Written by Catchon.{scale} Run from time 0 to {as_text(self._scenario.horizon)}.{source}"
        watch = " ".join(self._names[name] for name in model.prevalence)
        own = {"watch": watch, "subject": one_line(model.subject), "goal": model.goal}
        kept = SubElement(SubElement(self._body, "annotation"), "catchon", own, xmlns=OWN_NAMESPACE)
        for name, identifier in self._names.items():
            if name != identifier and name.isidentifier():
                SubElement(kept, "spelling", id=identifier, name=name)

    def _add(self, kind: str, tag: str, label: str = "", **attributes: str) -> Element:
        return SubElement(self._lists[kind], tag, attributes | ({"name": one_line(label)} if label else {}))

    def _parameter(self, identifier: str, label: str, value: float | None, constant: bool = False) -> None:
        known = {} if value is None else {"value": as_text(value)}
        self._add("Parameters", "parameter", label, id=identifier, **known, constant=str(constant).lower())

    def _in_force(self, tree: Expression, plain: frozenset[str] = frozenset()) -> Expression:
        """The tree under the file's identifiers, with interventions on all parameters but the `plain`."""

        def leaf(value: float | str) -> tuple[Expression, int]:
            if isinstance(value, str) and value in self._factors and value not in plain:
                return Operation("*", self._names[value], self._factors[value]), 3
            return self._names[value] if isinstance(value, str) else value, 1

        def operation(node: Operation, parts: list[tuple[Expression, int]]) -> tuple[Expression, int]:
            found, size = Operation(node.operator, *(each for each, _ in parts)), 1 + sum(n for _, n in parts)
            if node.operator in MISSING and node.operator not in self._functions:
                self._functions[node.operator] = name = self._new(f"{node.operator}_of")
                write_function(self._add("FunctionDefinitions", "functionDefinition", id=name), node.operator)
            if size <= _LONGEST:
                return found, size
            if found not in self._parts:
                self._parts[found] = name = self._new("part")
                self._parameter(name, "", None)
                write_math(self._add("Rules", "assignmentRule", variable=name), found, self._functions)
            part = self._parts[found]
            return (Operation("!=", part, 0.0), 3) if node.operator in LOGICAL else (part, 1)

        return fold([tree], leaf, operation)[0][0]

    def _rule(self, tag: str, name: str, tree: Expression) -> None:
        formula = self._in_force(tree)
        write_math(self._add("Rules", tag, variable=self._names[name]), formula, self._functions)

    def _write_states(self) -> None:
        model, starts, place = self._model, self._equations.starts, self._new("population")
        self._add("Compartments", "compartment", id=place, spatialDimensions="3", size="1", constant="true")
        rest = max(0.0, model.total - sum(starts[name] for name in model.pooled_starts))
        fixed = {"hasOnlySubstanceUnits": "true", "boundaryCondition": "false", "constant": "false"}
        for name, words in model.compartments.items():
            own = {"compartment": place, "initialAmount": as_text(starts.get(name, rest))}
            self._add("Species", "species", words, id=self._names[name], **own, **fixed)
        for name, tree in self._equations.rates.items():
            self._parameter(self._names[name], model.reported[name], starts[name])
            self._rule("rateRule", name, tree)

    def _write_parameters(self) -> None:
        model, declared = self._model, self._model.declared
        labels = model.written.labels if isinstance(model, OwnModel) else {}
        for name, value in self._equations.constants.items():
            label = declared[name].label if name in declared else ""
            self._parameter(self._names[name], label, value, constant=name not in self._changed)
        for name, factor in self._factors.items():
            self._parameter(factor, f"what interventions multiply {name} by", self._factor(name, 0))
        for name, tree in self._equations.definitions.items():
            self._parameter(self._names[name], labels.get(name, ""), None)
            self._rule("assignmentRule", name, tree)

    def _write_flows(self) -> None:
        species = {self._names[name] for name in self._model.compartments}
        for number, (flow, tree) in enumerate(zip(self._model.flows, self._equations.flows, strict=True), 1):
            rate, identifier = self._in_force(tree), self._new(f"flow{number}")
            reaction = self._add("Reactions", "reaction", flow.label, id=identifier, reversible="false")
            ends = {"listOfReactants": flow.source, "listOfProducts": flow.target}
            ends = {side: self._names[name] for side, name in ends.items() if name}
            for side, name in ends.items():
                own = {"species": name, "stoichiometry": "1", "constant": "true"}
                SubElement(SubElement(reaction, side), "speciesReference", own)
            if others := sorted(names_in([rate]) & species - {*ends.values()}):
                modifiers = SubElement(reaction, "listOfModifiers")
                for name in others:
                    SubElement(modifiers, "modifierSpeciesReference", species=name)
            write_math(SubElement(reaction, "kineticLaw"), rate, self._functions)

    def _write_events(self) -> None:
        """Events, where a formula in time would do, because a simulator stops at them and misses no pulse."""
        scenario, model = self._scenario, self._model
        pieces = pairwise([*scenario.schedule.edges[1:], math.inf])
        events: list[tuple[float, str, Mapping[str, Expression]]] = [
            (edge, "edge", {factor: self._factor(name, edge) for name, factor in self._factors.items()})
            for edge, end in pieces
            if not is_sliver(edge, end)
        ]
        events += [
            (time, "change", {self._names[name]: self._new_value(name, tree) for name, tree in own.items()})
            for time, own in self._equations.changes
            if time < math.inf
        ]
        (vector,), _ = model.inputs(scenario.parameters)
        switches = switching_times(model.dynamics, vector, scenario.horizon, _MOST_SWITCHES).tolist()
        stops = [time for time, _, _ in events]
        events += [(x, "switch", {}) for x in switches if not any(math.isclose(x, each) for each in stops)]
        for number, (time, kind, assignments) in enumerate(sorted(events, key=lambda each: each[0]), 1):
            event = self._add(
                "Events", "event", id=self._new(f"{kind}{number}"), useValuesFromTriggerTime="false"
            )
            trigger = SubElement(event, "trigger", initialValue=str(time > 0).lower(), persistent="true")
            write_math(trigger, Operation(">=", CLOCK, time), {}, is_test=True)
            # Simulators fire events that they find together in a random order, unless these have priorities.
            write_math(SubElement(event, "priority"), float(len(events) - number), {})
            if assignments:
                listed = SubElement(event, "listOfEventAssignments")
                for name, value in assignments.items():
                    write_math(SubElement(listed, "eventAssignment", variable=name), value, self._functions)

    def _new_value(self, name: str, tree: Expression) -> Expression:
        """As in a run, a parameter's new value takes no intervention from another that changes."""
        plain = frozenset(self._changed & self._factors.keys() if name in self._equations.constants else ())
        meanings: dict[str, Expression] = {}
        for formula, own in self._equations.definitions.items():
            if names_in([own]) & {*plain, *meanings}:
                (meanings[formula],) = substitute([own], meanings)
        return self._in_force(substitute([tree], meanings)[0], plain)

    def _factor(self, name: str, time: float) -> float:
        return math.prod(self._scenario.schedule.factors(name, time), start=1.0)
