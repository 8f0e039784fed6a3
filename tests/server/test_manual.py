"""/manual: every page, link and picture, its search, and what it must not serve."""

import re
from html import unescape
from urllib.parse import parse_qs, urlsplit

import pytest
from flask import Flask

import engine
from components import exchange
from components.manual import SECTIONS, manual_link, section_of
from components.view import View, all_pages
from engine import InputError, Scenario
from engine.declaration import SETTINGS
from engine.registry import is_built_in
from server import manual, warming
from server.application import build
from server.manual.library import FOLDER, Library
from server.manual.markdown import render

PREFIX = "/tools/catchon"


def site_of(folder, prefix=""):
    server = Flask("catchon")
    manual.add_routes(server, prefix, folder)
    return server.test_client()


@pytest.fixture(scope="module")
def site():
    return site_of(FOLDER)


@pytest.fixture(scope="module")
def pages(site):
    replies = {address: site.get(address) for address in map(manual_link, Library(FOLDER).pages)}
    assert len(replies) > 40 and {reply.status_code for reply in replies.values()} == {200}
    return {address: reply.text for address, reply in replies.items()}


def addresses(page, tag="(?:a|img|link|script)"):
    return [unescape(each) for each in re.findall(rf'<{tag} [^>]*?(?:href|src)="([^"]*)"', page)]


def exists(pages, link):
    path, _, anchor = link.partition("#")
    return path in pages and (not anchor or f'id="{anchor}"' in pages[path])


def test_every_link_and_picture_leads_somewhere(site, pages):
    links = {
        here * each.startswith("#") + each for here, page in pages.items() for each in addresses(page, "a")
    }
    ours = {each for each in links if each.startswith("/manual")}
    assert len(ours) > 500 and [each for each in ours if not exists(pages, each)] == []
    others = {urlsplit(each).path for each in links - ours if not each.startswith("http")}
    assert others <= set(all_pages())
    pictures = {each for page in pages.values() for each in addresses(page, "img") if "/assets/" not in each}
    assert pictures and {site.get(each).mimetype for each in pictures} == {"image/png"}


def test_the_links_that_open_the_dashboard_are_understood(pages):
    opening = {each for page in pages.values() for each in addresses(page, "a") if re.match(r"/\w+\?", each)}
    assert len(opening) >= 8
    assert {link: view.notices for link in opening if (view := exchange.open_link(link)).notices} == {}


def test_the_contents_have_four_parts_and_every_page(pages):
    side = pages["/manual"].partition('<nav id="Contents"')[2].partition("</nav>")[0]
    assert re.findall("<summary>(.*?)<", side) == ["Tutorials", "How-to guides", "Methods", "Reference"]
    assert sorted(addresses(side)) == sorted(pages)


def every_view():
    """Each page with each model that it shows, in each setting that the model fits."""
    texts = [Scenario.from_text("s -> a: k * s * a\na -> r: g * a\nk = 1, g = 0.5\ns(0) = 0.9, a(0) = 0.1")]
    plain = [Scenario(model=name) for name in engine.model_names() if is_built_in(name)] + texts
    for route, page in all_pages().items():
        yield View.of(route)
        for scenario in (each for each in plain if page.shows(each.declaration)):
            for setting in SETTINGS if route == scenario.declaration.page else [""]:
                try:
                    yield View.of(route, scenario.in_setting(setting))
                except InputError:
                    continue


def test_every_tab_has_a_section_of_its_own(pages):
    found = set()
    for view in every_view():
        tabs = view.declared["tab"].options if "tab" in view.declared else []
        shown = [View(view.page, view.held, {"tab": tab}) for tab in tabs]
        # Only the sections that are listed have anchors: a tab that was forgotten gets a whole page.
        assert [each.link for each in shown if "#" not in section_of(each)] == []
        found |= {section_of(each) for each in shown or [view]}
    assert [each for each in found if not exists(pages, manual_link(each))] == []
    assert {each for tabs in SECTIONS.values() for each in tabs.values()} <= found


@pytest.mark.parametrize(
    ("link", "section"),
    [
        ("/conformity?view.tab=compare", "how-to/use-the-dashboard.md#compare-values"),
        ("/protection?view.tab=compare", "methods/game.md#ways-to-learn"),
        ("/data?view.tab=compare", "how-to/fit-data.md#compare-models"),
        ("/policy?model=conformity&network.people=50", "methods/policy.md#comparing-plans"),
        ("/conformity?network.people=50&view.tab=network", "methods/networks.md#network-statistics"),
        ("/languages?model=language-shift&view.tab=equations", "methods/behaviour-models.md#language-shift"),
        ("/model?view.tab=equations", "how-to/write-a-model.md#check-the-equations"),
        ("/sweep", "how-to/run-sweeps.md"),
    ],
)
def test_tabs_that_share_a_name_have_different_sections(link, section):
    assert section_of(exchange.open_link(link)) == section


