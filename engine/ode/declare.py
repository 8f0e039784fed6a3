"""Short ways to declare the parameters that behaviour models have in common."""

from engine.parameters import Number


def rate(
    name: str, symbol: str, label: str, default: float, *, top: float = 1, unit: str = "", group: str = ""
) -> Number:
    """A rate, from 0 to 10,000, that a campaign can change.

    Args:
        name: What formulas call it.
        symbol: Such as "β".
        label: Its meaning, in a few words.
        default: Its value in a new scenario.
        top: Where its slider ends.
        unit: Such as "per year".
        group: The fold that holds its control. Main controls have none.

    Returns:
        The parameter, for a model's `parameters`.
    """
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
    """A strength from 0 to 1 that a campaign can change.

    Args:
        name: What formulas call it.
        symbol: Such as "D".
        label: Its meaning, in a few words.
        default: Its value in a new scenario.
        group: The fold that holds its control. Main controls have none.

    Returns:
        The parameter, for a model's `parameters`.
    """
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
    """A state's value at time 0. By default it is a share of the people.

    Args:
        state: The state's name.
        label: The state's words.
        default: Its value in a new scenario.
        low: The least that it can be.
        high: The most.

    Returns:
        The parameter, which is named after the state: `a0` for `a`.
    """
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
    """The time at which a run ends, up to a million.

    Args:
        default: Its value in a new scenario. The slider goes five times as far.
        unit: Such as "years".

    Returns:
        The parameter `t_end`.
    """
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
