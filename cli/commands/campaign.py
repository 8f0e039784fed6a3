"""`catchon campaign`.

| JSON key | Holds |
|---|---|
| `lever`, `factor`, `goal`, `start` | The campaign that was searched for |
| `duration`, `verdict`, `reason` | See below. The reason is a sentence |
| `draws`, `reliable`, `cheapest` | With draws or a cost: their number, the campaign that works in nine draws
    of ten, and the cheapest that does, each with its `factor` and the fields of a
    [`ReliableCampaign`](python-policy.md#reliablecampaign) |
| `scenario`, `warnings` | As for `run` |

| `verdict` | `duration` | Meaning |
|---|---|---|
| `works` | The shortest | |
| `unneeded` | 0 | The start already leads to the goal |
| `too-weak` | null | No duration is enough. For an ODE model, `reason` gives the weakest factor that works,
    if there is one |
| `returns` | null | There is one stable state, so the behaviour always comes back |
| `unsettled` | null | There are no separate stable states |

`--factor` always multiplies the parameter, also where `--lever` is a lever's name. `--scenario` also takes
the JSON of `catchon fit`, or a link from `/policy`, with its draws.
"""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Annotated, Any

import numpy as np

from cli.arguments import JsonOption, ScenarioOption, Words, names_a_model, option, scenario_from
from cli.output import print_json, results, warn
from engine import InputError, RunError, Scenario
from engine.declaration import Feature, Lever
from engine.errors import quoted
from engine.formatting import significant
from engine.links import read_link
from engine.model import model_of
from engine.parameters import exact_number, spelling_hint
from engine.policy import (
    Costs,
    Handover,
    Price,
    ReliableCampaign,
    ReliableCampaigns,
    final_levels,
    read_handover,
    round_length,
    shortest_campaign,
    unpacked,
)
from engine.policy.campaigns import weakest_factors
from engine.policy.cautions import level_text
from engine.policy.levers import lever_for, levers, strength_of
from engine.policy.search import Verdict


