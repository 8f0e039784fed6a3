"""From a fit, or from its saved JSON, to what plans need of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import engine.data
from engine.arrays import Floats
from engine.errors import CatchonError, InputError
from engine.files import read_scenario
from engine.ode.batch import run_batch
from engine.ode.model import ode_model
from engine.policy.calendar import Calendar
from engine.policy.costs import check_start
from engine.policy.handover import LONGEST_PACKED, Handover, basis_of, unpacked, values_of
from engine.scenario import Scenario
from engine.validation import parse_saved_json

DRAWS = 100
_FEWER = (DRAWS, 70, 50, 30)  # where a link has no room for all
_BLUR = 0.01  # of the draws' spread: how far packing may move any of their curves
_NO_ROOM = "The fit has too many free parameters for a link to carry its uncertainty. Free fewer."


def hand_over(found: engine.data.Fit, draws: int = DRAWS) -> Handover:
    """What plans need of a fit.

    Args:
        found: The fit.
        draws: How many joint draws of its free parameters to make, or 0 for none.

    Returns:
        Give its `draws` as `joint` and its `end` as `start`, to `compare` or `ReliableCampaigns`.

    Raises:
        InputError: `draws` is not from 0 to 5,000.
    """
    drawn, data = found.draws(draws) if draws else None, found.data
    return _handover(
        found.scenario,
        list(found.intervals),
        dict(zip(drawn.names, drawn.values.T, strict=True)) if drawn else {},
        found.span,
        Calendar(float(data.origin), data.time_unit, data.dated),
        vars(found.adequacy) if found.adequacy else None,
        vars(found.evidence) if found.evidence else None,
        (*found.warnings, *found.reading_warnings),
    )


def read_handover(path: str | Path) -> Handover | None:
    """What plans need of a fit that `catchon fit --json` printed.

    Args:
        path: The file.

    Returns:
        As for `hand_over`. None if there is no such file, or it holds only a model, a scenario or a fit
        without draws.

    Raises:
        InputError: The file cannot be read, or its fit is damaged.
    """
    if not Path(path).is_file():  # a pipe can be read only once
        return None
    scenario = read_scenario(path)  # which refuses what is too large or unreadable
    try:
        report = parse_saved_json(Path(path).read_bytes())
    except InputError:  # a model's text
        return None
    if not isinstance(report, dict) or not {"draws", "free", "data"} <= report.keys():
        return None
    try:
        data = report["data"]
        end = max(
            float(each["data"]["t"][-1]) for each in [report, *report.get("columns", ())] if "data" in each
        )
        check_start(end)
        found = _handover(
            scenario,
            report["free"],
            {name: np.array(column, dtype=np.float64) for name, column in report["draws"].items()},
            end,
            Calendar.starting(data["start"], str(data["time_unit"])),
            report.get("follows"),
            report.get("conformity"),
            report["warnings"],
        )
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
        raise InputError("The fit in this file is damaged. Save it again with catchon fit --json.") from None
    found.check(scenario)
    return found


def _handover(
    scenario: Scenario,
    free: Sequence[str],
    draws: Mapping[str, Floats],
    end: float,
    calendar: Calendar,
    follows: Mapping[str, Any] | None,
    conformity: Mapping[str, Any] | None,
    warnings: Sequence[str],
) -> Handover:
    first = [follows["sentence"]] if follows and follows["verdict"] != "yes" else []
    adequate = not follows or follows["verdict"] != "no"
    # A tipping point rests on conformity, so a reader must know if the curve and the evidence disagree.
    strength = scenario.declaration.with_role("conformity")
    shown = conformity is not None and conformity["verdict"] in ("yes", "anticonformity")
    if adequate and strength and conformity and shown != bool(scenario[strength]):
        first.append(conformity["sentence"])
    found = Handover(
        values_of(scenario), basis_of(scenario, end), tuple(free), draws, end, calendar, adequate, ()
    )
    return found.warning(*first, *warnings)


def packed_fit(found: engine.data.Fit) -> str:
    """A fit for a link, with the fewest bytes that leave its band as it is, and as many draws as fit."""
    width = 0
    for count in _FEWER:
        whole = hand_over(found, count)
        width = width or _width(found.scenario, whole)
        if len(text := whole.packed(width)) <= LONGEST_PACKED:
            return text
    bare = replace(whole, draws={}).warning(_NO_ROOM)
    if len(text := bare.packed()) > LONGEST_PACKED:
        raise InputError(_NO_ROOM)
    return text


def _width(scenario: Scenario, whole: Handover) -> int:
    """On a ridge only a difference of two parameters is tight, so the curves decide, not the columns."""
    times, names = np.linspace(0, scenario.horizon, 12), [ode_model(scenario).watched_formula]
    try:
        exact = run_batch(scenario, whole.draws, times, names=names, rtol=1e-7)
    except CatchonError:
        return 3
    allowed = _BLUR * exact.std(axis=0) + 1e-6 * np.abs(exact).max()
    for width in (2, 3):
        try:
            rounded = unpacked(whole.packed(width), longest=None).draws
            if (np.abs(run_batch(scenario, rounded, times, names=names, rtol=1e-7) - exact) <= allowed).all():
                return width
        except CatchonError:
            continue
    return 4
