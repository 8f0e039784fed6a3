"""What the engine returns: plain frozen values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Array
from engine.declaration import SETTINGS
from engine.display import Columns, Tabular, counted, side_by_side
from engine.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Result(Tabular):
    """A run.

    `to_pandas()` has a row a time and a column a series, as the CSV file does.
    """

    scenario: Scenario
    """What was run."""
    series: Mapping[str, Array]
    """Read-only arrays of one length: the times `t`, and each of the model's traces. On a network, they are
    means over the runs."""
    warnings: tuple[str, ...] = ()
    """Reasons to doubt the run."""

    def __post_init__(self) -> None:
        for values in self.series.values():
            values.flags.writeable = False

    @property
    def final(self) -> dict[str, Any]:
        """The last value of each series."""
        return {name: values[-1].item() for name, values in self.series.items()}

    def to_dict(self) -> dict[str, Any]:
        """The run as `catchon run --json` prints it.

        Returns:
            `scenario`, `warnings`, `series` and `final`, as JSON values. An undefined number is None.
        """
        return {
            "scenario": self.scenario.to_dict(),
            "warnings": list(self.warnings),
            "series": {name: _plain(values) for name, values in self.series.items()},
            "final": {name: _plain(values[-1:])[0] for name, values in self.series.items()},
        }

    def _summary(self) -> str:
        model, times = self.scenario.declaration, self.series["t"]
        where = f", {SETTINGS[model.setting]}" * bool(model.setting)
        return f"{model.well_mixed.title}{where}, at {counted(times, 'time')} up to {times[-1]:g}"

    def _table(self) -> Columns:
        return self.series


def _plain(values: Array) -> list[Any]:
    """JSON has no NaN, so an undefined value is null."""
    defined = values.dtype.kind != "f" or np.isfinite(values).all()
    return list((values if defined else np.where(np.isfinite(values), values, np.array(None))).tolist())


@dataclass(frozen=True)
class Equilibrium(Tabular):
    """A state that does not change, with its stability.

    `to_pandas()` has one row: each state, `stable`, `type`, and the complex `eigenvalue_1` and so on.
    """

    state: Mapping[str, float]
    """The value of each state, by name."""
    stable: bool
    """Whether runs that start nearby come back to it."""
    eigenvalues: tuple[complex, ...] = ()
    """Of the Jacobian, per unit of time, the largest real part first."""
    kind: str = ""
    """Such as "stable node" or "saddle"."""
    position: tuple[float, ...] = field(default=(), repr=False, compare=False)
    """The state without those that a conserved sum fixes."""

    def to_dict(self) -> dict[str, Any]:
        """The equilibrium as `catchon equilibria --json` prints it.

        Returns:
            `state`, `stable`, `type` and `eigenvalues`, each of those with `real` and `imag`.
        """
        return {
            "state": dict(self.state),
            "stable": self.stable,
            "type": self.kind,
            "eigenvalues": [{"real": value.real, "imag": value.imag} for value in self.eigenvalues],
        }

    def _table(self) -> Columns:
        spectrum = {f"eigenvalue_{number}": each for number, each in enumerate(self.eigenvalues, 1)}
        return side_by_side(self.state, {"stable": self.stable, "type": self.kind}, spectrum)


@dataclass(frozen=True, eq=False)
class Frames:
    """Consecutive pictures of a run, for the player and for GIFs."""

    pixels: NDArray[np.uint8]
    """Colour-table indices, shaped (frame, layer, row, column). A line or a network is one row."""
    first: int
    total: int
    """How many frames the whole run has, as far as is known. It shrinks if the run stops early."""
    times: Array
    """The model's time at each frame."""
    ranges: Array | None = None
    """For continuous layers, the values that indices 0 and 255 stand for, shaped (frame, layer, 2)."""
    series: Mapping[str, Array] = field(default_factory=dict)
    """The run's traces at these frames."""
    warnings: tuple[str, ...] = ()
