"""Runs on a network are exact: against master equations, a plain simulation and the equations."""

import math
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import engine
from engine import InputError, LimitError, RunError, Scenario
from engine.model import model_of
from engine.networks.spread import SHOW, compartments, ensemble, inspect_person, on_network, paint
from engine.networks.spread.ensemble import simulate
from engine.stopping import Stopped, stop_when
from tests.engine.networks.spread_reference import Move, direct_method, master_equation, personal_rates
from tests.own_models import RESULTS, example

KITE = nx.Graph([(0, 1), (0, 2), (0, 3), (1, 2), (3, 4)])
KITE.add_node(5)
SIS = "s -> i: {}\ni -> s: {}\nbeta = 2\ngamma = 1\ns(0) = 0.5\ni(0) = 0.5\nt_end = 2\n"
PLAIN = SIS.format("beta * s * i", "gamma * i")


def on(model, graph=None, start=None, **values):
    """Values that the model does not declare are the network's. `start` can be each person's compartment."""
    scenario = Scenario.from_text(model) if isinstance(model, str) else model
    scenario = scenario.in_setting("network") if graph is None else on_network(scenario, graph)
    values |= {"start": start} if isinstance(start, str) else {}
    known = scenario.declaration.declared
    scenario = scenario.replace(**{x if x in known else f"network.{x}": each for x, each in values.items()})
    for place, name in enumerate(compartments(scenario) if isinstance(start, list) else ()):
        scenario = paint(scenario, np.flatnonzero(np.equal(start, place)), name)
    return scenario


def agrees(scenario, shares, chances, whole=1):
    """Within four standard errors, and the band's runs have the right spread."""
    found, mean = ensemble(scenario), chances @ shares
    spread = np.sqrt(chances @ shares**2 - mean**2)
    for name, exact, deviation in zip(compartments(scenario), mean, spread, strict=True):
        if name in found.means:
            error = deviation / math.sqrt(found.runs)
            assert found.means[name][-1] / whole == pytest.approx(exact, abs=4 * error)
        if (name,) == scenario.declaration.prevalence:
            assert found.finals.std() == pytest.approx(deviation, rel=0.03)


@pytest.mark.parametrize("case", RESULTS["networks"])
def test_the_reference_means(case):
    result = engine.run(on(example(case["file"]), case["edges"], prestige=case["prestige"], runs=50_000))
    assert result.final == pytest.approx({"t": 3, **case["final"]}, abs=0.005)


@pytest.mark.parametrize(("prestige", "contact"), [(0, "shares"), (2.5, "links")])
def test_conformity_with_an_intervention(prestige, contact):
    def pull(p, strength):
        return p * (1 + strength * (2 * p - 1) * (1 - p))

    links, start = contact == "links", [0, 1, 1, 0, 0, 1]
    moves = [
        Move(0, 1, lambda s, a: 1.5 * pull(a, 0.9), links, lambda t: 0.2 if 1 <= t < 2 else 1),
        Move(0, 1, lambda s, a: 0.05),
        Move(1, 0, lambda s, a: 0.5 * 0.6),
        Move(1, 0, lambda s, a: 0.5 * 0.4 * pull(s, 0.5), links),
    ]
    values = {"beta": 1.5, "D": 0.9, "alpha": 0.05, "rho": 0.5, "sigma": 0.4, "D_quit": 0.5, "t_end": 3}
    scenario = on(Scenario(model="conformity"), KITE, start, prestige=prestige, contact=contact, **values)
    cut = scenario.with_interventions({"parameter": "beta", "factor": 0.2, "start": 1, "end": 2})
    agrees(on(cut, runs=30_000), *master_equation(KITE, 2, moves, start, [0, 1, 2, 3], prestige))


