import gzip
import io
import json
import math

import networkx as nx
import numpy as np
import pytest

from engine.data.hurst import fractional_noise


def logistic(t):
    return 0.7 / (1 + 13 * math.exp(-0.35 * t))  # beta 0.5, rho 0.15 and a0 0.05, at D = 0


@pytest.fixture
def survey(tmp_path):
    rows = [f"{place};{2000 + t};{100 * logistic(t):.3f};1" for t in range(19, -1, -1) for place in "AB"]
    text = "\r\n".join(["Place;Year;Percent who smoke;Other", *rows, "A;2020;N/A;1"]).replace(".", ",")
    (tmp_path / "a=b.csv").write_text(text, "utf-8-sig", newline="")
    return tmp_path / "a=b.csv"


CHOSEN = ("--where", "place=a", "--column", "smoke")


def test_fit_recovers_the_parameters_from_a_spreadsheets_csv(catchon, survey):
    answer = catchon("fit", "conformity", survey, "D=0", *CHOSEN, "--json").json
    assert answer["data"]["t"] == list(range(20))
    assert answer["data"]["value"] == pytest.approx([logistic(t) for t in range(20)], abs=1e-5)
    assert [answer["parameters"][name] for name in answer["intervals"]] == pytest.approx(
        [0.5, 0.15, 0.05], rel=1e-3
    )
    assert answer["rmse"] < 1e-5
    assert {"reason": "with no value", "rows": [42]} in answer["left_out"]
    assert any("2020 N/A" in warning for warning in answer["warnings"])


def test_a_saved_fit_runs_as_its_scenario(catchon, survey, tmp_path):
    saved = tmp_path / "fit.json"
    printed = catchon("fit", "conformity", "D=0", "t_end=25", survey, *CHOSEN, "--out", saved)
    assert "Projection, not data" in printed.out and "evidence of conformity" in printed.out
    assert catchon("run", "--scenario", saved, "--json").json["final"]["a"] == pytest.approx(
        logistic(25), abs=1e-4
    )


def test_a_given_value_is_held_and_an_unnamed_start_is_the_first_point(catchon, survey):
    held = catchon("fit", "conformity", survey, "D=0", "rho=0.2", *CHOSEN, "--json").json
    assert (held["free"], held["parameters"]["rho"]) == (["beta", "a0"], 0.2)
    pinned = catchon("fit", "conformity", survey, "D=0", "--free", "beta,rho", *CHOSEN, "--json").json
    assert pinned["parameters"]["a0"] == 0.05 and "a0 was held" in pinned["warnings"][-1]


def test_dates_are_days_unless_years_are_asked_for(catchon, monkeypatch):
    text = "date,share\n" + "".join(f"{2001 + 4 * n}-01-01,{logistic(4 * n)}\n" for n in range(5))
    for flags, last in ((), 5844), (("--years",), 16):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        assert catchon("fit", "relapse", "-", *flags, "--json").json["data"]["t"][-1] == last


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["conformity", "FILE"], "--column with one of: 'Percent who smoke', 'Other'"),
        (["conformity", "FILE", "--column", "smoke"], "--where 'Place=VALUE' with one of: 'A', 'B'"),
        (["conformity", "FILE", "--where", "A"], "COL=VALUE"),
        (["conformity", "FILE", *CHOSEN, "--free", "bet"], "Did you mean beta"),
        (["conformity", "FILE", *CHOSEN, "t_end=5"], "where the data end"),
        (["protection", "FILE"], "not a model of flows"),
        (["conformity", "absent.csv"], "No such file"),
        (["conformity"], "a model and one file"),
    ],
)
def test_fit_exits_2_with_the_choices_or_the_cause(catchon, survey, words, told):
    printed = catchon("fit", *(survey if word == "FILE" else word for word in words))
    assert (printed.code, printed.out) == (2, "")
    assert told in printed.err


