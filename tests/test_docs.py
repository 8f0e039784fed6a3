"""The manual's examples run, its links lead somewhere, and it stays short enough to finish."""

import re
import shlex
import sys
import types
from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from cli import main
from components.exchange import open_link
from engine import Scenario, registry, write_link
from tests.components.drawn import received
from tests.servers import ROOT

DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.rglob("*.md"))
WRITTEN = [page for page in MANUAL if page.parent.name != "reference"]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
MOST_WORDS = 22_000


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@cache
def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def examples(page):
    """In order: ("python", code), ("sh", command), and (path, text) for a file that the words before name."""
    words = ""
    for token in tokens(page):
        if token.info == "python":
            yield "python", token.content
        elif token.info == "sh":
            for line in token.content.replace("\\\n", " ").splitlines():
                if line.startswith("catchon ") and not line.startswith("catchon serve"):
                    yield "sh", line
        elif token.info == "text" and (named := re.search(r"`([\w/]+\.\w+)`:$", words)):
            yield Path(named[1]), token.content
        elif token.type == "inline":
            words = token.content


def anchors(page):
    """As GitHub spells them."""
    headings = [inline for opening, inline in pairwise(tokens(page)) if opening.type == "heading_open"]
    titles = ["".join(child.content for child in heading.children) for heading in headings]
    plain = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
    return {f"{each}-{n}" if (n := plain[:place].count(each)) else each for place, each in enumerate(plain)}


def links(page):
    """The file and anchor of each link or picture that is not on another site."""
    for child in (child for token in tokens(page) for child in token.children or ()):
        target = child.attrs.get("href") or child.attrs.get("src")
        if target and not target.startswith(("http://", "https://")):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def is_broken(path, anchor):
    return not path.is_file() or bool(anchor and anchor not in anchors(path))


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=name_of)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    for kind, text in examples(page):
        if kind == "python":
            exec(compile(text, page.name, "exec"), vars(module))
        elif kind == "sh":
            with pytest.raises(SystemExit) as ended:
                main(shlex.split(text, comments=True)[1:])
            assert ended.value.code == 0, text
        else:
            kind.parent.mkdir(exist_ok=True)
            kind.write_text(text, encoding="utf-8")


def quotations(tutorial):
    return re.findall(r"^> (.*)", (DOCS / "tutorials" / tutorial).read_text(encoding="utf-8"), re.MULTILINE)


def says(link, sentence):
    view = open_link(link)
    return sentence in str(received(view.page.draw(view)))


def test_the_researchers_tutorial_quotes_the_pages():
    fad = Scenario.from_text(dict(examples(DOCS / "tutorials/researcher.md"))[Path("fad.txt")])
    for link, sentence in zip(("/conformity", write_link(fad)), quotations("researcher.md"), strict=True):
        assert says(link, sentence), sentence


def test_the_analysts_tutorial_quotes_the_page():
    habit = (
        "/policy?model=conformity&beta=0.9&rho=0.4&a0=0.56&t_end=30"
        "&view.cost_help-to-quit=2000000&view.cost_prevention=500000"
    )
    for tab, sentence in zip(("compare", "costs", "lasting"), quotations("policy-analyst.md"), strict=True):
        assert says(f"{habit}&view.tab={tab}", sentence), sentence


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    assert [link for link in links(page) if is_broken(*link)] == []


def test_the_manual_links_only_to_what_a_server_has():
    assert [path for page in MANUAL for path, _ in links(page) if DOCS not in path.parents] == []


def test_the_index_lists_every_written_page():
    assert set(WRITTEN) - {path for path, _ in links(DOCS / "index.md")} == {DOCS / "index.md"}


def test_the_source_points_only_at_pages_that_exist():
    files = [path for path in ROOT.iterdir() if path.is_file()]
    for folder in ("benchmarks", "cli", "components", "engine", "server", "tests"):
        files += (ROOT / folder).rglob("*.py")
    pointers = [
        (name_of(file), path, anchor)
        for file in files
        for path, anchor in re.findall(r"\b(docs/[\w/-]+\.md)#?([\w-]*)", file.read_text("utf-8", "replace"))
    ]
    assert pointers and [each for each in pointers if is_broken(ROOT / each[1], each[2])] == []


def test_the_manual_is_short_enough_to_finish():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in WRITTEN) < MOST_WORDS
