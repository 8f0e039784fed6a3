import contextlib
import json
import os
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

from components import exchange
from components.lessons.claims import read_claim
from components.lessons.experiment import PICTURES
from components.lessons.library import library
from components.lessons.prose import prose
from components.lessons.reader import read_lesson
from components.lessons.sections import plain_text
from components.tree import to_json
from engine import InputError, Scenario
from engine.links import write_link
from tests.servers import ROOT

SAMPLE = Path(__file__).with_name("sample.md").read_text(encoding="utf-8")
RUN = "run: conformity beta=0.5 rho=0.25 D=0 a0=0.02 t_end=200"
SIMPLE = Scenario(model="conformity", parameters={"beta": 0.5, "rho": 0.25, "D": 0, "a0": 0.02, "t_end": 200})


def read(folder, text, encoding="utf-8"):
    (folder / "mine.md").write_bytes(text.encode(encoding))
    return read_lesson(folder / "mine.md")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SAMPLE, "utf-8"),
        (SAMPLE, "utf-8-sig"),
        (SAMPLE.replace("\n", "\r\n"), "utf-16"),
        (SAMPLE.replace("\n", "\r"), "utf-8"),
        ("\n" + SAMPLE.replace("\n", " \n").replace("format: 1", "Format : '1'\nauthor: a class"), "utf-8"),
        (
            SAMPLE.replace("## ", "##\xa0").replace("beta=0.5 ", "beta = 0.5\xa0").replace("Try", "TRY:"),
            "utf-8",
        ),
        (SAMPLE.replace(RUN, f"run: https://school.example{write_link(SIMPLE)}"), "utf-8"),
    ],
    ids=["plain", "marked", "windows", "old mac", "loose front", "typed", "link"],
)
def test_a_lesson_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    lesson = read(tmp_path, text, encoding)
    (step,) = lesson.steps
    assert (lesson.title, step.title, step.experiment.scenario) == ("A café habit", "The threshold", SIMPLE)
    assert [(each.name, each.slider) for each in step.experiment.sliders] == [("beta", (0, 1, 0.05))]
    assert [(plain_text(each.words[0]), each.right) for each in step.options] == [
        ("It would settle lower", False),
        ("It would die out", True),
    ]
    assert plain_text(step.question[0]).startswith("The habit settles at 50%. What")
    assert [each.compute() for each in lesson.claims] == pytest.approx([0.5, 0.8, 0.75])


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("format: 1", "format: 2", 2, "upgrade"),
        ("format: 1", "title: x", 1, "format: 1 is missing"),
        ("---\nformat: 1\n---", "", 1, "must open with"),
        ("# A café habit", "A café habit", 5, "title must come first"),
        ("## The threshold", "# The threshold", 9, "one # title"),
        ("conformity beta", "conformty beta", 12, "no model 'conformty'"),
        ("beta=0.5", "beta=-1", 12, "must be a number from 0"),
        ("beta=0.5", "beta=0,5", 12, "got '0,5'"),
        ("beta=0.5", "beta=0.5 beta=1", 12, "twice"),
        ("D=0", "D=0 do=rho:2:5", 12, "do=PARAMETER:FACTOR:START:END"),
        (RUN, "run: /conformity?v=1&beta=0.5", 12, "cut short"),
        ("slider: beta", "slider: betta", 13, "Did you mean beta"),
        ("slider: beta", "slider: do.end", 13, "needs an intervention"),
        ("from 0 to 1", "from 1 to 0", 13, "must rise"),
        ("by 0.05", "by nothing", 13, "must rise"),
        ("picture: course", "slider: D\nslider: rho", 15, "one slider or two"),
        ("picture: course", "picture: map", 14, "Choose course, starts"),
        ("picture: course\n", "", 11, "needs a run: line"),
        ("course\n```", "course", 16, "ends with ```"),
        ("```scenario", "```", 9, "no ```scenario block"),
        ("### Try", "### Play", 24, "in that order"),
        ("Press `beta=0.2`.", "", 24, "nothing under Try"),
        ("- [ ] It", "- [x] It", 21, "exactly one"),
        ("- [ ] It", "- It", 21, "each answer"),
        ("final(a)}}", "final(a)", 19, "not closed"),
        ("50% =", "half =", 19, "Write a number"),
        ("final(a)", "open('x').read()", 19, "cannot use"),
        ("final(a)", "final(a", 19, "brackets"),
        ("; beta=1", "; gamma=1", 40, "no parameter 'gamma'"),
        ("#### Answer", "Answer", 34, "#### Answer"),
    ],
)
def test_a_fault_names_its_file_line_and_cause(tmp_path, old, new, line, cause):
    with pytest.raises(InputError) as raised:
        read(tmp_path, SAMPLE.replace(old, new, 1))
    assert str(raised.value).startswith(f"mine.md, line {line}: ") and cause in str(raised.value)


def test_other_encodings_and_huge_files_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 5: .*UTF-8"):
        read(tmp_path, SAMPLE, "cp1252")
    with pytest.raises(InputError, match="at most 100 kB"):
        read(tmp_path, SAMPLE + "x" * 100_000)


