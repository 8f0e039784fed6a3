"""Ready-made sweeps: the experiments of Keane (2016), and one of each kind for the behaviour models."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.errors import InputError, quoted
from engine.parameters import Values
from engine.scenario import Scenario
from engine.sweep.definition import Sweep


@dataclass(frozen=True)
class SweepPreset:
    label: str
    note: str
    model: str
    values: Values
    vary: Mapping[str, str]
    shows: tuple[str, str]
    """The two outcomes to plot."""
    settings: Values = field(default_factory=dict)

    @property
    def sweep(self) -> Sweep:
        return Sweep(Scenario(model=self.model, parameters=self.values), self.vary, **self.settings)


_RULE_SETS = "renewing,strict,transient,reinfecting"

PRESETS = {
    "figure-4": SweepPreset(
        "The game's figure 4: protection against b/c",
        "Keane (2016): lattice and small world, at 6% and 100% infectivity, for infections of 5 steps.",
        "protection",
        {"duration": 5},
        {"bc": "1:6:26", "rewire": "0,4080", "infectivity": "0.06,1"},
        ("mean_protecting", "mean_infected"),
        {"replicates": 3},
    ),
    "figure-5": SweepPreset(
        "The game's figure 5: Hurst exponent against b/c",
        "Keane (2016): 6000 small-world steps, under three rule sets. A trace at rest has no exponent.",
        "protection",
        {"duration": 5, "rewire": 4080, "steps": 6000},
        {"bc": "1:6:21", "rules": "renewing,strict,transient"},
        ("mean_protecting", "hurst_incidence"),
        {"replicates": 3, "hurst": "paper"},
    ),
    "infectivity": SweepPreset(
        "The game's infectivity sweep",
        "After Keane's (2016) figure S1: lattice against small world, here at b/c = 5 and 5 steps' illness.",
        "protection",
        {"duration": 5, "bc": 5},
        {"infectivity": "0:1:51", "rewire": "0,4080"},
        ("mean_protecting", "mean_infected"),
        {"replicates": 3},
    ),
    "rewiring": SweepPreset(
        "The game's survival under rewiring",
        "Keane (2016) has protection survive in 25, 22 and 16 of 25 runs. Here, three readings of its rules.",
        "protection",
        {"start": "infected-block", "bc": 2.1, "duration": 3, "steps": 1000},
        {"rewire": "100,500,2000", "rules": "renewing,strict,transient"},
        ("survived", "mean_protecting"),
        {"replicates": 25},
    ),
    "three-regimes": SweepPreset(
        "The game's three regimes, under each rule set",
        "Keane's (2016) block dies below b/c = 2 and wins above 13/6. Reinfecting was fitted to this.",
        "protection",
        {"start": "healthy-block", "duration": 6, "steps": 1000},
        {"bc": "1.8:2.4:25", "rules": _RULE_SETS},
        ("mean_protecting", "mean_infected"),
    ),
    "small-world": SweepPreset(
        "The game's small world at 6% infectivity",
        "Keane (2016) has protection die on the lattice and last with 4080 links rewired.",
        "protection",
        {"duration": 5, "bc": 5, "infectivity": 0.06},
        {"rewire": "0:4080:7", "rules": _RULE_SETS},
        ("survived", "mean_protecting"),
        {"replicates": 10},
    ),
    "ways-to-learn": SweepPreset(
        "The game's ways to learn",
        "After Keane's (2016) section 3.6: copying against deciding alone. The values are Catchon's.",
        "protection",
        {
            "rules": "reinfecting",
            "duration": 5,
            "rewire": 4080,
            "infectivity": 0.1,
            "efficacy": 0.8,
            "steps": 200,
        },
        {"bc": "1:6:11", "learning": "best,mean,prevalence,expected"},
        ("mean_protecting", "mean_infected"),
        {"replicates": 3},
    ),
    "tipping": SweepPreset(
        "Where a habit tips",
        "With conformity, where a habit ends depends on where it starts.",
        "conformity",
        {},
        {"beta": "0.2:1:81", "a0": "0:0.6:61"},
        ("a", "extinction_time"),
    ),
    "drinking-sensitivity": SweepPreset(
        "Which rate matters most for drinking",
        "Sobol indices with each of the thesis' rates for England within 50% of its value.",
        "drinking",
        {},
        {
            "beta": "0.2:0.6",
            "mu": "0.0715:0.2145",
            "phi": "0.03095:0.09285",
            "rho": "0.288:0.864",
            "gamma": "0.003295:0.009885",
        },
        ("a", "r"),
        {"samples": 1024},
    ),
}


def preset_sweep(name: str) -> Sweep:
    """A ready-made sweep.

    Args:
        name: Such as "figure-4" or "tipping".

    Returns:
        The sweep, for `run_sweep`.

    Raises:
        InputError: There is no such preset. The message lists them.
    """
    if name not in PRESETS:
        raise InputError(f"There is no preset {quoted(name)}. Choose {', '.join(PRESETS)}.", "preset")
    return PRESETS[name].sweep