@pytest.mark.parametrize(
    ("words", "best"),
    [
        ("catchon sweep", "/manual/reference/commands#catchon-sweep"),
        ("CATCHON_QUEUE", "/manual/reference/environment#"),
        ("run_sweep()", "/manual/reference/python-sweep#run_sweep"),
        ('"phase portraits"', "/manual/methods/bifurcations#phase-portraits"),
        ("How do I set a password?", "/manual/how-to/deploy#set-a-password"),
        ("behavior", "/manual"),
        ("Hysteresis", "/manual/methods/bifurcations#hysteresis"),
    ],
)
def test_search_puts_the_section_that_is_about_it_first(site, pages, words, best):
    hits = addresses(site.get("/manual", query_string={"q": words}).text.partition('class="hits"')[2])
    assert hits[0].startswith(best) and all(exists(pages, each) for each in hits)


@pytest.fixture
def small(tmp_path):
    folder = tmp_path / "docs"
    (folder / "guide").mkdir(parents=True)
    (folder / "index.md").write_text("# Home\n\n## Part\n\n[One](guide/one.md#fit)")
    (folder / "guide" / "one.md").write_text(
        "<!-- unseen -->\n# One\n\n## Fit\n\nAn equilibrium, <script>alert(1)</script> and a prefit.\n\n"
        "[source](../../secret.md) [run](javascript:alert(1)) ![afar](https://example.org/a.png) "
        "[back](../index.md) `/sweep` `/etc/passwd`"
    )
    for name in ("secret.md", "docs/tool.py", "docs/.draft.md"):
        (tmp_path / name).write_text("secret")
    (folder / "linked.md").symlink_to(tmp_path / "secret.md")
    return folder


def test_a_page_is_text_and_its_links_stay_under_the_prefix(small):
    page = site_of(small, PREFIX).get("/manual/guide/one").text
    text = page.partition("<main")[2]
    assert "<script" not in text and "&lt;script&gt;" in text and "unseen" not in text
    assert addresses(text) == ["#fit", f"{PREFIX}/manual", f"{PREFIX}/sweep"]
    assert "source" in text and "afar" in text
    assert all(each.startswith(("#", f"{PREFIX}/")) for each in addresses(page))
    assert f'action="{PREFIX}/manual"' in page


@pytest.mark.parametrize(
    "path",
    [
        *("nothing", "guide", "guide/one.md.md", "tool.py", ".draft", "linked", "x" * 5000, "a%00b", "%ff"),
        *("../secret", "%2e%2e/secret.md", "guide/../../secret.md", "..%5csecret.md", "guide/../index"),
    ],
    ids=lambda path: path[:30],
)
def test_no_other_path_is_served(small, path):
    reply = site_of(small).get(f"/manual/{path}")
    assert reply.status_code == 404 and "No such page" in reply.text and "secret" not in reply.text


def test_an_edit_shows_on_a_reload(small):
    site = site_of(small)
    assert "<h1" in site.get("/manual/guide/one.md").text
    (small / "guide" / "one.md").write_text("# Changed")
    assert "Changed" in site.get("/manual/guide/one/").text


@pytest.mark.parametrize(
    ("words", "marked"),
    [
        ("EQUILIBRIA one", ["equilibrium"]),
        ("<script>", ["&lt;script&gt;alert"]),
        ("refit", None),  # which is only inside a word
        ("equilibrium nowhere", None),
        ("(*[\\", None),
        ("?", None),
        ("a" * 5000, None),
    ],
    ids=lambda words: str(words)[:20],
)
def test_search_needs_every_word_and_shows_it_as_text(small, words, marked):
    page = site_of(small).get("/manual", query_string={"q": words}).text.partition("<body>")[2]
    assert "<script>" not in page and (re.findall("<mark>(.*?)</mark>", page) or None) == marked
    assert ("No section has" in page) == (marked is None)


def test_anchors_are_githubs():
    headings = ["Is β *high*?", "`run_sweep`", "Walters & Kendal 2013", "fit", "Fit", "fit-1", "A [b](c.md)"]
    found = [each.anchor for each in render("".join(f"## {each}\n" for each in headings)).sections]
    assert found == ["is-β-high", "run_sweep", "walters--kendal-2013", "fit", "fit-1", "fit-1-1", "a-b"]


def test_it_needs_the_password_and_no_kernel(monkeypatch):
    monkeypatch.setenv("CATCHON_PASSWORD", "four unrelated words")
    monkeypatch.setenv("CATCHON_PREFIX", PREFIX)
    monkeypatch.setattr(warming, "start", lambda: pytest.fail("the manual must not wait for kernels"))
    site = build().server.test_client()
    for path in ("/manual", "/manual/pictures/editor.png", "/manual?q=fold", "/manual/nothing"):
        assert site.get(PREFIX + path).status_code == 401
    for kept in (PREFIX, ""):
        reply = site.get(f"{kept}/manual/glossary", auth=("any", "four unrelated words"))
        assert reply.status_code == 200 and "default-src 'self'" in reply.headers["Content-Security-Policy"]
    for each in addresses(reply.text, "(?:link|script)"):
        assert parse_qs(urlsplit(each).query)["m"]
        assert site.get(each, auth=("any", "four unrelated words")).status_code == 200
