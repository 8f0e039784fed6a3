"""Computing the report: all at once on threads, or a little at a time for a page."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any

from engine import settings
from engine.papers.claim import Claim, Finding
from engine.papers.figure import Exhibit
from engine.papers.sources import chosen_sources
from engine.papers.store import Piece

_CLAIMS = {
    "walters-kendal": ("conformity", "closed_forms"),
    "walters": ("drinking", "languages"),
    "keane": ("blocks", "networks", "ratios"),
}
_FIGURES = {"walters-kendal": ("conformity",), "walters": ("thesis",), "keane": ("game",)}


def claims(source: str | None = None) -> list[Claim]:
    return [each for name in chosen_sources(source) for each in _declared("claims", name)]


def exhibits(source: str | None = None) -> list[Exhibit]:
    return [each for name in chosen_sources(source) for each in _declared("figures", name)]


@cache
def _declared(kind: str, source: str) -> list[Any]:
    """Imported when first wanted, because declaring them builds hundreds of scenarios."""
    names = (_CLAIMS if kind == "claims" else _FIGURES)[source]
    modules = [import_module(f"engine.papers.{kind}.{name}") for name in names]
    return [replace(each, source=source) for module in modules for each in getattr(module, kind.upper())]


def is_ready(item: Claim | Exhibit) -> bool:
    return all(piece.ready for piece in item.pieces.values())


def _trials(item: Claim | Exhibit) -> list[Piece]:
    return [piece for scenario in item.variants.values() for piece in item.trials(scenario)]


def work_on(items: Iterable[Claim | Exhibit], seconds: float) -> None:
    """Compute missing pieces in order, and stop after the one that uses up the time."""
    deadline = time.monotonic() + seconds
    for item in items:
        for piece in [] if is_ready(item) else [*_trials(item), *item.pieces.values()]:
            if not piece.ready:
                piece.get()
                if time.monotonic() >= deadline:
                    return


def complete(items: Sequence[Claim | Exhibit], progress: Callable[[int, int], None] | None = None) -> None:
    """Compute every missing piece, on all cores."""
    waiting = [item for item in items if not is_ready(item)]
    # The runs go first, so that no thread waits on another's.
    pieces = {piece.key: piece for item in waiting for piece in _trials(item)}
    pieces |= {piece.key: piece for item in waiting for piece in item.pieces.values()}
    pool = ThreadPoolExecutor(settings.cores())
    try:
        futures = [pool.submit(piece.get) for piece in pieces.values()]
        for done, future in enumerate(as_completed(futures), start=1):
            future.result()
            if progress:
                progress(done, len(futures))
    finally:
        pool.shutdown(cancel_futures=True)


def reproduce(source: str | None = None) -> tuple[Finding, ...]:
    """Recompute the claims of "walters-kendal", "walters" or "keane", or else of all three."""
    chosen = claims(source)
    complete(chosen)
    return tuple(claim.judge() for claim in chosen)
