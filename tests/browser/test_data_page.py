import math
from pathlib import Path

import networkx as nx
import pytest
from playwright.sync_api import expect

from engine.data.hurst import fractional_noise
from tests.browser.test_accessibility import phone_faults, serious_findings

SHARES = [0.7 / (1 + 13 * math.exp(-0.35 * t)) + 0.004 * (-1) ** t for t in range(12)]
TAG = "<img src=x onerror=alert(1)>"


def table(header="year,share", count=12):
    return "\n".join([header, *(f"{2000 + t},{share:.4f}" for t, share in enumerate(SHARES[:count]))])


def upload(visitor, text, name="mine.csv"):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    with visitor.page.expect_response(lambda response: response.url.endswith("/exchange")):
        visitor.page.locator("#data-upload-input").set_input_files(file)
    return visitor.settle()


def data_drawn(visitor):
    return next(trace["y"] for trace in visitor.traces("fit") if trace["name"] == "data")


def legend(visitor, plot):
    return set(visitor.page.locator(f"#{plot} .key > span").all_text_contents())


def downloaded(visitor, button):
    with visitor.page.expect_download() as saved:
        button.click()
    return Path(saved.value.path()).read_text("utf-8-sig")


def test_an_upload_is_asked_about_fitted_and_handed_over(visit):
    visitor = visit("/data?D=0")
    rows = [
        f"{place};01/{t + 1:02}/2020;{100 * share:.2f}".replace(".", ",")
        for t, share in enumerate(SHARES)
        for place in ("North", "South")
    ]
    upload(visitor, "\n".join(["Region;Date;Rate", *rows, "North;01/01/2021;N/A"]))
    assert "What date is" in visitor.sentence
    visitor.press("month-first: 2 January 2020").press("North")
    assert data_drawn(visitor) == pytest.approx(SHARES, abs=1e-4)
    assert "no evidence of conformity" in visitor.sentence
    assert {"95% band", "projection"} < legend(visitor, "fit")
    listing = downloaded(visitor, visitor.page.get_by_text("Download the list"))
    assert "row,26,with no value" in listing and len(listing.splitlines()) == 14

    visitor.page.locator("#to-model").click()
    visitor.page.wait_for_url("**/conformity?*")
    assert float(visitor.settle().query["beta"]) == pytest.approx(0.5, abs=0.03)
    beta = visitor.query["beta"]
    visitor.page.go_back()
    visitor.page.locator("#to-policy").click()
    visitor.page.wait_for_url("**/policy?*")
    visitor.settle()
    assert (visitor.query["beta"], visitor.query["view.unit"], visitor.notices) == (beta, "days", "")


def test_each_upload_is_read_even_under_the_same_name(visit):
    visitor = upload(visit("/data"), table())
    assert len(data_drawn(visitor)) == 12
    assert len(data_drawn(visitor.set("data", "catalan"))) == 4
    assert len(data_drawn(upload(visitor, table()))) == 12
    assert len(data_drawn(upload(visitor, table(count=9)))) == 9
    assert "empty" in upload(visitor, " ").page.locator("#problem").inner_text()


def test_pasted_names_stay_text_and_no_other_visitor_sees_them(visit):
    visitor = visit("/data")
    visitor.page.get_by_label("Paste cells here").fill(table(f"year,={TAG}").replace(",", "\t"))
    expect(visitor.page.locator("#account")).to_contain_text(TAG)
    assert visitor.settle().page.locator("#fit .ytitle").text_content().startswith("=<img src=x")
    assert visitor.page.locator("#page img").count() == 0
    visitor.page.locator("#download-menu summary").click()
    assert f"'={TAG}" in downloaded(visitor, visitor.page.locator("#save-fit"))
    other = visit(visitor.page.url)
    assert "Synthetic" in other.page.locator("#account").inner_text()
    assert "img" not in other.page.locator("#page").inner_text()


def test_conformity_is_fitted_unless_it_is_held_in_plain_view(visit):
    visitor = visit("/data").set("view.free_D", False)
    expect(visitor.page.locator("#cautions")).to_contain_text("assume D = 0.7")
    expect(visitor.set("view.free_D", True).page.locator("#cautions")).to_be_empty()
    assert "evidence of conformity: D = 0.7" in visitor.sentence
    values = visitor.traces("profile-D")[0]["x"]
    assert 0.5 < min(values) < 0.7 < max(values) < 0.9
    assert "Four points" in visitor.set("data", "catalan").page.locator("#data-note").inner_text()
    assert "cannot identify" in visitor.page.locator("#doubts").inner_text()


