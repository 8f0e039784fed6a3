"""From percentages or counts to shares of 1.

A model of shares is fitted to shares. Values up to 1 are shares, values up to 100 are percentages, and a cell
with `%` is always a percentage. The reader asks (`--unit share`, `percent`, `mixed` or `count`) when a
percent column never passes 1, when 35 stands among values such as 0.35, or when a few values are out of
range. For counts and rates, `--out-of` takes a column or a number, such as 1000.

| The file has | Read as |
|---|---|
| A header such as `per 1,000` | A rate out of that number |
| Cells such as `91 (45.5%)`, or a header such as `n (%)` | The percentage in brackets |
| Whole numbers beside a column such as `n` or `sample size` | Counts out of it, with a binomial fit. If none
    passes 100, the reader asks |
| Other whole numbers that pass 100, or a header such as `millions` | The reader asks for `--out-of` |

A model's text can also be fitted to amounts. Values are then shares if they have a `%`, a header that says
percent or per 1,000, `--out-of` or `--sample-size`, or if all lie from 0 to 1. Others are amounts.
`--unit amount` or `--unit percent` overrules this, as does **Values are** on the page. In Python, give
`read_series` the keyword `or_amounts=True`.
"""

import re
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Mask
from engine.data.numbers import is_bound
from engine.data.reading import OR_AMOUNTS, PREFER_AMOUNTS, Question, ReadContext
from engine.data.tables.columns import may_be_counts, says_percent
from engine.data.tables.extraction import RawSeries
from engine.errors import quoted

_RATE = re.compile(r"(?:\bper|_per|/)[ _]?(1(?:[,. ]?0){3,6}(?!\d)|100k|thousand|million)|‰", re.IGNORECASE)
_BASES = {"100k": 1e5, "thousand": 1e3, "million": 1e6, None: 1e3}
_SCALED = re.compile(r"thousands|millions|\b000s|'000", re.IGNORECASE)
_COUNT_AND_PERCENT = re.compile(r"\d[\d, /]*\(\s*([\d.,]+)\s*(%?)\s*\)")
_MIXED_GAP = 20  # a jump of this factor across 1 suggests shares among percentages
_NEARLY_A_SHARE = 1.5  # a largest value below this is as likely a slip as a percentage
_UNITS = {
    "percent": "percentages: 35 is 35%",
    "share": "shares: 0.35 is 35%",
    "mixed": "shares up to 1, percentages above",
    "count": "counts out of the sample size",
    "amount": "amounts, in the model's own units",
}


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


def are_amounts(raw: RawSeries, values: Floats, context: ReadContext) -> bool:
    """Whether the values are to be left as they are, as asked or because nothing marks them as shares."""
    unit = context.given.get("unit", "").strip().casefold()
    if raw.denominators or not (unit == "amount" or (OR_AMOUNTS in context.given and not unit)):
        return False
    marked = says_percent(raw.header) or _RATE.search(raw.header) or (_signed(raw) & raw.keep).any()
    small = ((values[raw.keep] >= 0) & (values[raw.keep] <= 1)).all()
    preferred = context.given.get(OR_AMOUNTS) == PREFER_AMOUNTS and may_be_counts(raw.header)
    if not unit and (marked or (small and not preferred)):
        return False
    context.decide("unit", "What are the values?", _choices(context, sized=False), "amount")
    return True


def _signed(raw: RawSeries) -> Mask:
    return np.array(["%" in c.partition("(")[0] or "％" in c or "cent" in c[-4:] for c in raw.values], bool)


def _choices(context: ReadContext, *, sized: bool) -> dict[str, str]:
    asked = OR_AMOUNTS in context.given or context.given.get("unit", "").strip().casefold() == "amount"
    offered = {"count": sized, "amount": asked and not sized}
    return {name: label for name, label in _UNITS.items() if offered.get(name, True)}