@pytest.mark.parametrize("complete", [False, True])
def test_counts_with_seasons_a_short_pulse_a_change_and_turnover(complete):
    text = """
        S -> I: beta * (1 + sin(5 * t)) * S * I / N
        I -> R: gamma * I + if(1 <= t < 1.0001, 4000, 0) * I
        -> S: mu * (N - I / 2)
        -> I: mu * I / 2
        S ->: mu * S
        I ->: mu * I
        R ->: mu * R
        N = S + I + R
        beta = 3
        gamma = 0.1
        mu = 0.4
        at 1.5: gamma = 1
        S(0) = 300
        I(0) = 200
        t_end = 2
    """
    graph, start = nx.complete_graph(5) if complete else KITE.subgraph(range(5)), [0, 1, 0, 1, 0]
    moves = [
        Move(0, 1, lambda s, i, r: 3 * i, factor=lambda t: 1 + math.sin(5 * t)),
        Move(1, 2, lambda *_: 1, factor=lambda t: (0.1 if t < 1.5 else 1) + 4000 * (1 <= t < 1.0001)),
        *(Move(source, 0, lambda s, i, r: 0.4 * (1 - i / 2)) for source in (1, 2)),
        *(Move(source, 1, lambda s, i, r: 0.4 * i / 2) for source in (0, 2)),
    ]
    where = {"kind": "complete", "people": 5} if complete else {"graph": graph}
    scenario = on(text, start=start, runs=10_000, **where)
    agrees(scenario, *master_equation(graph, 3, moves, start, [0, 1, 1.0001, 1.5, 2]), whole=500)
    assert engine.run(scenario).series["N"] == pytest.approx(500)


@pytest.mark.parametrize("prestige", [0, 1.7])
def test_each_event_is_that_of_a_plain_simulation(prestige):
    graph, start = nx.barabasi_albert_graph(70, 2, seed=1), [0, 1, 0, 2, 1] * 14
    moves = [
        Move(0, 1, lambda s, a, b: 2 * a),
        Move(1, 2, lambda s, a, b: 0.2 + 0.5 * b),
        Move(2, 0, lambda s, a, b: 0.5),
    ]
    scenario = on(example("fad"), graph, start, beta=2, omega=0.5, t_end=5, prestige=prestige, seed=5)
    last = model_of(scenario).frames(scenario, SHOW, 200, 1).pixels.ravel().tolist()
    assert last == direct_method(graph, 3, moves, start, 5, 5, prestige) != start


@pytest.mark.parametrize("name", ["fad", "school", "seasons"])
def test_a_complete_graph_approaches_the_equations(name):
    mixed = example(name).replace(
        **{"seasons": {"start.s": 0.3, "start.i": 0.02, "start.r": 0.68, "t_end": 0.5}}.get(name, {})
    )
    exact, watched = engine.run(mixed).series, mixed.declaration.prevalence[0]

    def gap(people):
        series = engine.run(on(mixed, kind="complete", people=people, runs=2)).series
        return np.abs(series[watched] - np.interp(series["t"], exact["t"], exact[watched])).max()

    assert gap(300_000) < min(0.05 * exact[watched].max(), gap(1000) / 3)


