"""The user's own units: the options that hold them on every tab, and the tab where rates are entered."""

from dataclasses import dataclass, replace

from components import parts
from components.controls import NO_CONTROL, control, option_control
from components.events import Event
from components.model_page import Tab
from components.tree import Node, html
from components.view import View
from engine import InputError
from engine.errors import quoted
from engine.languages import SCALE_RANGE, SCALED_NAMES, Units
from engine.parameters import Number, Text

UNIT_OPTIONS = (
    Number(name="gamma", symbol="γ", label="conversion", default=1, valid=SCALE_RANGE, group=NO_CONTROL),
    Number(name="d1", symbol="d₁", label="diffusion of u", default=1, valid=SCALE_RANGE, group=NO_CONTROL),
    Text(name="time_unit", label="unit of time, such as years", longest=20),
    Text(name="length_unit", label="unit of length, such as km", longest=20),
)

_DIMENSIONAL = {
    name: Number(name=name, symbol=symbol, label=label, default=0, valid=(0, 1e20))
    for name, symbol, label in (
        ("d2", "d₂", "diffusion of v"),
        ("alpha1", "α₁", "growth of u"),
        ("alpha2", "α₂", "growth of v"),
        ("beta1", "β₁", "crowding of u"),
        ("beta2", "β₂", "crowding of v"),
        ("length", "", "length of a side"),
        ("t_end", "", "length of the run"),
    )
}
_FORMULAS = {
    "d": "d = d₂/d₁",
    "a1": "a₁ = α₁/γ",
    "a2": "a₂ = α₂/γ",
    "b1": "b₁ = β₁/γ",
    "b2": "b₂ = β₂/γ",
    "length": "L = side/√(d₁/γ)",
    "t_end": "t_end = run × γ",
}
_EQUATIONS = (
    r"u_t = d_1 \Delta u + \alpha_1 u - \beta_1 u^2 + \gamma u v F(u)",
    r"v_t = d_2 \Delta v + \alpha_2 v - \beta_2 v^2 - \gamma u v F(u)",
)


@dataclass(frozen=True)
class UnitScale:
    """Turns a scaled quantity into the user's units."""

    scale: float
    unit: str

    def text(self, scaled: float, digits: int = 3) -> str:
        value = float(f"{scaled * self.scale:.{digits}g}")
        return f"{value:,.10g}".replace("-", "−") + f" {self.unit}".rstrip()

    def title(self, label: str) -> str:
        return f"{label} ({self.unit})" if self.unit else label

    def per(self, other: "UnitScale") -> "UnitScale":
        unit = f"{self.unit or '1'}/{other.unit}" if other.unit else self.unit and f"{self.unit}/time"
        return UnitScale(self.scale / other.scale, unit)


ONE = UnitScale(1, "")


def times(view: View) -> UnitScale:
    return UnitScale(_units(view).time, view["time_unit"].strip())


def lengths(view: View) -> UnitScale:
    return UnitScale(_units(view).length, view["length_unit"].strip())


def _units(view: View) -> Units:
    return Units(view["gamma"], view["d1"])


def _enter(view: View, event: Event) -> View:
    """Change one dimensional value and keep the others."""
    box = event.text("control")
    name = box.removeprefix("own-")
    try:
        typed = str(event.fields.get("value") or "")
        if name in ("gamma", "d1"):
            typed = view.declared[name].read_typed(typed, view[name])
            return _rescaled(view, view.with_options(**{name: typed}))
        if name not in _DIMENSIONAL:
            raise InputError(f"There is no rate {quoted(name)}.")
        typed = _DIMENSIONAL[name].read_typed(typed, _units(view).dimensional(view.scenario.parameters)[name])
        scaled = _units(view).scaled(**{name: _DIMENSIONAL[name].parse(typed)})
        try:
            return view.with_parameters(**scaled)
        except InputError as error:
            raise InputError(f"Once scaled, {error} Enter γ and d₁ first.") from None
    except InputError as error:
        return replace(view, errors={box: str(error)})


def _rescaled(before: View, view: View) -> View:
    """Under new scales, the scenario that has the same dimensional values, as far as they are valid."""
    wanted = _units(view).scaled(**_units(before).dimensional(before.scenario.parameters))
    declared, old = view.scenario.declaration.declared, view.scenario.parameters
    unfit = [n for n, x in wanted.items() if isinstance(each := declared[n], Number) and not each.admits(x)]
    changes = {name: value for name, value in wanted.items() if name not in unfit}
    # The probe keeps its place in the picture.
    length = changes.get("length", old["length"])
    changes |= {name: old[name] / old["length"] * length for name in ("probe", "probe_offset")}
    view = view.with_parameters(**changes)
    if kept := [name for name in unfit if name != "probe"]:
        note = (
            f"Scaled anew, {', '.join(kept)} would be out of range, and so stayed. Enter those values again."
        )
        return view.with_notices(note)
    return view


def _draw(view: View) -> list[Node]:
    units, time, length = _units(view), times(view), lengths(view)
    values = {"gamma": units.gamma, "d1": units.d1, **units.dimensional(view.scenario.parameters)}
    declared = {**{name: view.declared[name] for name in ("gamma", "d1")}, **_DIMENSIONAL}
    each_time = f"/{time.unit or 'time'}"
    spread, contact = f"{length.unit or 'length'}²{each_time}", f"1{each_time} per unit of density"
    unit_of = {"d1": spread, "d2": spread, "alpha1": f"1{each_time}", "alpha2": f"1{each_time}"}
    unit_of |= {"length": length.unit, "t_end": time.unit}
    boxes = [
        control(
            replace(parameter, unit=unit_of.get(name, contact)),
            values[name],
            name=f"own-{name}",
            error=view.errors.get(f"own-{name}", ""),
            event="enter-rate",
        )
        for name, parameter in declared.items()
    ]
    scaled = [SCALED_NAMES.get(name, name) for name in _DIMENSIONAL]
    rows = [[_FORMULAS[name], view.scenario[name]] for name in scaled]
    sizes = parts.figures(
        ("one scaled length, √(d₁/γ)", length.text(1, 4)), ("one scaled time, 1/γ", time.text(1, 4))
    )
    note = "Pictures, plots and speeds on every tab use your units. The controls on the left stay scaled."
    return [
        parts.card(
            "own-rates",
            "Your rates",
            *(option_control(view, name) for name in ("time_unit", "length_unit")),
            *boxes,
            height=6,
        ),
        parts.card(
            "scaled-rates",
            "Scaled",
            parts.equations(_EQUATIONS),
            sizes,
            parts.table(["Parameter", "Value"], rows, "Scaled parameters"),
            html.P(note, className="aside"),
            height=6,
        ),
    ]


UNITS = Tab("units", "Units", _draw, events={"enter-rate": _enter})
