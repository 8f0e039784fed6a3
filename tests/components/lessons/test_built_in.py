"""Catchon's own lessons: every number is marked and right, and every step can be drawn."""

import re

import numpy as np
import pytest

from components.exchange import open_link
from components.lessons.claims import MARK
from components.lessons.library import BUILT_IN, lesson_files, library
from components.tree import widgets

LESSONS = {name: lesson for name, lesson in library().lessons.items() if "/" not in name}
every_lesson = pytest.mark.parametrize("name", LESSONS)


def test_they_keep_their_links():
    assert " ".join(LESSONS) == "contagion conformity relapse languages free-riders networks caution settings"


@every_lesson
def test_every_marked_number_is_recomputed(name):
    claims = LESSONS[name].claims
    computed = [(claim, claim.compute()) for claim in claims]
    assert len(claims) > 10
    assert [
        (claim.line, claim.stated, value) for claim, value in computed if not claim.agrees_with(value)
    ] == []


@pytest.mark.parametrize("path", lesson_files(BUILT_IN), ids=lambda path: path.stem)
def test_no_number_is_left_unmarked(path):
    text = MARK.sub("", path.read_text(encoding="utf-8"))
    # What may hold digits: the format, scenario and model blocks, settings to press, and symbols in algebra.
    allowed = r"format: 1|```(?:scenario|model).*?```|`[^`]+=[^`]+`|\bR0\b|\b1(?= − |/[ρR])|\b2b\b"
    assert re.findall(r".*[0-9].*", re.sub(allowed, "", text, flags=re.DOTALL)) == []


@every_lesson
def test_every_step_draws_with_each_of_its_settings(name):
    lesson = LESSONS[name]
    assert all(step.options for step in lesson.steps) and lesson.exercises
    for number, part in enumerate(lesson.parts, 1):
        explained = "&view.explained=yes" * (part is not lesson.exercises)
        view = open_link(f"/lessons?view.lesson={name}&view.step={number}{explained}")
        page = view.page.draw(view)
        assert not view.notices and "Code(" not in repr(page), "a setting names no slider, or a bad value"
        settings = [each["sets"] for each in widgets(page, "Button") if each["className"] == "setter"]
        ends = [
            {f"view.{s.name}": end} for s in part.experiment.sliders for end in getattr(s, "slider", ())[:2]
        ]
        for sets in [*settings[:2], *ends]:
            moved = view.with_options(**{key.removeprefix("view."): value for key, value in sets.items()})
            drawn = moved.page.draw(moved)
            shown = [each["id"] for kind in ("Plot", "Player") for each in widgets(drawn, kind)]
            assert sorted(shown) == sorted(part.experiment.pictures), sets


def test_a_lessons_branch_picture_has_its_cycles_at_once():
    view = open_link("/lessons?view.lesson=caution&view.step=3")
    (plot,) = (each for each in widgets(view.page.draw(view), "Plot") if each["id"] == "branches")
    (cycles,) = (each["x"] for each in plot["figure"]["data"] if each["name"] == "cycle")
    assert (np.nanmin(cycles), np.nanmax(cycles)) == pytest.approx((0.162, 0.4), abs=1e-3)