@pytest.mark.parametrize("contact", ["shares", "links"])
@pytest.mark.parametrize(
    ("infection", "recovery"),
    [
        ("beta * (1 - i) * i", "gamma * (1 - s)"),
        ("beta * s * i / (s + i)", "gamma * i * (s + i)"),
        ("beta * (i - i^2)", "gamma * (i^2 + i * s)"),
        ("if(s > 0, beta * s * i, 0)", "if(i > 0, gamma * i, 0)"),
        ("beta * max(1 - i, 0) * i", "min(gamma * i, 7)"),
        ("beta * sqrt(s) * i * sqrt(s)", "gamma * i^(2 - gamma)"),
    ],
)
def test_a_rate_is_the_same_however_it_is_written(infection, recovery, contact):
    plain, other = (
        engine.run(on(text, KITE, contact=contact, prestige=1, runs=200)).series["i"]
        for text in (PLAIN, SIS.format(infection, recovery))
    )
    assert other.tolist() == plain.tolist()


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("s^1.01", 0),
        ("(1 - i - r)^1.5", 0),
        ("1 - exp(-3 * s)", 3),
        ("s * i / (s + i)", 0),
        ("s * s / (s + i)", 1),
        ("s * s^8 / (s^8 + i^8)", 1),
        ("s * r^0.5 / (s^0.5 + r^0.5)", 1),
        ("(1 - i - r) * (2 + i / (1 - r))", 2),
        ("s / (1e-9 + s) * r", 1e9),
        ("s * (r >= 1)", 1),
    ],
)
def test_the_limit_where_every_neighbour_is_in_a_third_compartment(formula, limit):
    scenario = on(f"s -> i: {formula}\ni -> r: i\ns(0) = 1\nt_end = 1e-20", [(0, 1)], [0, 2])
    assert inspect_person(scenario, 0).rates[0].rate == pytest.approx(limit, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("0.1", "an infinite rate .* must vanish in proportion to s"),
        ("beta * i", "an infinite rate"),
        ("sqrt(s) * i", "an infinite rate"),
        ("s^0.99", "an infinite rate"),
        ("-s * log(s)", "an infinite rate"),
        ("s * (0.5 - i)", r"a negative rate \(−0.5\)"),
        ("s * sqrt(0.5 - i)", "an infinite or undefined rate"),
    ],
)
def test_a_bad_rate_is_named_with_its_time_and_neighbourhood(formula, words):
    scenario = on(SIS.format(formula + "  # catching it", "gamma * i"), [(0, 1)], [0, 1])
    with pytest.raises(
        InputError, match=rf"At t = 0, the flow from s to i \(catching it\) has {words}"
    ) as error:
        engine.run(scenario)
    assert "a person in s whose neighbours are 100% i" in str(error.value)


def test_a_rate_that_turns_negative_later():
    with pytest.raises(InputError, match=r"At t = 1\.[0-2]\d*, the flow from i to s has a negative rate"):
        engine.run(on(SIS.format("beta * s * i", "(1 - t) * i"), people=100))


def test_prestige_leaves_no_phantom_neighbours():
    """Weights that span 10 decades come and go. An infected share of even 1e-16 would start it again."""
    text = SIS.format("4 * s * (i > 0)", "(1 + 200 * (t > 10)) * i")
    scenario = on(text, kind="scale-free", people=600, degree=4, prestige=4.9, t_end=12, runs=1)
    series = engine.run(scenario).series
    assert series["i"][series["t"] < 10].min() > 0.4 and series["i"][-1] == 0
    assert {inspect_person(scenario, person, 200).shares["i"] for person in range(5)} == {0}


def test_a_persons_rates():
    start, moves = [0, 1, 0, 0, 1, 0], [Move(0, 1, lambda s, i: 2 * i, True), Move(1, 0, lambda s, i: 1)]
    scenario = on(PLAIN, KITE, start, prestige=2, contact="links")
    for person in KITE:
        found = inspect_person(scenario, person)
        assert found.neighbours.tolist() == sorted(KITE[person])
        assert found.states.tolist() == [start[other] for other in found.neighbours]
        assert [x.rate for x in found.rates] == pytest.approx(
            [sum(personal_rates(KITE, start, person, moves, 2, 2))]
        )
    hub, alone = inspect_person(scenario, 0), inspect_person(scenario, 5)
    assert (hub.counts, hub.shares) == ({"s": 2, "i": 1}, pytest.approx({"s": 2 / 3, "i": 1 / 3}))
    assert alone.shares == {"s": 1, "i": 0}
    assert inspect_person(on(PLAIN, start=start, kind="complete", people=6), 0).rates[0].rate == 2 * 2 / 5


