"""What the behaviour models have in common: their levers, and a view for presets."""

from engine.declaration import Lever

PREVENTION = Lever("prevention", "Prevention", "beta", "cuts", "uptake by copying")
DRINKING_LEVERS = (
    PREVENTION,
    Lever("treatment", "Treatment", "phi", "raises", "entry into treatment", 3, 10),
    Lever("relapse-support", "Relapse support", "rho", "cuts", "relapse", 0.6),
)
APPEAL = Lever(
    "less-appealing",
    "Making it less appealing",
    "eta",
    "raises",
    "the following needed to sway people",
    0.4,
    4,
)


def compared(name: str, first: float, last: float, count: int = 2) -> dict[str, str | float]:
    return {"tab": "compare", "compare": name, "first": first, "last": last, "count": count}
