"""Checking what a fit is given, and bringing each column to the scale on which it is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.data.fitting.observations import BINOMIAL, COUNTING, LIKELIHOODS, NORMAL, Observations
from engine.data.fitting.problem import fittable
from engine.data.fitting.quantities import checked_quantity, counts_entries, is_part
from engine.data.tables.series import Series, on_one_clock
from engine.errors import InputError, quoted
from engine.ode.model import OdeModel, ode_model
from engine.scenario import Scenario

LONGEST = 1e6
MOST_COLUMNS = 12
_LARGEST_COUNT = 1e12
_FEWEST_FOR_AN_SD = 3
_SPELLINGS = {"gaussian": NORMAL, "nb": "negative-binomial", "negbin": "negative-binomial"}


def checked_likelihood(name: str | None) -> str | None:
    if name is None:
        return None
    key = "-".join(str(name).casefold().replace("_", " ").split())
    if _SPELLINGS.get(key, key) not in LIKELIHOODS:
        raise InputError(
            f"There is no likelihood called {quoted(name)}. Choose from {', '.join(LIKELIHOODS)}.",
            "likelihood",
        )
    return _SPELLINGS.get(key, key)


def free_names(model: OdeModel, free: Sequence[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(free))
    if not names:
        raise InputError(f"No parameter is free. Choose from {', '.join(fittable(model))}.")
    for name in names:
        if model.parameter(name).name not in fittable(model):
            raise InputError(f"{quoted(name)} cannot be fitted. Choose from {', '.join(fittable(model))}.")
    return names


def prepared(
    scenario: Scenario,
    data: Series | Mapping[str, Series],
    observe: Mapping[str, str] | None,
    likelihood: str | None,
    free: int,
) -> tuple[list[Series], list[Observations]]:
    """Each column as it is used, and as the fit sees it."""
    model, likelihood = ode_model(scenario), checked_likelihood(likelihood)
    given, quantities = _linked(scenario, data, observe)
    checked = [_checked(each) for each in given]
    used = [
        _with_windows(each) if counts_entries(quantity) else each
        for each, quantity in zip(on_one_clock(checked), quantities, strict=True)
    ]
    columns = [_observations(model, *pair, likelihood) for pair in zip(used, quantities, strict=True)]
    _check_enough(used, columns, free)
    return used, columns


def _linked(
    scenario: Scenario, data: Series | Mapping[str, Series], observe: Mapping[str, str] | None
) -> tuple[list[Series], list[str | None]]:
    if isinstance(data, Series):
        data = {next(iter(observe or [data.name])): data}
    if not observe:
        if len(data) != 1:
            raise InputError("Say what each column is compared with, as in observe={'cases': 'new.I'}.")
        return list(data.values()), [None]
    if len(observe) > MOST_COLUMNS:
        raise InputError(f"A fit takes at most {MOST_COLUMNS} columns. Observe fewer.", "observe")
    for column in observe:
        if column not in data:
            listed = ", ".join(map(quoted, data))
            raise InputError(f"No column is called {quoted(column)}. Observe one of {listed}.", "observe")
    # A Series made by hand has no name of its own.
    named = [replace(data[x], name=x) if data[x].name == Series.name else data[x] for x in observe]
    return named, [checked_quantity(scenario, name) for name in observe.values()]


def _checked(data: Series) -> Series:
    t, value = np.asarray(data.t, float), np.asarray(data.value, float)
    sizes, since = (None if x is None else np.asarray(x, float) for x in (data.sample_size, data.since))
    if t.ndim != 1 or any(each is not None and each.shape != t.shape for each in (value, sizes, since)):
        raise InputError("Give one time, and any sample size, for each value.")
    if len(t) and not (t[0] >= 0 and (np.diff(t) >= 0).all()):
        raise InputError("Times must be at least 0 and in rising order.")
    if since is not None and not ((since >= 0) & (since <= t)).all():
        raise InputError("Each time in since must be from 0 to its value's own time.")
    if t is data.t and value is data.value and sizes is data.sample_size and since is data.since:
        return data
    return replace(data, t=t, value=value, sample_size=sizes, since=since)


def _with_windows(data: Series) -> Series:
    """New cases need a row before them, so any in the first row are left out."""
    since = data.since
    if since is None:
        times = np.union1d(data.t, [0])
        since = times[np.maximum(np.searchsorted(times, data.t) - 1, 0)]
    kept = since < data.t
    note = (
        "The first row's value was left out, because new cases are counted since the row before. "
        "To use it, add an earlier row with no value."
    )
    return replace(
        data,
        t=data.t[kept],
        value=data.value[kept],
        sample_size=None if data.sample_size is None else data.sample_size[kept],
        since=since[kept],
        warnings=(*data.warnings, *[note] * bool(data.value[~kept].any())),
    )


def _observations(
    model: OdeModel, data: Series, quantity: str | None, likelihood: str | None
) -> Observations:
    value, sizes, part = data.value, data.sample_size, is_part(model, quantity)
    likelihood = likelihood or (NORMAL if sizes is None else BINOMIAL)
    if likelihood == BINOMIAL and sizes is None:
        raise InputError(
            "A binomial likelihood needs the number of people asked. Give it with --sample-size.",
            "likelihood",
        )
    counted = likelihood in COUNTING and sizes is None
    amounts = counted or data.amounts or not part or (bool((value > 1).any()) and model.total != 1)
    if amounts and not (np.abs(value) < 1e100).all():
        raise InputError("Values must be numbers below 1e100 in size.")
    shares = ((value >= 0) & (value <= 1)).all() and (sizes is None or ((sizes > 0) & (sizes < 1e12)).all())
    if not shares and not (amounts and sizes is None):
        raise InputError(
            "Values must be shares from 0 to 1, and sample sizes between 0 and a million million."
        )
    if likelihood in COUNTING:
        _check_counts(data, value if sizes is None else value * sizes, likelihood)
    if counted and part and model.total == 1:
        raise InputError(
            f"{quoted(data.name, 100)} holds counts, but {quantity or model.watched_formula} is a share of "
            "the population. Say how many people they are out of, with --out-of.",
            "likelihood",
        )
    # Beside sample sizes, a likelihood needs the values as they are.
    unit = 1.0 if sizes is not None else float(np.abs(value).max(initial=0)) or 1.0
    weight = sizes if sizes is not None and likelihood != NORMAL else np.full(len(value), unit**counted)
    since = data.since if counts_entries(quantity) else None
    return Observations(
        data.t, value / unit if amounts else value, weight, likelihood, unit * amounts, quantity, since
    )


def _check_counts(data: Series, counts: Floats, likelihood: str) -> None:
    name = "A Poisson" if likelihood == COUNTING[0] else "A negative binomial"
    faults = {
        "Correct it, or empty the cell to leave it out.": counts < 0,
        "Give the counts themselves, not shares, rates or averages, or use the normal likelihood.": (
            np.abs(counts - counts.round()) > 1e-9 * np.maximum(counts, 1)
        ),
        "Use the normal likelihood for numbers over a million million.": counts > _LARGEST_COUNT,
    }
    for remedy, bad in faults.items():
        for at in np.flatnonzero(bad)[:1]:
            raise InputError(
                f"{name} likelihood needs counts, which are whole numbers from 0 up, but "
                f"{quoted(data.name, 100)} has {counts[at]:.10g} at {data.when(data.t[at])}. {remedy}",
                "likelihood",
            )


def _check_enough(data: Sequence[Series], columns: Sequence[Observations], free: int) -> None:
    several = len(columns) > 1
    for series, each in zip(data, columns, strict=True):
        if several and len(each.t) < (fewest := _FEWEST_FOR_AN_SD if each.estimates_scatter else 1):
            raise InputError(
                f"{quoted(series.name, 100)} has too few values ({len(each.t)}) to tell how much they "
                f"scatter. Give at least {fewest}, or leave the column out.",
                "observe",
            )
    if all((x.likelihood in COUNTING or x.since is not None) and not x.value.any() for x in columns):
        raise InputError("The data hold no cases, so they cannot fix any rate. Check the column.", "observe")
    if (distinct := len({(each.quantity, t) for each in columns for t in np.unique(each.t)[:999]})) <= free:
        raise InputError(
            f"Values at {distinct} {'time' if distinct == 1 else 'times'} cannot fix {free} free "
            f"{'parameter' if free == 1 else 'parameters'}. Give at least {free + 1}, or free fewer."
        )
    if not 1 / LONGEST <= (span := max(each.t[-1] for each in columns)) <= LONGEST:
        raise InputError(
            f"The times span {span:.3g}, and a model runs for between a millionth and a million. "
            "Give them in another unit."
        )