@pytest.mark.parametrize(
    ("formula", "scaled"),
    [
        ("s * (i > 0)", True),
        ("s * (i >= 1)", True),
        ("s * (1 + (beta - 2) * i) * (beta - 1)", True),
        ("s * if(1 < t < 1.00001, i, 1)", True),
        ("(1 - i) * if(1 < t < 1.00001, 2, 1)", False),
        ("s * (s + i)", False),
    ],
)
def test_links_scale_only_the_rates_that_depend_on_the_neighbours(formula, scaled):
    scenario = on(SIS.format(formula, "gamma * i"), KITE, [0, 1, 1, 1, 1, 1], contact="links")
    assert inspect_person(scenario, 0).rates[0].rate == pytest.approx(3 / (10 / 6) if scaled else 1)


def test_a_named_formula_is_the_mean_of_its_values():
    series = engine.run(on(PLAIN + "square = i^2\nlate = t * beta", KITE, runs=500)).series
    samples = ensemble(on(PLAIN, KITE, runs=500)).samples
    assert series["square"] == pytest.approx((samples**2).mean(axis=0))
    assert series["late"] == pytest.approx(2 * series["t"])


def test_a_change_moves_random_people_without_bias():
    text = "s -> i: 0 * s\ni -> r: 0 * i\ns(0) = 1\nt_end = 2\nat 1: s = s - 0.25, i = 0.15, r = 0.1\n"
    scenario = on(text, people=10, runs=4000)
    result = engine.run(scenario)
    assert result.series["s"][np.searchsorted(result.series["t"], 1) - 1] == 1
    assert result.series["s"][np.searchsorted(result.series["t"], 1)] < 1
    assert result.final == pytest.approx({"t": 2, "s": 0.75, "i": 0.15, "r": 0.1}, abs=0.003)
    assert set(ensemble(scenario).finals) == {0.1, 0.2} and not result.warnings
    greedy = engine.run(on(text + "at 2: i = i - 0.5, s = s + 0.5", people=20))
    assert greedy.final["i"] == 0 and "Only those who are there move" in greedy.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN + "at 1: i = i + 0.1", "The change at t = 1 adds or removes people"),
        (PLAIN + "-> s: 0.1", "inflows must always equal the outflows"),
        (PLAIN + "-> s: 0.1\ns ->: 0.1 * s\ni ->: 0.11 * i", "inflows must always equal"),
        (PLAIN + "-> s: b\ns ->: s\ni ->: i\nb = 1\nat 1: b = 2", "inflows must always equal"),
        (PLAIN + "-> s: if(1 < t < 1.00001, 2, 1)\ns ->: s\ni ->: i", "inflows must always equal"),
        (PLAIN + "x' = i", "rate of change of x"),
        ("s -> i: s * i", "one must be above it"),
    ],
)
def test_what_cannot_keep_one_person_in_each_place(text, words):
    with pytest.raises(InputError, match=words):
        engine.run(on(text))


def test_an_intervention_cannot_part_births_from_deaths():
    scenario = on(PLAIN + "-> s: b\ns ->: d * s\ni ->: d * i\nb = 1\nd = 1")
    engine.run(scenario)
    with pytest.raises(InputError, match="inflows must always equal"):
        engine.run(scenario.with_interventions({"parameter": "b", "factor": 2, "start": 1, "end": 1.5}))


def test_an_undefined_formula_warns_unless_it_is_watched():
    text = PLAIN + "odds = s / i\n"
    assert "'odds' is infinite or undefined in some run" in engine.run(on(text, KITE, runs=99)).warnings[0]
    with pytest.raises(RunError, match="has no mean"):
        engine.run(on(text + "watch odds", KITE, runs=99))


def test_results_depend_on_neither_threads_nor_the_number_of_runs():
    scenarios = [on(example("fad"), people=200, runs=runs, start="cluster") for runs in (3, 7, 7, 7)]
    with ThreadPoolExecutor(4) as pool:
        few, *others = pool.map(simulate, scenarios)
    alone = simulate(scenarios[1])
    assert all(np.array_equal(each.samples, alone.samples) for each in others)
    assert np.array_equal(few.samples, alone.samples[:3]) and len(np.unique(alone.averages)) == 7
    assert not np.array_equal(simulate(on(scenarios[0], seed=2)).samples, few.samples)


