"""From percentages or counts to shares of 1."""

import re
from collections.abc import Sequence

import numpy as np

from engine.arrays import Array
from engine.data.reading import Question, ReadContext
from engine.errors import quoted

_PERCENT = re.compile(r"%|per ?cent|\bpct\b|_pct|prozent|pour ?cent|porcent", re.IGNORECASE)
_RATE = re.compile(r"(?:\bper|_per|/)[ _]?(1(?:[,. ]?0){3,6}(?!\d)|100k|thousand|million)|‰", re.IGNORECASE)
_BASES = {"100k": 1e5, "thousand": 1e3, "million": 1e6, None: 1e3}
_SCALED = re.compile(r"thousands|millions|\b000s|'000", re.IGNORECASE)
_COUNT_AND_PERCENT = re.compile(r"\d[\d, /]*\(\s*([\d.,]+)\s*(%?)\s*\)")
_UNITS = {
    "percent": "percentages: 35 is 35%",
    "share": "shares: 0.35 is 35%",
    "mixed": "shares up to 1, percentages above",
    "count": "counts out of the sample size",
}


def says_percent(header: str) -> bool:
    return bool(_PERCENT.search(header))


def may_be_counts(header: str) -> bool:
    return not (says_percent(header) or re.search(r"share|rate|prevalence|proportion", header, re.IGNORECASE))


def bracketed_percentages(cells: Sequence[str], header: str, context: ReadContext) -> Sequence[str]:
    """In a column of cells such as "91 (45.5%)", the share is in the brackets."""
    first = next(filter(None, map(_COUNT_AND_PERCENT.fullmatch, cells[:200])), None)
    headed = re.search(r"\b(n|no\.?|number|count)\s*\(%\)", header, re.IGNORECASE)
    if first is None or not (headed or (first[2] and may_be_counts(header))):
        return cells
    context.note(f"In cells such as {quoted(first[0])}, the percentage in brackets was read.")
    found = map(_COUNT_AND_PERCENT.fullmatch, cells)
    return [
        f"{match[1]}%" if match else "0" * (cell == "0") for cell, match in zip(cells, found, strict=True)
    ]


def as_shares(
    values: Array,
    keep: Array,
    cells: Sequence[str],
    header: str,
    denominators: dict[str, Array],
    context: ReadContext,
) -> Array:
    """The values as shares. A cell with its own % sign is always a percentage."""
    totals, sizes = denominators.get("out_of"), denominators.get("sample_size")
    if totals is not None:
        return np.asarray(values / np.where(keep, totals, 1))
    signed = np.array(
        ["%" in cell.partition("(")[0] or "％" in cell or "cent" in cell[-4:] for cell in cells], bool
    )
    bare = values[keep & ~signed]
    if not len(bare):
        return _from_percent(values)
    hinted = says_percent(header) or bool((signed & keep).any())
    if (rate := _RATE.search(header)) and not hinted and "unit" not in context.given:
        base = _BASES.get(rate[1] and rate[1].lower()) or float(re.sub(r"\D", "", rate[1]))
        context.note(f"The values were read as rates per {base:,.0f}, as their header says.")
        return np.asarray(values / base)
    countable = may_be_counts(header)
    whole = countable and sizes is not None and (bare % 1 == 0).all() and (values[keep] <= sizes[keep]).all()
    if np.median(bare) > 100 and not (whole and not hinted) and "unit" not in context.given:
        raise _ask_for_totals(bare.max(), context)
    likely, doubt = _infer_unit(bare, hinted=hinted, counts=bool(whole))
    if likely != "count" and countable and not hinted and _SCALED.search(header):
        likely, doubt = None, "The header speaks of counts, which need the total that they are out of. "
    elif likely == "percent" and countable and re.match(r"(number|count)\b", header, re.IGNORECASE):
        context.note(
            "The header speaks of a number. If the values are counts, give the total that they are out of."
        )
    choices = {name: label for name, label in _UNITS.items() if name != "count" or sizes is not None}
    unit = context.decide("unit", f"{doubt}What are the values?", choices, likely)
    if unit != "share" and "unit" not in context.given:
        context.note(f"The values were read as {_UNITS[unit]}.")
    if unit == "count" and sizes is not None:
        return np.where(signed, _from_percent(values), values / np.where(keep, sizes, 1))
    percent = signed | (unit == "percent") | ((unit == "mixed") & (values > 1))
    return np.where(percent, _from_percent(values), values)


def _ask_for_totals(top: float, context: ReadContext) -> Question:
    offers = context.offers
    taken = {offers[option].chosen for option in ("time", "column") if option in offers}
    columns = [name for name in offers["out_of"].choices if name not in taken] if "out_of" in offers else []
    prompt = f"The values reach {top:,.10g}, so they are not shares or percentages. What are they out of?"
    rates = {"1000": "a rate per 1,000", "100000": "a rate per 100,000"}
    return Question("out_of", prompt, {name: name for name in columns} | rates)


def _from_percent(values: Array) -> Array:
    # Rounding makes 51.9 exactly the 0.519 that a file of shares would give.
    return np.asarray(np.round(np.clip(values, -1e9, 1e9) / 100, 15))


def _infer_unit(values: Array, *, hinted: bool, counts: bool) -> tuple[str | None, str]:
    """The unit if the values leave no doubt, or else the doubt."""
    top = values.max()
    small, large = values[(values > 0) & (values <= 1)], values[values > 1]
    if counts and top > 1 and not hinted:
        return ("count", "") if top > 100 else (None, "These whole numbers may be counts or percentages. ")
    if top > 100:
        return None, f"The values reach {top:,.10g}, and any above 100% will be left out. "
    if top <= 1:
        return (
            (None, "The values are marked as percentages, but none is above 1. ") if hinted else ("share", "")
        )
    if len(small) and large.min() > 20 * small.max():
        return None, f"Values such as {small.max():g} stand beside values such as {large.min():g}. "
    if top < 1.5 and not hinted:
        return None, f"The values reach {top:g}, which is too much for a share. "
    return "percent", ""
