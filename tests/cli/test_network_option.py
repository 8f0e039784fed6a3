import pytest

from tests.own_models import EXAMPLES, RESULTS

STAR = RESULTS["networks"][0]


@pytest.fixture
def star(tmp_path):
    path = tmp_path / "star.csv"
    path.write_text("source,target\n" + "".join(f"p{one},p{other}\n" for one, other in STAR["edges"]))
    return path


def test_a_model_runs_on_a_file(catchon, star):
    answer = catchon("run", EXAMPLES / "sis.txt", "--network", star, "network.runs=20000", "--json").json
    assert answer["final"] == pytest.approx({"t": 3, **STAR["final"]}, abs=0.01)
    assert answer["scenario"]["parameters"]["network.kind"] == "custom"


def test_the_game_takes_it_and_a_saved_network_is_the_same(catchon, star, tmp_path):
    assert catchon("network", star, "--out", tmp_path / "saved.json").code == 0
    game = catchon("run", "protection", "steps=2", "--network", star, "--json").json["scenario"]["parameters"]
    habit = catchon("export", "conformity", "--network", tmp_path / "saved.json", "--format", "json").json
    assert game["network"] == "custom" and habit["parameters"]["network.graph"] == game["graph"]


def test_a_sweep_takes_it(catchon, star, tmp_path):
    out = tmp_path / "out.csv"
    done = catchon("sweep", "conformity", "--network", star, "--vary", "network.prestige=0:2:3", "--out", out)
    assert done.code == 0 and len(out.read_text().splitlines()) == 4


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["run", EXAMPLES / "lorenz.txt"], "cannot go on a network"),
        (["run", "languages"], "takes no network.* values"),
        (["cycles", "conformity"], "only where everyone mixes"),
        (["equilibria", "conformity"], "only where everyone mixes"),
    ],
)
def test_what_does_not_fit_says_why(catchon, star, words, said):
    done = catchon(*words, "--network", star)
    assert done.code == 2 and said in " ".join(done.err.split())


def test_a_missing_file(catchon):
    done = catchon("run", "conformity", "--network", "absent.json")
    assert done.code == 2 and "absent.json" in done.err


def test_values_that_the_network_ignores_are_warned_of(catchon, star, tmp_path):
    done = catchon("run", "conformity", "--network", star, "network.people=50", "network.prestige=1")
    assert "network.people has no effect" in done.err and "prestige" not in done.err
    sweep = ["sweep", "conformity", "network.runs=1", "t_end=1", "--out", tmp_path / "out.csv", "--vary"]
    assert "a0 has no effect" in catchon(*sweep, "a0=0:1:2", "network.start=painted").err
    (tmp_path / "out.csv").unlink()
    both = catchon(*sweep, "network.rewiring=0:1:2", "--vary", "network.kind=lattice,small-world")
    assert both.code == 0 and "no effect" not in both.err