def test_work_without_end_is_refused_or_stopped(monkeypatch):
    with pytest.raises(LimitError, match="would take about"):
        engine.run(on(PLAIN, beta=2e4, gamma=1e4, t_end=1e6))
    # Where everyone mixes this dies out at once, but clusters of neighbours keep it going.
    lasting = SIS.format("100 * s * (i > 0.2)", "i").replace("0.5\ni(0) = 0.5", "0.9\ni(0) = 0.1")
    endless = on(lasting, kind="lattice", start="cluster", t_end=1e6, runs=100)
    monkeypatch.setattr("engine.networks.spread.simulation._GRACE_SECONDS", 0.05)
    monkeypatch.setattr("engine.networks.spread.cost._traffic", lambda *_: 1)
    with pytest.raises(LimitError, match="far more often than the equations foretold"):
        engine.run(endless)
    with pytest.raises(RunError, match="no upper bound that can be found"):
        engine.run(on(SIS.format("exp(t) * i - exp(t / 2)^2 * i^2", "i"), [(0, 1)], [0, 1]))
    with pytest.raises(Stopped), stop_when(lambda: True):
        simulate(endless)


@pytest.mark.parametrize(
    "infection", ["c(t) * i - c(t) * i^2", "(1 + sin(3 * t)) * i - i^2 - i^2 * sin(3 * t)"]
)
def test_terms_in_the_time_that_cancel_where_no_neighbour_is_in_the_source(infection):
    text, start = SIS.format(infection, "gamma * i") + "c(u) = 1 + sin(3 * u)", [1, 0, 0, 0, 1, 1]
    moves = [Move(0, 1, lambda s, i: i, factor=lambda t: 1 + math.sin(3 * t)), Move(1, 0, lambda s, i: 1)]
    agrees(on(text, KITE, start, runs=10_000), *master_equation(KITE, 2, moves, start, [0, 2]))


COUNTS = "S -> I: S * I / N\nI -> R: I / 5\nN = 1000\nS(0) = N - I(0)\nI(0) = 0\nt_end = 5\n"


@pytest.mark.parametrize(
    "more", ["", "at 1: I = I + 1, S = S - 1", "-> S: N / 9\nS ->: S / 9\nI ->: I / 9\nR ->: R / 9"]
)
def test_a_model_of_counts_has_its_own_number_of_people(more):
    assert on(COUNTS + more)["network.people"] == 1000


def test_a_change_of_less_than_a_person_is_warned_of():
    imported = on(COUNTS + "at 1: I = I + 1, S = S - 1", runs=2)
    assert not engine.run(imported).warnings
    (warning,) = engine.run(on(imported, N=100_000)).warnings
    assert "t = 1 moves about 0.01 of one of these 1,000 people" in warning


def test_the_usual_degree_gives_way_to_a_few_people_but_a_chosen_one_does_not():
    assert on(PLAIN, people=5)["network.degree"] == 4
    with pytest.raises(InputError, match="at most 4"):
        on(on(PLAIN, degree=6), people=5)


def test_a_painting_stays_with_any_kind_of_network_that_has_as_many_people():
    painted = paint(on(PLAIN), [1, 2], "i")
    assert on(painted, kind="random")["network.painting"] == painted["network.painting"]
    assert on(on(PLAIN, KITE, [0, 1] * 3), kind="random")["network.painting"] == ""


def test_a_brief_negative_rate_is_met():
    with pytest.raises(InputError, match=r"At t = 1.01.* negative rate \(−50\)"):
        engine.run(on(SIS.format("if(1.01 < t < 1.011, -50, 0.001) * s", "0 * i"), runs=1))
