"""Computing the report: all at once on threads, or a little at a time for a page."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any

from engine import settings
from engine.display import Rows
from engine.papers.published import MainFinding, PaperClaim, PaperFigure, chosen_sources
from engine.papers.verdicts import Finding, judge

_CLAIMS = {
    "walters-kendal": ("conformity",),
    "walters": ("drinking", "languages"),
    "keane": ("blocks", "chaos", "networks", "ensembles"),
}
_FIGURES = {"walters-kendal": ("conformity",), "walters": ("thesis",), "keane": ("game",)}


def claims_of(source: str | None = None) -> list[PaperClaim]:
    return [each for name in chosen_sources(source) for each in _declared("claims", name)]


def figures_of(source: str | None = None) -> list[PaperFigure]:
    return [each for name in chosen_sources(source) for each in _declared("figures", name)]


@cache
def main_findings(source: str) -> list[MainFinding]:
    claims = {each.slug: each for each in claims_of(source)}
    declared = import_module("engine.papers.highlights").MAIN_FINDINGS[source]
    return [
        MainFinding(title, tuple(claims[slug] for slug in slugs), replace(picture, source=source), numbers)
        for title, slugs, picture, numbers in declared
    ]


@cache
def game_table(source: str) -> dict[PaperClaim, str]:
    """The source's main claims about the game, if it has any, each in a few words."""
    claims = {each.slug: each for each in claims_of(source) if each.each_rule_set}
    words = import_module("engine.papers.highlights").GAME_TABLE if claims else {}
    return {claims[slug]: each for slug, each in words.items()}


@cache
def _declared(kind: str, source: str) -> list[Any]:
    """Imported when first wanted, because declaring them builds hundreds of scenarios."""
    names = (_CLAIMS if kind == "claims" else _FIGURES)[source]
    modules = [import_module(f"engine.papers.{kind}.{name}") for name in names]
    return [replace(each, source=source) for module in modules for each in getattr(module, kind.upper())]


def is_ready(item: PaperClaim | PaperFigure) -> bool:
    return all(task.ready for task in item.tasks.values())


def work_on(items: Iterable[PaperClaim | PaperFigure], seconds: float) -> None:
    """Compute missing tasks in order, and stop after the one that uses up the time."""
    deadline = time.monotonic() + seconds
    for item in items:
        for task in [] if is_ready(item) else [*item.runs(), *item.tasks.values()]:
            if not task.ready:
                task.get()
                if time.monotonic() >= deadline:
                    return


def complete(
    items: Sequence[PaperClaim | PaperFigure], progress: Callable[[int, int], None] | None = None
) -> None:
    """Compute every missing task, on all cores."""
    waiting = [item for item in items if not is_ready(item)]
    # The runs go first, so that no thread waits on another's.
    tasks = {task.key: task for item in waiting for task in item.runs()}
    tasks |= {task.key: task for item in waiting for task in item.tasks.values()}
    pool = ThreadPoolExecutor(settings.cores())
    try:
        futures = [pool.submit(task.get) for task in tasks.values()]
        for done, future in enumerate(as_completed(futures), start=1):
            future.result()
            if progress:
                progress(done, len(futures))
    finally:
        pool.shutdown(cancel_futures=True)


def reproduce(source: str | None = None) -> Rows[Finding]:
    """Recompute the published claims, on all cores. What is computed is kept in the cache.

    Args:
        source: "walters-kendal", "walters" or "keane". By default, all three.

    Returns:
        A finding a claim.

    Raises:
        InputError: There is no such source.
    """
    chosen = claims_of(source)
    complete(chosen)
    return Rows(map(judge, chosen))
