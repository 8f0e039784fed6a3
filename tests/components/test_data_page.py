"""The Data page's fits, as a visitor asks for them."""

import ast
import csv
import gzip
import io
import re
import runpy
import secrets
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import engine.data
from components import exchange, tree
from components.data import fit_request, fit_tab
from components.data.compare_tab import compared
from components.data.observed import observed
from components.data.panels import file_controls
from components.events import Event, keep_uploads
from components.view import View
from engine import InputError, read_scenario, write_link
from engine.policy import packed_fit
from tests.conformance import test_pages
from tests.engine.ode.reference import scenario, scipy_run

SCHOOL = read_scenario(Path(__file__).parents[1] / "own_models/school.txt")
SURVEY = View.of("/data")
RISE = [5, 7, 9, 13, 17, 22, 28, 34, 41, 47, 52, 57, 60, 63]
HUMP = [3, 9, 25, 70, 190, 290, 270, 220, 160, 115, 75, 45, 30, 18]
RECOVERED = [0, 3, 10, 30, 85, 190, 315, 425, 510, 570, 615, 640, 655, 665]
NEW_CASES = ["", 13, 63, 145, 211, 131, 60, 21, 9, 8, 3, 3]

fitted, shown = cache(fit_request.fitted), cache(test_pages.shown)


@pytest.fixture(autouse=True)
def one_fit_a_view(monkeypatch):
    monkeypatch.setattr(fit_tab, "fitted", fitted)


def sent(view, name, /, **fields):
    return view.page.events(view)[name](view, Event(name, fields))


def holding(view, content, event="upload", **answers):
    token = secrets.token_hex(16)
    keep_uploads({token: content.encode() if isinstance(content, str) else content})
    keep_uploads({})
    view = sent(view, event, filename="mine.csv", token=token)
    for option, value in answers.items():
        view = sent(view, "answer", control=option, value=value)
    return view


def table(header, *columns, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))])


def controls(view):
    shown_controls = [*file_controls(view, observed(view).found), *fit_tab.TAB.controls(view)]
    return {each["name"]: each for each in tree.widgets(shown_controls, "Control")}


def sentence(view):
    return re.search(r'"id":"sentence".*?"children":"(.*?)"[,}]', shown(view)[0])[1]


def repeated(view, folder):
    """The fit that the page's script makes, having checked that it is the page's own."""
    script = sent(view, "save-script").content
    for node in ast.walk(ast.parse(script)):
        if isinstance(node, ast.ImportFrom):
            assert node.module == "engine.data" and {x.name for x in node.names} <= {*engine.data.__all__}
    (folder / "repeat_fit.py").write_bytes(script)
    found, shown = runpy.run_path(str(folder / "repeat_fit.py"))["found"], fitted(view)
    assert (found.scenario, found.intervals) == (shown.scenario, shown.intervals)
    assert np.array_equal(found.band, shown.band)
    return found


def test_the_script_repeats_every_choice_of_reading_and_fitting(tmp_path, capsys):
    dates = [f"01/02/{2000 + n}" for n in range(14)] * 2
    counts = [*(4 * each for each in RISE), *RISE]
    text = table(
        "Région;Date;Yes;No", ["Nord"] * 14 + ["Sud"] * 14, dates, counts, counts[::-1], separator=";"
    )
    answers = {"where:Région": "Nord", "dates": "day-first", "column": "Yes", "sample_size": "400"}
    view = View.of("/data", scenario("drinking"), ahead=100)
    view = holding(view, gzip.compress(text.encode("cp1252")), **answers, unit="count")
    found = repeated(view, tmp_path)
    assert found.data.value == pytest.approx(np.array(RISE) / 100)
    assert (found.method, found.t[-1]) == ("binomial likelihood", 26)
    assert f"beta = {found.scenario['beta']:.6g} (95% interval" in capsys.readouterr().out


def test_the_script_keeps_a_visitors_text_as_text(tmp_path):
    name = "'''); raise SystemExit # {0} \\ \u202e"
    model = SCHOOL.from_text(f'# """ {name}\nx\' = k * x  # {{x}}\nk = 0.2\nx(0) = 5')
    view = holding(View.of("/data", model), table(f"day\t{name}", range(14), RISE, separator="\t"))
    assert "raise SystemExit" in repeated(view, tmp_path).data.name


def test_conformity_goes_below_zero_only_when_asked(tmp_path):
    truth = scenario("conformity", beta=0.5, rho=0.15, a0=0.04, D=-0.7, t_end=25)
    shares = scipy_run(truth, range(25))[:, 0] + np.random.default_rng(1).normal(0, 0.001, 25)
    view = holding(View.of("/data"), table("t,share", range(25), shares.round(5)))
    assert fitted(view).scenario["D"] == 0
    asked = repeated(view.with_options(anticonformity=True), tmp_path)
    assert asked.scenario["D"] == pytest.approx(-0.7, abs=0.1)
    assert "view.anticonformity" in controls(view)
    assert "view.anticonformity" not in controls(View.of("/data", scenario("relapse")))


