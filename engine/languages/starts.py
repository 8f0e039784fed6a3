"""The fields at time 0, shaped (field, row, column). Row 0 is at y = 0."""

import numpy as np

from engine import rng
from engine.arrays import Array
from engine.languages.equations import reference_state
from engine.parameters import Values


def shape(values: Values) -> tuple[int, int, int]:
    return 2, values["cells"] if values["dim"] == 2 else 1, values["cells"]


def first_fields(values: Values) -> Array:
    fields, cells, start = np.zeros(shape(values)), values["cells"], values["start"]
    x = (np.arange(cells) + 0.5) / cells
    y = x[:, None] if values["dim"] == 2 else np.full((1, 1), 0.5)
    u_alone, v_alone = values["a1"] / values["b1"], values["a2"] / values["b2"]
    if start == "ramp":
        fields[0] = (2 * np.pi * x - np.sin(2 * np.pi * x)) / (4 * np.pi)
        fields[1] = (np.pi + np.cos(np.pi * x)) / np.pi
    elif start in ("bump", "noise"):
        fields[0], fields[1] = reference_state(values)[1].state.values()
        if start == "bump":
            fields += np.multiply.outer([1, 0.8], np.sin(np.pi * x) * np.sin(np.pi * y))
        else:
            draws = rng.uniforms(rng.derive(values["seed"], "noise"), fields.size)
            # Reflected at zero, so that an absent language is seeded rather than made negative.
            fields = np.abs(fields + values["noise"] * (2 * draws.reshape(fields.shape) - 1))
    elif start in ("regions", "front"):
        left = _inside(values["extent"] - x, cells)
        fields[0] = u_alone * left
        fields[1] = v_alone * (1 - left) if start == "regions" else 0
    elif start == "enclave":
        disc = _inside(values["extent"] / 2 - np.hypot(x - 0.5, y - 0.5), cells)
        fields[0], fields[1] = u_alone * (1 - disc), v_alone * disc
    return fields


def _inside(depth: Array, cells: int) -> Array:
    """The share of each cell that lies inside an edge, so that a start does not jump with the grid."""
    return np.asarray(np.clip(depth * cells + 0.5, 0, 1))