def command(
    words: Words = None,
    lever: Annotated[
        str | None,
        option("NAME", "The parameter to change, or a plain name such as prevention."),
    ] = None,
    factor: Annotated[str | None, option("F", "What the campaign multiplies the parameter by.")] = None,
    goal: Annotated[
        str | None,
        option("lower|higher", "The state to reach: lower, unless languages or a text aims higher."),
    ] = None,
    start: Annotated[str | None, option("T", "When it begins: at 0, or where a fit's data end.")] = None,
    ranges: Annotated[
        list[str] | None, option("NAME=LO:HI", "An uncertain parameter. Can be repeated.", "--range")
    ] = None,
    draws: Annotated[
        int | None, option("N", "Draws of the ranges and seeds: 100, or 20 by trial runs.")
    ] = None,
    cost: Annotated[str | None, option("AMOUNT", "What the campaign costs a year, at this factor.")] = None,
    discount: Annotated[str | None, option("PERCENT", "The yearly discount rate. By default, 0.")] = None,
    power: Annotated[
        str | None, option("P", "Cost grows as strength to this power. By default, 1.", "--cost-power")
    ] = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the shortest campaign that leaves the system in the lower state for good.

    With a fit's JSON or --range, also the length that works in nine draws of ten, and the cheapest campaign.
    """
    chosen = scenario_from(words, scenario)
    model, named = model_of(chosen), levers(chosen)
    if lever is None:
        raise InputError(f"Give --lever NAME, where NAME is one of {', '.join(model.changeable)}.")
    times = _number("--factor", factor, "1.5 or 0.6")
    name = named[lever].parameter if lever in named else lever
    is_ode = model.has(Feature.WELL_MIXED)
    goal = goal or ("lower" if is_ode and chosen.definition is None else model.goal)
    fit, warnings = _fit(chosen, scenario or next((x for x in (words or [])[:1] if names_a_model(x)), ""))
    begin = _number("--start", start, "0 or 10") if start is not None else fit.end if fit else 0
    unit = (fit.calendar.unit if fit else "") or model.time_unit
    found = shortest_campaign(chosen, name, times, goal, start=begin)

    reason = found.reason
    if found.verdict is Verdict.TOO_WEAK and is_ode:
        limits = [
            f"{'below' if x < 1 else 'above'} {x:.6g}" for x in weakest_factors(chosen, name, goal, begin)
        ]
        reason += f" The factor must be {' or '.join(limits)}." if limits else " Try another lever."
    if found.verdict is Verdict.RETURNS and is_ode and fit and fit.draws:
        reason += _spread_of_level(chosen, fit)
    if goal != model.goal:
        reason += f" To aim the other way, give --goal {model.goal}."
    answer: dict[str, Any] = {"scenario": chosen.to_dict(), "lever": name, "factor": times, "goal": goal}
    answer |= {"start": begin, "duration": found.duration, "verdict": found.verdict.value, "reason": reason}
    lines = [reason]
    if found.duration:
        rounded = f", or {round_length(found.duration, unit).text} rounded up" * bool(unit)
        lasts = f"{found.duration:.6g} {unit or 'units of time'}{rounded}"
        lines.insert(0, f"The shortest campaign with {name} × {times:g} lasts {lasts}.")
    if begin:
        lines.insert(
            0,
            f"It starts at t = {begin:g}"
            + (f", {fit.calendar.name(begin)}." if fit and fit.calendar.known else "."),
        )

    joint = fit.draws if fit else {}
    if joint or ranges or any(each is not None for each in (draws, cost, discount, power)):
        if (rate := _number("--discount", discount or "0", "3.5")) > 100:
            raise InputError("--discount is in per cent a year, from 0 to 100, such as 3.5.")
        pulled = lever_for(chosen, name, times)
        strength = strength_of(pulled, times)
        if cost is not None and not strength:
            raise InputError(
                "--cost is for a campaign at --factor, and 1 is no campaign. Give another factor."
            )
        prices = {} if cost is None else {pulled.name: Price(_number("--cost", cost, "250000"), strength)}
        costs = Costs(
            prices,
            rate / 100,
            _number("--cost-power", power or "1", "1 or 2"),
        )
        count = (100 if is_ode else 20) if draws is None else draws
        search = ReliableCampaigns(
            chosen,
            pulled,
            dict(map(_range, ranges or [])),
            joint=joint,
            draws=count,
            start=begin,
            unit=unit,
            goal=goal,
        )
        reliable = search.at(strength)
        cheapest = search.cheapest(costs, [reliable])
        answer |= {"draws": search.draws, "reliable": _as_json(pulled, reliable)}
        answer["cheapest"] = cheapest and _as_json(pulled, cheapest)
        lines += _reliable_lines(search, reliable, cheapest)
        warnings += search.caveats(cheapest)
    warnings += found.warnings
    warn(warnings)
    if as_json:
        print_json(answer | {"warnings": warnings})
    else:
        results.print("\n".join(lines))


def _number(flag: str, text: str | None, example: str) -> float:
    exact = exact_number(text)
    if exact is None or not 0 <= exact < 1e300:
        given = "it is missing" if text is None else f"got {quoted(text)}"
        raise InputError(
            f"{flag} must be a number that is at least 0, such as {example}; {given}." + spelling_hint(text)
        )
    return float(exact)


def _range(text: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = text.partition("=")
    low, high = map(exact_number, ends.partition(":")[::2])
    if low is None or high is None or max(abs(low), abs(high)) > 1e300:
        raise InputError(f"Cannot use {quoted(text)}. Give --range NAME=LO:HI, such as beta=0.4:0.5.")
    return name, (float(low), float(high))


def _fit(scenario: Scenario, source: str) -> tuple[Handover | None, list[str]]:
    """The fit in a saved file or a policy link, without its draws if the values are no longer its own."""
    if "?" in source or "://" in source:
        packed = read_link(source).view.get("fit")
        fit = unpacked(packed) if packed else None
    else:
        fit = read_handover(source) if source else None
    if fit is None:
        return None, []
    fit.check(scenario)
    if (edited := fit.edited(scenario)) != []:
        what = ", ".join(map(quoted, edited or [])) or "the scenario"
        changed = f"Since the fit, {what} changed. Its draws no longer apply, so they are left out."
        return replace(fit, draws={}), [changed, *fit.warnings]
    if not fit.follows:
        raise InputError(
            "The model does not follow the data that it was fitted to, so it cannot say what a campaign "
            "would do. Fit another model, or free more parameters."
        )
    return fit, list(fit.cautions(scenario))


def _spread_of_level(scenario: Scenario, fit: Handover) -> str:
    with suppress(RunError):
        if (levels := final_levels(scenario, fit.draws)) is not None:
            low, high = (level_text(scenario, x) for x in np.quantile(levels, (0.05, 0.95)).round(9).tolist())
            return f" In 90% of the fit's draws that level is from {low} to {high}."
    return " That level is for the fitted values alone."


def _as_json(lever: Lever, campaign: ReliableCampaign) -> dict[str, Any]:
    return asdict(campaign) | {"verdict": campaign.verdict.value, "factor": lever.factor(campaign.strength)}


def _reliable_lines(
    search: ReliableCampaigns, found: ReliableCampaign, cheapest: ReliableCampaign | None
) -> list[str]:
    def draws(share: float) -> str:
        return f"{round(share * search.draws)} of {search.draws} draws"

    lines = []
    if search.draws and found.length:
        lines.append(
            f"To work in nine draws of ten, it must last {found.length.text} ({draws(found.share)})."
        )
    elif search.draws and found.verdict is Verdict.UNNEEDED:
        lines.append(f"None is needed in {draws(found.share)}.")
    elif search.draws and found.verdict is Verdict.TOO_WEAK:
        lines.append(f"No length works in nine draws of ten: at best, in {draws(found.share)}.")
    elif search.draws:
        lines.append(f"No campaign works in nine draws of ten: {draws(search.tipping)} have a tipping point.")
    if cheapest and cheapest.length:
        lever, often = search.lever, " so often" * bool(search.draws)
        price = "" if cheapest.cost is None else f", at {significant(cheapest.cost, 3, in_words=True)}"
        campaign = f"{lever.parameter} × {lever.factor(cheapest.strength):.4g} for {cheapest.length.text}"
        lines.append(f"The cheapest that works{often} is {campaign}{price}.")
    elif found.verdict is Verdict.TOO_WEAK:
        lines.append(f"Nor does any factor up to {search.lever.factor(search.lever.strongest):.4g}.")
    return lines