@given(st.integers(0, len(SAMPLE)), st.integers(0, 40), st.text("#`{}[]()=:;-*>\n x1.", max_size=6))
def test_any_slip_gives_a_lesson_or_a_message(tmp_path_factory, place, cut, typed):
    with contextlib.suppress(InputError):
        assert read(tmp_path_factory.getbasetemp(), SAMPLE[:place] + typed + SAMPLE[place + cut :]).steps


def test_text_stays_text(tmp_path):
    hostile = (
        "<script>alert(1)</script> <img src=x onerror=alert(1)> ![a cat](https://other.example/cat.png) "
        "[one](javascript:alert(1)) [two](//other.example) [three](data:text/html,x) [four](https://ok.example)"
    )
    lesson = read(tmp_path, SAMPLE.replace("Press `beta=0.2`.", hostile))
    page = to_json(prose(lesson.steps[0].task)).decode()
    kinds, links = set(), []
    json.loads(page, object_hook=lambda node: (kinds.add(node.get("type")), links.append(node.get("href"))))
    assert kinds == {None, "p", "a"} and list(filter(None, links)) == ["https://ok.example"]
    assert "<script>alert(1)</script>" in page and "a cat" in page and "cat.png" not in page


@pytest.mark.parametrize(
    "deep", ["*" * 4000 + "x" + "*" * 4000, "*" * 300 + "x" + "*" * 300, "> " * 500 + "x"], ids=len
)
def test_deep_nesting_cannot_break_the_page(tmp_path, monkeypatch, deep):
    monkeypatch.setenv("CATCHON_LESSONS_DIR", str(tmp_path))
    (tmp_path / "deep.md").write_text(SAMPLE.replace("Press `beta=0.2`.", deep), encoding="utf-8")
    assert "updates" in json.loads(exchange.answer({"link": "/lessons?view.lesson=own/deep"}))


def test_a_folder_adds_its_lessons_and_a_faulty_one_hides_none(tmp_path, monkeypatch):
    ours = list(library().lessons)
    monkeypatch.setenv("CATCHON_LESSONS_DIR", str(tmp_path))
    for name in ("Week 10.md", "Week 2.MD", "contagion.md", "week-2.md", "_draft.md", "README.md", "x.txt"):
        (tmp_path / name).write_text(SAMPLE, encoding="utf-8")
    (tmp_path / "broken.md").write_text("Nothing yet")
    assert list(library().lessons) == [*ours, "own/contagion", "own/week-2", "own/week-10"]
    broken, clash = library().faults
    assert broken.startswith("broken.md, line 1: ") and "'week-2.md' would have the same link" in clash

    (tmp_path / "broken.md").write_text(SAMPLE, encoding="utf-8")
    assert "own/broken" in library().lessons
    monkeypatch.setenv("CATCHON_LESSONS_DIR", os.fspath(tmp_path / "gone"))
    assert list(library().lessons) == ours and "CATCHON_LESSONS_DIR" in library().faults[0]


def test_the_page_lists_a_teachers_lessons_and_faults_and_opens_one(tmp_path, monkeypatch):
    monkeypatch.setenv("CATCHON_LESSONS_DIR", str(tmp_path))
    (tmp_path / "café.md").write_text(SAMPLE, encoding="utf-8")
    (tmp_path / "broken.md").write_text(SAMPLE.replace("picture: course", "picture: <b>"), encoding="utf-8")
    listed = exchange.answer({"link": "/lessons?view.lesson=own/gone"})
    assert "one of the lessons listed here" in json.loads(listed)["notices"][0]
    assert "broken.md, line 14: conformity has no picture '<b>'" in listed
    link = "/lessons?view.lesson=own/caf%C3%A9"
    assert link in listed and "At the end: 75.0% with the habit" in exchange.answer(
        {"link": f"{link}&view.beta=1"}
    )


# Unbiased copying is logistic, and the conformist model's landmarks have closed forms.
@pytest.mark.parametrize(
    ("mark", "expected"),
    [
        ("at(a, 10)", 0.5 / (1 + 24 * 2.718281828459045**-2.5)),
        ("first(a, 0.25)", 12.8),
        ("lowest(a) + highest(a)", 0.52),
        ("mean(a, 150) - lowest(a, 150)", 0),
        ("-R0 * (beta > rho) + (beta < rho)", -2),
        ("tipping(a); D=1 beta=1 rho=0.252", 0.1),
        ("fold(beta, 0, 2); D=1", 0.25 * 54 / (10 + 7**1.5)),
        ("threshold(beta, 0, 2); D=0.5", 0.5),
    ],
)
def test_formulas_match_closed_forms(mark, expected):
    assert read_claim(f"0 = {mark}", SIMPLE, 1).compute() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("stated", "agrees"),
    [
        ("67%", True),
        ("66%", False),
        ("66.7%", True),
        ("0.66", False),
        ("0.667", True),
        ("2/3", True),
        ("3/4", False),
    ],
)
def test_a_number_must_be_right_to_its_last_digit(stated, agrees):
    claim = read_claim(f"{stated} = settled(a); beta=0.75", SIMPLE, 1)
    assert claim.agrees_with(claim.compute()) == agrees


def test_the_manual_shows_this_sample_and_names_every_picture():
    manual = (ROOT / "docs/reference/lessons.md").read_text(encoding="utf-8")
    assert SAMPLE in manual and all(f"| `{name}` |" in manual for name in PICTURES)
