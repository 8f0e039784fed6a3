"""All that a fit may claim, judged together so that no two verdicts disagree."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.data.fitting.adequacy import Adequacy
from engine.data.fitting.candidates import FittedModel
from engine.data.fitting.evidence import Evidence, conformity_evidence, with_and_without
from engine.data.fitting.held import BetterFit, better_fit
from engine.data.tables.series import Series


class Claims(NamedTuple):
    adequacy: Adequacy
    evidence: Evidence | None
    better: BetterFit | None


def claims_of(
    found: FittedModel, data: Sequence[Series], end: float, *, compare: bool = True, forecast: bool = True
) -> Claims:
    """The projection runs to `end`. `compare` makes the other fits, and `forecast` the held-out ones."""
    names = [each.name for each in data]
    adequacy = found.adequacy(names)
    if not compare:
        return Claims(adequacy, None, None)
    pair = with_and_without(found)
    evidence = conformity_evidence(found, pair, names, forecast=forecast)
    supported = evidence.verdict in ("yes", "anticonformity")
    better = better_fit(found, pair[0] if pair else None, supported, data, end)
    return Claims(better.tempered(adequacy) if better else adequacy, evidence, better)