def test_hurst_orders_the_rows_and_reads_noise_or_a_path(catchon, tmp_path):
    noise = fractional_noise(2048, 0.7)
    rows = [f"{t},{a},{b}" for t, (a, b) in enumerate(zip(noise, np.cumsum(noise), strict=True))]
    file = tmp_path / "series.csv"
    file.write_text("\n".join(["step,noise,sum", *np.random.default_rng(0).permutation(rows)]))
    for words in ("noise",), ("noise", "--method", "whittle"), ("sum", "--as", "path", "--method", "dfa"):
        answer = catchon("hurst", file, "--column", *words, "--json").json
        assert answer["n"] == 2048 and answer["hurst"] == pytest.approx(0.7, abs=0.05)
        assert answer["interval"][0] < answer["hurst"] < answer["interval"][1]
    paper = catchon("hurst", file, "--column", "sum", "--as", "path", "--levels", "1:3")
    assert "as a path, levels 1 to 3, uncorrected" in paper.out
    assert "such as 1:3" in catchon("hurst", file, "--levels", "three").err


def test_anticonformity_is_never_dismissed_untested(catchon, tmp_path):
    made = catchon("run", "conformity", "D=-0.8", "beta=0.3", "a0=0.02", "t_end=24", "--json").json["series"]
    points = list(zip(made["t"], made["a"], strict=True))[::40]
    file = tmp_path / "rare.csv"
    file.write_text(
        "t,share\n" + "".join(f"{t},{a + 0.001 * (-1) ** n}\n" for n, (t, a) in enumerate(points))
    )
    asked = catchon("fit", "conformity", file, "--anticonformity", "--json").json
    assert asked["parameters"]["D"] == pytest.approx(-0.8, abs=0.1)
    held = catchon("fit", "conformity", file, "D=-0.8", "--json").json
    assert held["conformity"]["verdict"] == asked["conformity"]["verdict"] == "anticonformity"
    freed = catchon("fit", "conformity", file, "D=-0.8", "--free", "beta,rho,D,a0", "--json").json
    assert any("Allow anticonformity" in text for text in freed["warnings"])


def test_network_agrees_with_networkx_and_saves_a_scenario_that_holds_it(catchon, tmp_path):
    club = nx.karate_club_graph()
    graph = nx.disjoint_union(club, nx.path_graph(3))
    file, saved = tmp_path / "club.txt.gz", tmp_path / "club.json"
    file.write_bytes(gzip.compress("\n".join(nx.generate_edgelist(graph, data=False)).encode()))
    answer = catchon("network", file, "--out", saved, "--json").json
    assert (answer["nodes"], answer["edges"], answer["components"]) == (37, 80, 2)
    assert answer["clustering"] == pytest.approx(nx.average_clustering(graph))
    assert answer["path_length"] == pytest.approx(nx.average_shortest_path_length(club))
    assert "path length" in catchon("network", file).out
    file.unlink()
    assert json.loads(saved.read_text())["parameters"]["network"] == "custom"
    assert 0 < catchon("run", "--scenario", saved, "steps=3", "--json").json["series"]["protecting"][0] < 37


def test_network_takes_a_filter_and_a_threshold(catchon, tmp_path):
    club, file = nx.karate_club_graph(), tmp_path / "ties.csv"
    ties = [(wave, *tie) for tie in club.edges(data="weight") for wave in ("May", "June")]
    rows = [f"{wave},{one},{other},{weight * (wave == 'May')}" for wave, one, other, weight in ties]
    file.write_text("\n".join(["wave,from,to,meetings", *rows]))
    assert "--where 'wave=VALUE' with one of: 'May', 'June'" in " ".join(catchon("network", file).err.split())
    answer = catchon("network", file, "--where", "wave=May", "--min-weight", "4", "--json").json
    assert (answer["nodes"], answer["edges"]) == (34, sum(w >= 4 for *_, w in club.edges(data="weight")))
