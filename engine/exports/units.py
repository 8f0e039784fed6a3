"""The units of an SBML model, by dimensional analysis.

Amounts are pure numbers, so each quantity is a power of time. Every sum, comparison and rate gives a linear
equation in those powers, and Gaussian elimination solves them as they come.
"""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement

from engine.equations.sbml.mathml import RELATIONS
from engine.time_units import SECONDS

_Power = dict[Hashable, Fraction]
"""A linear form in the unknown powers. The key None is its constant."""

_NONE: _Power = {}
_TIME: _Power = {None: Fraction(1)}
_PURE = "dimensionless"
_LIKE_THEIR_OPERANDS = ("plus", "minus", "abs", "min", "max")


def _sum(left: _Power, right: _Power, times: Fraction | int = 1) -> _Power:
    total = left | {key: left.get(key, 0) + times * value for key, value in right.items()}
    return {key: value for key, value in total.items() if value}


class _Analysis:
    def __init__(self) -> None:
        self._solved: dict[Hashable, _Power] = {}
        self.is_consistent = True

    def resolved(self, power: _Power) -> _Power:
        while known := [key for key in power if key in self._solved]:
            for key in filter(power.get, known):
                power = _sum(power, {**self._solved[key], key: Fraction(-1)}, power.get(key, 0))
        return power

    def equate(self, left: _Power, right: _Power, is_needed: bool = True) -> None:
        gap = self.resolved(_sum(left, right, -1))
        if unknowns := [key for key in gap if key is not None]:
            pivot = gap.pop(key := unknowns[-1])
            self._solved[key] = _sum(_NONE, gap, -1 / pivot)
        elif gap and is_needed:
            self.is_consistent = False

    def of(self, node: Element) -> _Power:
        match node.tag:
            case "ci" | "cn" | "infinity" | "notanumber":
                return {node.text if node.tag == "ci" else node: Fraction(1)}
            case "csymbol":
                return _TIME
            case "apply":
                return self._applied(node[0].tag, node[1:])
            case "piece":
                self.of(node[1])
                return self.of(node[0])
        return self._alike([self.of(each) for each in node])

    def _alike(self, powers: list[_Power]) -> _Power:
        for each in powers[1:]:
            self.equate(powers[0], each)
        return powers[0]

    def _applied(self, tag: str, operands: list[Element]) -> _Power:
        powers, found = [self.of(each) for each in operands], _NONE
        if tag in RELATIONS or tag in _LIKE_THEIR_OPERANDS:
            common = self._alike(powers)
            return _NONE if tag in RELATIONS else common
        if tag in ("times", "divide"):
            for index, each in enumerate(powers):
                found = _sum(found, each, -1 if index and tag == "divide" else 1)
            return found
        if tag == "root":
            return _sum(_NONE, powers[0], Fraction(1, 2))
        self._alike([_NONE, *powers])
        return _NONE


def declare_units(model: Element, time_unit: str, stated: Mapping[str, str]) -> None:
    """Give the model its units, and each parameter and number too unless the equations mix dimensions.

    `stated` has the unit of some parameters in words, such as "per year". Time with no unit is a pure number.
    """
    unit = time_unit.removesuffix("s") if time_unit in SECONDS else ""
    definitions = Element("listOfUnitDefinitions")
    taken = set()

    def named(power: Fraction) -> str:
        if not (unit and power):
            return _PURE
        size = f"_{abs(power)}".replace("/", "_over_") * (abs(power) != 1)
        if (name := f"{'per_' * (power < 0)}{unit}{size}") not in taken and name != "second":
            taken.add(name)
            units = SubElement(SubElement(definitions, "unitDefinition", id=name), "listOfUnits")
            sizes = {
                "exponent": f"{float(power):g}",
                "scale": "0",
                "multiplier": f"{SECONDS[time_unit]:.12g}",
            }
            SubElement(units, "unit", sizes, kind="second")
        return name

    model.attrib |= {"timeUnits": named(Fraction(1)), "substanceUnits": _PURE, "extentUnits": _PURE}
    for tag, attribute in (("compartment", "units"), ("species", "substanceUnits")):
        for each in model.iter(tag):
            each.set(attribute, _PURE)
    analysis = _analysed(model) if unit else _Analysis()
    parameters = {each.attrib["id"]: each for each in model.iter("parameter")}
    powers: dict[str, _Power] = {"": _NONE, time_unit: _TIME, f"per {unit}": {None: Fraction(-1)}}
    for name, words in stated.items():
        if words in powers:
            analysis.equate({name: Fraction(1)}, powers[words], is_needed=False)
    # Where the equations leave a choice, a bare number is a pure one. A parameter is then left undeclared.
    for number in model.iter("cn") if analysis.is_consistent else ():
        analysis.equate({number: Fraction(1)}, _NONE, is_needed=False)
    for key, element in (*parameters.items(), *((each, each) for each in model.iter("cn"))):
        power = analysis.resolved({key: Fraction(1)}) if unit else _NONE
        if analysis.is_consistent and power.keys() <= {None}:
            element.set("sbml:units" if key is element else "units", named(power.get(None, Fraction(0))))
    model.insert(list(model).index(next(model.iter("listOfCompartments"))), definitions)


def _analysed(model: Element) -> _Analysis:
    analysis = _Analysis()
    for each in model.iter("species"):
        analysis.equate({each.attrib["id"]: Fraction(1)}, _NONE)
    for owner in model.iter():
        if (formula := owner.find("math")) is not None and owner.tag != "functionDefinition":
            variable: _Power = {owner.get("variable"): Fraction(1)} if owner.get("variable") else _NONE
            is_rate = owner.tag in ("rateRule", "kineticLaw")
            analysis.equate(analysis.of(formula), _sum(variable, _TIME, -is_rate))
    return analysis