@pytest.fixture(scope="module")
def craze():
    return sent(View.of("/data"), "example", value="craze")


def school(**options):
    return holding(View.of("/data", SCHOOL, **options), table("day,cases", range(0, 23, 2), NEW_CASES))


def test_the_page_first_says_that_the_model_follows_the_data():
    said = sentence(SURVEY)
    assert said.startswith("The model follows the data") and "evidence of conformity" in said


def test_a_model_that_cannot_follow_the_data_gets_no_number():
    view = holding(View.of("/data"), table("day,share", range(14), np.round(np.array(HUMP) / 763, 4)))
    text, plots = shown(view)
    assert sentence(view).startswith("The model does not follow") and "conformity" not in sentence(view)
    assert [trace["name"] for trace in plots["fit"]["figure"]["data"]] == ["fit", "data"]
    assert not any(words in text for words in ("It projects", "95% interval", "to-policy", "profile-"))


def test_too_few_points_get_no_projection_in_words():
    view = sent(View.of("/data"), "example", value="catalan")
    assert "too few" in sentence(view) and "It projects" not in shown(view)[0]


def test_a_held_value_that_spoils_the_fit_is_one_click_from_the_better_fit():
    logistic = 100 * 0.8 / (1 + 15 * np.exp(-0.32 * np.arange(25))) + 0.3 * (-1) ** np.arange(25)
    view = holding(
        View.of("/data", free_D=False), table("year,percent", range(2000, 2025), logistic.round(1))
    )
    assert "Holding D at 0.7 spoils the fit" in shown(view)[0] and "It projects" not in shown(view)[0]
    sets = next(x for x in tree.widgets(view.page.draw(view), "Button") if x.get("id") == "better-fit")[
        "sets"
    ]
    better = view.with_options(**{name.removeprefix("view."): value for name, value in sets.items()})
    found = fitted(better).scenario
    assert (found["beta"], found["rho"], found["D"]) == pytest.approx((0.4, 0.08, 0), abs=0.02)
    assert "spoils" not in shown(better)[0]


def test_the_example_of_counts_gives_back_its_rates_from_its_link(craze, tmp_path):
    view = exchange.open_link(craze.link)
    found = repeated(view, tmp_path)
    assert [(x.quantity, x.likelihood) for x in found.columns] == [
        ("new.playing", "negative-binomial"),
        ("playing", "negative-binomial"),
    ]
    for name, truth in {"beta": 0.6, "gamma": 0.2}.items():
        assert 0.85 * truth < found.intervals[name][0] < truth < found.intervals[name][1] < 1.15 * truth
    plots = shown(view)[1]
    for id, column in zip(("fit", "fit-2"), found.columns, strict=True):
        drawn = {trace["name"]: trace["y"] for trace in plots[id]["figure"]["data"]}
        assert np.array_equal(drawn["data"], column.data.value) and {"95% band", "fit"} < drawn.keys()
    after = sent(view, "example", value="survey")
    assert after.link == "/data?" + View.of("/data", example="survey").link.partition("?")[2]


def test_a_plan_gets_the_fits_draws(craze):
    link = re.search(r'"href":"(/policy[^"]*)"', shown(craze)[0])[1]
    plan = exchange.open_link(link)
    assert plan.notices == () and plan.scenario["beta"] == fitted(craze).scenario["beta"]
    assert plan["fit"] == packed_fit(fitted(craze))


def test_new_cases_with_poisson_errors_match_the_reference(tmp_path):
    view = sent(school(likelihood="poisson"), "link", control="link:cases", value="new.I")
    assert "view.observe=cases%3Dnew.I&view.likelihood=poisson" in view.link
    found = repeated(view, tmp_path).scenario
    assert (found["beta"], found["gamma"]) == pytest.approx((1.19791, 0.47627), rel=1e-3)


def test_links_survive_any_header_and_wait_for_their_file(tmp_path):
    odd = "a=b; &ü"
    text = table(f"day\tin bed\t{odd}", range(14), HUMP, ["", "", *RECOVERED[2:]], separator="\t")
    view = holding(View.of("/data", SCHOOL), text, column="in bed")
    view = sent(view, "link", control=f"link:{odd}", value="R")
    assert [(x.data.name, x.quantity) for x in repeated(view, tmp_path).columns] == [
        ("in bed", "I"),
        (odd, "R"),
    ]
    assert "column" not in controls(view)
    assert sent(view, "save-left-out").content.decode().splitlines()[1].startswith("row,3,with no value in")

    elsewhere = exchange.open_link(view.link)
    assert "no such column" in str(fit_tab.fit_notices(elsewhere))
    assert observed(holding(elsewhere, text)).links == {"in bed": "I", odd: "R"}
    alone = sent(view, "link", control="link:in bed", value="")
    assert sent(alone, "answer", control="column", value="in bed")["observe"] == "in bed=R"
    with pytest.raises(InputError, match="no longer"):
        sent(view, "link", control="link:in bed", value="new.S")


