"""Sweeps and ensembles of any model, on threads or on a Dask cluster, and Sobol indices."""

from engine.sweep.definition import Sweep
from engine.sweep.plan import estimate_sweep
from engine.sweep.presets import preset_sweep
from engine.sweep.results import SweepResult
from engine.sweep.running import Progress, run_sweep, write_sweep
from engine.sweep.sensitivity import SobolIndex, sobol_indices

__all__ = [
    "Progress",
    "SobolIndex",
    "Sweep",
    "SweepResult",
    "estimate_sweep",
    "preset_sweep",
    "run_sweep",
    "sobol_indices",
    "write_sweep",
]
