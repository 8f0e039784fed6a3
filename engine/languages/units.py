"""From the dimensional equations (the thesis' 4.1) to the scaled ones, and back.

    u_t = d1·Δu + α1·u − β1·u² + γ·uv
    v_t = d2·Δv + α2·v − β2·v² − γ·uv

Densities are not rescaled. One unit of scaled length is √(d1/γ), and one of scaled time is 1/γ.
"""

import math
from dataclasses import dataclass

from engine.errors import InputError, quoted
from engine.parameters import Values, exact_number

SCALED_NAMES = {"alpha1": "a1", "alpha2": "a2", "beta1": "b1", "beta2": "b2", "d2": "d"}
SCALE_RANGE = (1e-12, 1e12)


@dataclass(frozen=True)
class Units:
    """The two dimensional rates that set the language model's scales.

    Raises:
        InputError: A rate is not a number from 1e-12 to 1e12.
    """

    gamma: float = 1.0
    """The rate of conversion, γ."""
    d1: float = 1.0
    """The diffusion coefficient of u."""

    def __post_init__(self) -> None:
        low, high = SCALE_RANGE
        for name, value in vars(self).items():
            if isinstance(value, str) or exact_number(value) is None or not low <= value <= high:
                raise InputError(
                    f"{name} must be a number from {low:g} to {high:g}; got {quoted(value)}.", name
                )

    @property
    def length(self) -> float:
        """One unit of scaled length, in the user's units."""
        return math.sqrt(self.d1 / self.gamma)

    @property
    def time(self) -> float:
        """One unit of scaled time, in the user's units."""
        return 1 / self.gamma

    def scaled(self, **dimensional: float) -> dict[str, float]:
        """From your own units to a scenario's parameters.

        Args:
            **dimensional: Any of alpha1, alpha2, beta1, beta2, d2, length, probe and t_end.

        Returns:
            The scaled values, as a1, a2, b1, b2, d, length, probe and t_end.

        Raises:
            InputError: A name is none of those.
        """
        sizes = self._sizes()
        for name in dimensional:
            if name not in sizes:
                raise InputError(f"{quoted(name)} has no units to convert. Give {', '.join(sizes)}.", name)
        return {
            SCALED_NAMES.get(name, name): _tidy(value / sizes[name]) for name, value in dimensional.items()
        }

    def dimensional(self, parameters: Values) -> dict[str, float]:
        """The inverse of `scaled`.

        Args:
            parameters: Those of a scenario of the language model.

        Returns:
            Every value that `scaled` takes, in your own units.
        """
        sizes = self._sizes().items()
        return {name: _tidy(parameters[SCALED_NAMES.get(name, name)] * size) for name, size in sizes}

    def _sizes(self) -> dict[str, float]:
        rates = dict.fromkeys(("alpha1", "alpha2", "beta1", "beta2"), self.gamma)
        return {**rates, "d2": self.d1, "length": self.length, "probe": self.length, "t_end": self.time}


def _tidy(value: float) -> float:
    """Without the last digits' noise, so that 0.03/0.1 is 0.3 in a link."""
    return float(f"{value:.12g}")
