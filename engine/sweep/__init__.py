"""Sweeps and ensembles of any model, on threads or on a Dask cluster, and Sobol indices."""

from engine.sweep.axes import RangeAxis as RangeAxis, SweepAxis as SweepAxis
from engine.sweep.definition import (
    CUTOFF as CUTOFF,
    HURST as HURST,
    REPLICATES as REPLICATES,
    SAMPLES as SAMPLES,
    Sweep,
)
from engine.sweep.jobs import Job as Job, JobStatus as JobStatus, job_for as job_for, leave as leave
from engine.sweep.noise import averaging_warnings as averaging_warnings, could_be_chance as could_be_chance
from engine.sweep.outcomes import OutcomeColumn as OutcomeColumn, Recorder as Recorder, warm_up as warm_up
from engine.sweep.plan import estimate_sweep
from engine.sweep.presets import PRESETS as PRESETS, preset_sweep
from engine.sweep.results import SweepResult
from engine.sweep.running import Progress, run_sweep, write_sweep
from engine.sweep.sensitivity import SobolIndex, indices_from as indices_from, sobol_indices
from engine.sweep.serialisation import (
    DESIGN as DESIGN,
    ROUTE as ROUTE,
    SLOTS as SLOTS,
    command_line as command_line,
    from_options as from_options,
    needs_file as needs_file,
    to_options as to_options,
)
from engine.sweep.summaries import (
    PlotLayout as PlotLayout,
    Summary as Summary,
    layout_of as layout_of,
    summarise as summarise,
)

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