def as_shares(raw: RawSeries, values: Floats, context: ReadContext) -> Floats:
    """The values as shares. A cell with its own % sign is always a percentage."""
    keep, header = raw.keep, raw.header
    totals, sizes = raw.denominators.get("out_of"), raw.denominators.get("sample_size")
    if totals is not None:
        return values / np.where(keep, totals, 1)
    signed = _signed(raw)
    exact = np.fromiter((not is_bound(cell) for cell in raw.values), bool, len(values))
    bare = values[keep & ~signed & exact] if (keep & ~signed & exact).any() else values[keep & ~signed]
    if not len(bare):
        return _from_percent(values)
    hinted = says_percent(header) or bool((signed & keep).any())
    if (rate := _RATE.search(header)) and not hinted and "unit" not in context.given:
        base = _BASES.get(rate[1] and rate[1].lower()) or float(re.sub(r"\D", "", rate[1]))
        context.note(f"The values were read as rates per {base:,.0f}, as their header says.")
        return values / base
    countable = may_be_counts(header)
    whole = countable and sizes is not None and (bare % 1 == 0).all() and (values[keep] <= sizes[keep]).all()
    counts = countable and not hinted and (bare % 1 == 0).all() and bare.max() > 100
    if (np.median(bare) > 100 or counts) and not (whole and not hinted) and "unit" not in context.given:
        reach = f"The values reach {bare.max():,.10g}, so they are not shares or percentages."
        raise _ask_for_totals(reach, context)
    likely, doubt = _infer_unit(bare, hinted=hinted, counts=bool(whole))
    if likely != "count" and countable and not hinted and _SCALED.search(header):
        if "unit" not in context.given:
            raise _ask_for_totals("The header speaks of counts.", context)
    elif likely == "percent" and countable and re.match(r"(number|count)\b", header, re.IGNORECASE):
        context.note(
            "The header speaks of a number. If the values are counts, give the total that they are out of."
        )
    choices = _choices(context, sized=sizes is not None)
    unit = context.decide("unit", f"{doubt}What are the values?", choices, likely)
    if unit != "share" and "unit" not in context.given:
        context.note(f"The values were read as {_UNITS[unit]}.")
    if unit == "count" and sizes is not None:
        return np.where(signed, _from_percent(values), values / np.where(keep, sizes, 1))
    percent = signed | (unit == "percent") | ((unit == "mixed") & (values > 1))
    return np.where(percent, _from_percent(values), values)


def _ask_for_totals(reason: str, context: ReadContext) -> Question:
    offers = context.offers
    taken = {offers[option].chosen for option in ("time", "column") if option in offers}
    columns = [name for name in offers["out_of"].choices if name not in taken] if "out_of" in offers else []
    prompt = f"{reason} What are they out of?"
    rates = {"1000": "a rate per 1,000", "100000": "a rate per 100,000"}
    return Question("out_of", prompt, {name: name for name in columns} | rates, or_number=True)


def _from_percent(values: Floats) -> Floats:
    # Rounding makes 51.9 exactly the 0.519 that a file of shares would give. Clipping stops its overflow.
    return np.round(np.clip(values, -1e9, 1e9) / 100, 15)


def _infer_unit(values: Floats, *, hinted: bool, counts: bool) -> tuple[str | None, str]:
    """The unit if the values leave no doubt, or else the doubt."""
    top = values.max()
    small, large = values[(values > 0) & (values <= 1)], values[values > 1]
    if counts and top > 1 and not hinted:
        return ("count", "") if top > 100 else (None, "These whole numbers may be counts or percentages. ")
    if top > 100:
        return None, f"The values reach {top:,.10g}, and any above 100% will be left out. "
    if top <= 1 and hinted:
        return None, "The values are marked as percentages, but none is above 1. "
    if top <= 1:
        return "share", ""
    if len(small) and large.min() > _MIXED_GAP * small.max():
        return None, f"Values such as {small.max():g} stand beside values such as {large.min():g}. "
    if top < _NEARLY_A_SHARE and not hinted:
        return None, f"The values reach {top:g}, which is too much for a share. "
    return "percent", ""
