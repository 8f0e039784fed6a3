"""Short ways to declare the parameters that behaviour models have in common."""

from engine.parameters import Number


def rate(
    name: str, symbol: str, label: str, default: float, *, top: float = 1, unit: str = "", group: str = ""
) -> Number:
    """A rate that a campaign can change. Its slider ends at `top`."""
    return Number(
        name=name,
        symbol=symbol,
        label=label,
        default=default,
        valid=(0, 10_000),
        slider=(0, top, top / 1000),
        unit=unit,
        group=group,
        lever=True,
    )


def fraction(name: str, symbol: str, label: str, default: float, *, group: str = "") -> Number:
    """A strength from 0 to 1 that a campaign can change."""
    return Number(
        name=name,
        symbol=symbol,
        label=label,
        default=default,
        valid=(0, 1),
        slider=(0, 1, 0.01),
        group=group,
        lever=True,
    )


def start(state: str, label: str, default: float, *, low: float = 0, high: float = 1) -> Number:
    """A state's value at time 0, from `low` to `high`. By default it is a share of the people."""
    return Number(
        name=f"{state}0",
        symbol=f"{state}₀",
        label=f"{label} at the start",
        default=default,
        valid=(low, high),
        slider=(low, high, (high - low) / 1000),
        role="start",
        group="Start and length",
    )


def horizon(default: float, *, unit: str = "") -> Number:
    """`t_end`, the time at which a run ends."""
    return Number(
        name="t_end",
        label="length of the run",
        default=default,
        valid=(0, 1_000_000),
        bounds="(]",
        slider=(1, 5 * default, 1),
        unit=unit,
        group="Start and length",
    )