def test_a_header_that_the_text_names_is_linked_unasked():
    view = holding(View.of("/data", SCHOOL), table("day,I,R", range(14), HUMP, RECOVERED))
    assert observed(view).links == {"I": "I", "R": "R"}
    totalled = SCHOOL.from_text(SCHOOL.definition + "\nN = S + I + R")
    seen = observed(holding(View.of("/data", totalled), table("day,ill,N", range(14), HUMP, [763] * 14)))
    assert (seen.links, [*seen.data]) == ({}, ["ill"])


def test_a_wide_tables_one_row_can_be_linked_and_a_long_list_of_columns_is_not_all_shown(tmp_path):
    wide = f"Day,{','.join(map(str, range(1, 15)))}\nIll,{','.join(map(str, RECOVERED))}"
    view = sent(holding(View.of("/data", SCHOOL), wide), "link", control="link:", value="R")
    assert repeated(view, tmp_path).columns[0].quantity == "R"
    many = holding(View.of("/data", SCHOOL), table("day,a,b,c,d,e,f,g", range(14), *[HUMP] * 7), column="b")
    many = sent(many, "linking", value="f")
    assert [name for name in controls(many) if name.startswith("link:")] == ["link:b", "link:f"]


def test_errors_that_do_not_suit_the_data_are_refused_in_the_pages_words():
    assert "needs counts" in sentence(View.of("/data", likelihood="poisson"))
    view = holding(View.of("/data", likelihood="poisson"), table("day,ill", range(14), RISE))
    assert sentence(view).endswith("out of under ‘How the file is read’.") and "data" in shown(view)[1]
    view = sent(view, "answer", control="out_of", value="100")
    assert observed(view).data["ill"].sample_size[0] == 100 and controls(view)["out_of"]["value"] == "100"


def test_a_scenario_on_a_network_is_fitted_where_everyone_mixes():
    view = exchange.open_link(write_link(scenario("conformity").in_setting("network"), route="/data"))
    assert view.page.route == "/data" and "fitted where everyone mixes" in shown(view)[0]
    assert fitted(view).scenario == fitted(SURVEY).scenario


def test_models_are_compared_with_ones_own_text_among_them(tmp_path):
    own = SCHOOL.from_text("# Steady growth\na' = k * a\nk = 0.1\na(0) = 0.05")
    unwanted = {f"with_{name}": name == "conformity" for name in View.of("/data").page.models}
    view = View.of("/data", own, tab="compare", **unwanted)
    rows = list(csv.DictReader(io.StringIO(sent(view, "save-comparison").content.decode("utf-8-sig"))))
    names = [row["model"] for row in rows]
    assert names[0] == scenario("conformity").declaration.title and sentence(view).startswith(
        "The data favour"
    )
    assert {"Steady growth", "Bass diffusion", "straight line", "parabola"} == {*names[1:]}
    (tmp_path / "compare.py").write_bytes(sent(view, "save-script").content)
    again = runpy.run_path(str(tmp_path / "compare.py"))["found"]
    assert [row.aicc for row in again.rows] == [float(row["aicc"]) for row in rows]

    best = sent(view, "show-model", name=names[0])
    assert best["tab"] == "fit" and fitted(best).rmse == pytest.approx(float(rows[0]["rmse"]), rel=1e-3)
    assert sent(best.with_options(tab="compare"), "show-model", name="Steady growth").scenario == own


def test_a_second_text_joins_the_comparison_of_counts(craze):
    other = craze.scenario.definition.replace("A craze in a school", "No word of mouth")
    other = other.replace("waiting * playing / 800", "waiting")
    view = holding(craze.with_options(tab="compare"), other, "add-model")
    ranked = [row.name for row in compared(view).rows if not row.yardstick]
    assert ranked == ["A craze in a school", "No word of mouth"]
    assert sent(view, "show-model", name="No word of mouth")["observe"] == craze["observe"]
    assert len(compared(sent(view, "remove-model", at=0)).rows) == 3


def test_a_model_that_is_edited_comes_back_to_the_same_data():
    def edited(view):
        return sent(sent(view, "edit-model"), "to-data")

    mine = holding(SURVEY, table("week,ours,theirs", range(14), RISE, RISE[::-1]), column="theirs")
    (series,) = observed(edited(mine)).data.values()
    assert series.name == "theirs" and series.t.size == len(RISE)

    last = list(SURVEY.declared["example"].options)[-1]
    assert edited(sent(SURVEY, "example", value=last))["example"] == last != SURVEY["example"]
