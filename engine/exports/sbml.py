"""An ODE model as SBML Level 3 Version 2: a species a compartment, a reaction a flow, an event an edge."""

import math
from collections.abc import Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from engine.equations.expressions import Expression, Operation, names_in
from engine.exports.equations import CLOCK, Equations, Names, is_sliver
from engine.parameters import as_text
from engine.scenario import Scenario

_SBML = "http://www.sbml.org/sbml/level3/version2/core"
_MATHML = "http://www.w3.org/1998/Math/MathML"
_TAGS = {"+": "plus", "-": "minus", "*": "times", "/": "divide", "**": "power", "log": "ln", "sqrt": "root"}


def sbml(scenario: Scenario) -> str:
    equations, fresh = Equations.of(scenario), Names()
    model = equations.model
    names = {
        name: fresh.new(name)
        for name in (*model.compartments, *model.rates, *model.system.parameters, *model.definitions)
    }
    factors = {name: fresh.new(f"{name}_factor") for name in scenario.schedule.parameters}
    in_force: dict[str, Expression] = {
        **names,
        **{name: Operation("*", names[name], factors[name]) for name in factors},
    }

    root = Element("sbml", xmlns=_SBML, level="3", version="2")
    body = SubElement(root, "model", id=fresh.new(model.name.replace("-", "_")), name=model.title)
    scale = " Amounts are shares of the population." if model.system.domain.shares else ""
    SubElement(SubElement(body, "notes"), "p", xmlns="http://www.w3.org/1999/xhtml").text = (
        f"Written by Catchon.{scale} Run from time 0 to "
        f"{as_text(scenario[model.horizon])}. Source: {model.source}"
    )
    place = fresh.new("population")
    SubElement(SubElement(body, "listOfCompartments"), "compartment", id=place, size="1", constant="true")

    start = model.system.named(model.start(scenario.parameters))
    rest = max(0.0, model.total - sum(start[name] for name in model.pooled_starts))
    species = SubElement(body, "listOfSpecies")
    fixed = {"hasOnlySubstanceUnits": "true", "boundaryCondition": "false", "constant": "false"}
    for name, words in model.compartments.items():
        share = start.get(name, rest)
        own = {"id": names[name], "name": words, "compartment": place, "initialAmount": as_text(share)}
        SubElement(species, "species", own | fixed)

    parameters = SubElement(body, "listOfParameters")
    for name in model.system.parameters:
        label, value = model.parameter(name).label, as_text(scenario[name])
        SubElement(parameters, "parameter", id=names[name], name=label, value=value, constant="true")
    for name, factor in factors.items():
        label, value = f"what interventions multiply {name} by", as_text(_factor(scenario, name, 0))
        SubElement(parameters, "parameter", id=factor, name=label, value=value, constant="false")
    rules = SubElement(body, "listOfRules")
    for name, tree in equations.definitions.items():
        SubElement(parameters, "parameter", id=names[name], constant="false")
        _math(SubElement(rules, "assignmentRule", variable=names[name]), tree, in_force)

    for name, tree in equations.rates.items():
        value = as_text(start[name])
        SubElement(
            parameters, "parameter", id=names[name], name=model.states[name], value=value, constant="false"
        )
        _math(SubElement(rules, "rateRule", variable=names[name]), tree, in_force)

    reactions = SubElement(body, "listOfReactions")
    for number, (flow, tree) in enumerate(zip(model.flows, equations.flows, strict=True), 1):
        own = {"id": fresh.new(f"flow{number}"), "name": flow.label, "reversible": "false"}
        reaction = SubElement(reactions, "reaction", own)
        for side, name in (("listOfReactants", flow.source), ("listOfProducts", flow.target)):
            if name:
                own = {"species": names[name], "stoichiometry": "1", "constant": "true"}
                SubElement(SubElement(reaction, side), "speciesReference", own)
        if others := sorted((names_in([tree]) & set(model.compartments)) - {flow.source, flow.target}):
            modifiers = SubElement(reaction, "listOfModifiers")
            for name in others:
                SubElement(modifiers, "modifierSpeciesReference", species=names[name])
        _math(SubElement(reaction, "kineticLaw"), tree, in_force)

    body.append(_events(scenario, factors, fresh))
    body[:] = [part for part in body if len(part)]  # older readers refuse an empty list
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _events(scenario: Scenario, factors: Mapping[str, str], fresh: Names) -> Element:
    """Events, where a formula in time would do, because a simulator stops at them and misses no pulse."""
    events = Element("listOfEvents")
    pieces = pairwise([*scenario.schedule.edges[1:], math.inf])
    edges = [start for start, end in pieces if not is_sliver(start, end)]
    for number, edge in enumerate(edges, 1):
        event = SubElement(events, "event", id=fresh.new(f"edge{number}"), useValuesFromTriggerTime="true")
        _math(
            SubElement(event, "trigger", initialValue="true", persistent="true"),
            Operation("geq", CLOCK, edge),
            {},
        )
        # Simulators fire events that they find together in a random order, unless these have priorities.
        _math(SubElement(event, "priority"), float(len(edges) - number), {})
        assignments = SubElement(event, "listOfEventAssignments")
        for name, factor in factors.items():
            assignment = SubElement(assignments, "eventAssignment", variable=factor)
            _math(assignment, _factor(scenario, name, edge), {})
    return events


def _factor(scenario: Scenario, name: str, time: float) -> float:
    return math.prod(scenario.schedule.factors(name, time), start=1.0)


def _math(owner: Element, tree: Expression, meanings: Mapping[str, Expression]) -> None:
    _term(SubElement(owner, "math", xmlns=_MATHML), tree, meanings)


def _term(owner: Element, tree: Expression, meanings: Mapping[str, Expression]) -> None:
    if isinstance(tree, str) and tree in meanings:
        _term(owner, meanings[tree], {})
    elif isinstance(tree, str):
        SubElement(owner, "ci").text = tree
    elif not isinstance(tree, Operation):
        SubElement(owner, "cn").text = as_text(tree)
    elif tree == CLOCK:
        address = "http://www.sbml.org/sbml/symbols/time"
        SubElement(owner, "csymbol", encoding="text", definitionURL=address).text = "time"
    else:
        applied = SubElement(owner, "apply")
        SubElement(applied, _TAGS.get(tree.operator, tree.operator))
        for each in tree.operands:
            _term(applied, each, meanings)
