"""Language competition in space: its fields, strokes to paint them with, stability, fronts and units."""

from engine.fields import (
    LONGEST as LONGEST,
    MOST_FRAMES as MOST_FRAMES,
    MOST_STROKES as MOST_STROKES,
    pack_strokes,
)
from engine.languages.equilibria import (
    is_sink as is_sink,
    jacobian_at as jacobian_at,
    reference_state as reference_state,
)
from engine.languages.frames import VIEWS as VIEWS, Snapshot, snapshots
from engine.languages.fronts import NO_FRONT_START as NO_FRONT_START, Front, measure_front
from engine.languages.model import Languages as Languages
from engine.languages.modes import (
    Stability,
    Turing,
    allowed_wavenumbers as allowed_wavenumbers,
    growth_rates as growth_rates,
    lowest_eigenvalue as lowest_eigenvalue,
    stability,
    stability_under as stability_under,
)
from engine.languages.paint import (
    DENSEST as DENSEST,
    Stroke,
    unpack_strokes as unpack_strokes,
)
from engine.languages.simulation import frame_times as frame_times
from engine.languages.units import SCALE_RANGE as SCALE_RANGE, SCALED_NAMES as SCALED_NAMES, Units

__all__ = [
    "Front",
    "Snapshot",
    "Stability",
    "Stroke",
    "Turing",
    "Units",
    "measure_front",
    "pack_strokes",
    "snapshots",
    "stability",
]
