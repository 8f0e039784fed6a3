import json
import re
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from components.exchange import open_link
from engine.links import write_link
from engine.papers import SOURCES, VERDICTS, game_table, report, store
from engine.protection import RULE_SETS

DOCS = Path(__file__).parents[2] / "docs" / "methods" / "validation.md"


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


@pytest.fixture
def one_duration(empty_cache, monkeypatch):
    """Trying six durations for 25 runs each is half of the report's work, so those claims try d = 2 alone."""
    monkeypatch.setattr(store, "_held", {})
    for claim in report.claims_of("keane"):
        if len(claim.runs_needed(claim.scenario)) == 25 and "duration" in claim.settings[0]:
            monkeypatch.setitem(vars(claim), "settings", [at for at in claim.settings if at["duration"] == 2])


def test_the_whole_report(catchon, tmp_path, one_duration):
    """One test, so that the report is computed once however the tests are shared out."""
    claims = catchon("reproduce", "--out", tmp_path, "--json").json["claims"]
    assert claims == json.loads((tmp_path / "claims.json").read_text(encoding="utf-8"))["claims"]
    assert len(claims) >= 50
    assert {each["verdict"] for each in claims} == set(VERDICTS)
    check_rows(claims)
    check_known_values(claims)
    check_files(tmp_path, claims)
    for source in SOURCES.values():
        counts = Counter(each["verdict"] for each in claims if each["source"] == source.name)
        row = " | ".join(map(str, [source.name, counts.total(), *(counts[name] for name in VERDICTS)]))
        assert f"| {row} |" in DOCS.read_text(encoding="utf-8")


def check_rows(claims):
    for claim, row in zip(report.claims_of(), claims, strict=True):
        assert all(row[key] for key in ("claim", "published", "computed", "tolerance", "tolerance_reason"))
        assert "nan" not in row["computed"]
        assert bool(row["reason"]) == (row["verdict"] == "misprint")
        assert row["id"] == claim.id
        assert (row["verdict"] == "untestable") == (not any(each["testable"] for each in row["results"]))
        assert bool(row["depends_on"]) == (row["verdict"] == "depends-on-rules")
        assert any(each["fitted"] for each in row["results"]) <= ("a fit" in (row["note"] or ""))
        if claim.each_rule_set:
            assert [each["rules"] for each in row["results"]] == list(RULE_SETS)
        if len(claim.runs_needed(claim.scenario)) >= 25:
            assert all(each["interval"] for each in row["results"] if len(each["values"]) == 1)


def check_known_values(claims):
    """These were computed outside the project."""
    rows = {each["id"]: each for each in claims}

    def values(id, rules=0):
        return rows[id]["results"][rules]["values"]

    assert values("walters-kendal-unattractive-habit") == pytest.approx([0.567], abs=5e-4)
    assert values("walters-kendal-two-stable-states") == pytest.approx([0, 0.37947], abs=1e-5)
    assert "0.3802" in rows["walters-kendal-two-stable-states"]["computed"]
    assert values("walters-sensitivity-to-mu") == pytest.approx([0.980244], abs=1e-6)
    assert values("walters-least-beta") == pytest.approx([0.155762], abs=1e-6)
    assert values("walters-r0") == pytest.approx([2.568029], abs=1e-6)
    assert values("keane-corners-fill") == pytest.approx([13 / 6])
    assert values("keane-defector-won-over") == [4.5]
    assert values("keane-protection-exponent", rules=2) == pytest.approx([0.776], abs=1e-3)
    assert values("keane-incidence-exponent", rules=2) == pytest.approx([0.061], abs=1e-3)
    assert values("keane-small-world-shape")[:2] == pytest.approx([1.24, 6.35], abs=0.02)
    assert "gone by step 11" in rows["keane-block-dies"]["results"][3]["computed"]


def check_files(folder, claims):
    figures = sorted((folder / "figures").iterdir())
    assert [each.stem for each in figures] == sorted(each.name for each in report.figures_of())
    assert all(ElementTree.parse(each).getroot().tag.endswith("svg") for each in figures)
    text = (folder / "report.html").read_text(encoding="utf-8")
    tags = Tags(text).found
    names = Counter(tag for tag, _ in tags)
    assert names["svg"] == len(figures) + sum(len(report.main_findings(each)) for each in SOURCES)
    assert names["tr"] == len(claims) + len(SOURCES) + len(game_table("keane")) + 1
    anchors = [each["id"] for tag, each in tags if tag == "tr" and "id" in each]
    assert anchors == [each["id"] for each in claims]
    assert "match together only under reinfecting" in text
    assert not names.keys() & {"script", "link", "img", "iframe"}
    assert not re.search(r"url\((?!#)|@import", text)
    assert all(each["xlink:href"].startswith(("#", "data:")) for _, each in tags if "xlink:href" in each)
    links = {each["href"] for tag, each in tags if tag == "a"}
    assert {each[1:] for each in links if each.startswith("#")} == set(anchors)
    assert links >= {"http://127.0.0.1:8050" + each["link"] for each in claims}


def test_every_link_opens_its_scenario():
    pictures = [each.picture for source in SOURCES for each in report.main_findings(source)]
    for item in (*report.claims_of(), *report.figures_of(), *pictures):
        view = open_link(write_link(item.scenario, item.view))
        assert (view.scenario, view.notices) == (item.scenario, ())


def test_one_source_for_people(catchon, tmp_path):
    out = tmp_path / "new" / "folder"
    printed = catchon(
        "reproduce", "--source", "walters-kendal", "--out", out, "--site", 'https://example.org/"c/'
    )
    assert printed.code == 0
    assert "0.074074" in printed.out
    assert "Keane" not in printed.out
    assert re.search(r"Drawing: (\d+) of \1\n", printed.err)
    tags = Tags((out / "report.html").read_text(encoding="utf-8")).found
    assert {
        each["href"].partition("?")[0] for tag, each in tags if tag == "a" and each["href"][0] != "#"
    } == {'https://example.org/"c/conformity'}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--source", "darwin"], "Choose walters-kendal, walters, keane"),
        (["--site", "example.org"], "--site must be an address"),
        (["--out", "taken"], "Name another folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(catchon, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(report, "complete")
    (tmp_path / "taken").write_text("mine")
    printed = catchon("reproduce", *words)
    assert (printed.code, printed.out) == (2, "")
    assert message in printed.err
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("taken", "mine")]