def test_counts_are_linked_column_by_column_and_compared(visit):
    visitor = visit("/data?D=0").set("data", "craze")
    assert visitor.sentence.startswith("The model follows")
    assert "negative binomial" in visitor.page.locator("#estimates").inner_text()
    assert {"95% band", "fit", "data"} < legend(visitor, "fit-2")

    visitor.page.get_by_label("‘Playing’ is").select_option("bored")
    expect(visitor.page.locator("#sentence")).to_contain_text("does not follow")
    expect(visitor.page.locator("#to-policy")).to_have_count(0)
    visitor.page.get_by_label("‘Playing’ is").select_option("")
    expect(visitor.page.locator("#fit-2")).to_have_count(0)
    visitor.set("view.likelihood", "poisson").open(visitor.page.url)
    assert visitor.query["view.observe"] == "Started=new.playing"
    assert "Poisson likelihood" in visitor.page.locator("#estimates").inner_text()

    assert "A craze in a school" in visitor.tab("compare").page.locator("#comparison").inner_text()
    assert [*serious_findings(visitor.page), *phone_faults(visitor)] == []
    visitor.page.locator("#download-menu summary").click()
    listing = downloaded(visitor, visitor.page.locator("#save-comparison"))
    assert listing.splitlines()[1].startswith("A craze in a school,")


def test_a_series_gets_its_exponent_and_its_cautions(visit):
    visitor = visit("/data?view.tab=series").set("view.method", "whittle")
    assert float(visitor.sentence.split()[2]) == pytest.approx(0.75, abs=0.04)
    noise = fractional_noise(300, 0.5)
    rows = [f"{t},{noise[t] + 3 * math.sin(t / 2)}" for t in range(300) if t != 290]
    cautions = upload(visitor, "\n".join(["week,cases", *rows])).page.locator("#series-doubts").inner_text()
    assert "1 gap" in cautions and "seasonal" in cautions
    assert "too few" in upload(visitor, table()).sentence


def test_a_network_too_large_for_a_link_is_drawn_and_played_on(visit):
    graph = nx.relabel_nodes(nx.gnm_random_graph(900, 4000, seed=1), {0: TAG})
    visitor = upload(visit("/data"), "\n".join(nx.generate_graphml(graph)), "people.graphml")
    assert visitor.sentence.startswith("900 nodes and 4,000 links")
    assert len(visitor.traces("drawing")[1]["x"]) == 900
    visitor.press("Play the protection game on it")
    assert "/protection?" in visitor.page.url and visitor.query["omitted"] == "graph"
    visitor.page.locator("#download-menu summary").click()
    assert '"graph": "g1.900.4900.' in downloaded(visitor, visitor.page.locator("#save-scenario"))


def test_a_network_is_chosen_by_its_wave_and_thinned_by_its_weights(visit):
    ties = [(1, "ab", 3), (1, "bc", 1), (1, "cd", 2.5), (1, "ad", 0), (2, "ab", 1), (2, "ac", 4)]
    rows = [f"{wave};{pair[0]};{pair[1]};{weight}".replace(".", ",") for wave, pair, weight in ties]
    visitor = upload(visit("/data?view.tab=network"), "\n".join(["wave;from;to;weight", *rows]))
    assert "several networks" in visitor.sentence
    assert visitor.press("1").sentence.startswith("4 nodes and 3 links")
    visitor.page.get_by_label("Least weight of a link").fill("2,5")
    visitor.page.keyboard.press("Enter")
    expect(visitor.page.locator("#account")).to_contain_text("at least 2.5")
    assert visitor.settle().sentence.startswith("4 nodes and 2 links")
    visitor.page.get_by_label("wave").select_option("2")
    expect(visitor.page.locator("#account")).to_contain_text("3 nodes and 1 link")


def test_counts_take_a_typed_total(visit):
    counts = [round(763 * share) for share in SHARES]
    visitor = upload(
        visit("/data?D=0"), "\n".join(["day,ill", *map("{0[0]},{0[1]}".format, enumerate(counts))])
    )
    assert "out of" in visitor.sentence
    visitor.page.get_by_label("Type the number").fill("763")
    visitor.page.keyboard.press("Enter")
    expect(visitor.page.locator("#fit")).to_be_visible()
    assert data_drawn(visitor.settle()) == pytest.approx([count / 763 for count in counts], abs=1e-5)
