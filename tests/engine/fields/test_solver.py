import gc
import weakref

import numpy as np
import pytest
from scipy.linalg import expm

from engine.compiled import kernel
from engine.equations.definition import Definition, Variable
from engine.equations.system import system_for
from engine.fields import OUT_OF_BOUNDS, RUNNING, FieldSolver, Grid, diffusion, reaction, stepping
from engine.fields.reaction import cell_loops, per_head
from tests.engine.fields.reference import method_of_lines, second_difference

BOUNDARIES = list(diffusion.BOUNDARIES)


@kernel
def add_laplacian(out, field, r, boundary, edge_value):
    diffusion.add_laplacian(out, field, r, boundary, edge_value)


@kernel
def solve_diffusion(field, r, boundary):
    factors = np.empty((3, field.shape[1]))
    diffusion.factorise(factors, r, boundary)
    diffusion.solve_along_rows(field, factors, boundary)
    if len(field) > 1:
        diffusion.solve_along_columns(field, factors, boundary)


def system_with(low=None, high=None, **rates):
    variables = tuple(Variable(name, rate=rate, low=low, high=high) for name, rate in rates.items())
    return system_for(Definition(variables=variables, parameters=("c",)))


def started(system, grid, coefficients, start, *, c=1.0, tolerance=1e-7, edge_values=()):
    solver = FieldSolver(system, grid, tolerance, 100_000, edge_values)
    solver.set_parameters(np.array([c]), coefficients)
    solver.restart(0.0, start)
    return solver


def fields_at(solver, time, end=None):
    assert solver.step_to(time, end or time) == RUNNING
    return solver.fields_at(time)


def centres(grid):
    return (np.arange(grid.cells) + 0.5) * grid.spacing


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("cells", [4, 7])
@pytest.mark.parametrize("r", [1e-9, 0.7, 1e4])
def test_sweeps_and_laplacian_match_dense_algebra(boundary, cells, r):
    code, matrix = diffusion.BOUNDARIES[boundary], second_difference(cells, boundary)
    field = np.random.default_rng(1).random((cells, cells))
    out = np.ones_like(field)
    add_laplacian(out, field, r, code, 0.3)
    assert out == pytest.approx(1 + r * (matrix @ (field - 0.3) + (field - 0.3) @ matrix))

    inverse = np.linalg.inv(np.eye(cells) - r * matrix)
    expected = inverse @ field @ inverse
    solve_diffusion(field, r, code)
    assert field == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("boundary", ["zero-flux", "periodic"])
def test_an_enormous_diffusion_step_leaves_the_mean(boundary):
    field = np.random.default_rng(1).random((1, 50))
    mean = field.mean()
    solve_diffusion(field, 1e22, diffusion.BOUNDARIES[boundary])
    assert field == pytest.approx(mean, rel=1e-12)


def test_the_tableau_meets_the_order_conditions_of_a_w_method():
    a, g, one = stepping.ALPHAS, stepping.GAMMAS, np.ones(4)
    trees = np.array(
        [one, a @ one, g @ one, (a @ one) ** 2, a @ a @ one, a @ g @ one, g @ a @ one, g @ g @ one]
    )
    exact = [1, 1 / 2, 0, 1 / 3, 1 / 6, 0, 0, 0]
    assert trees @ stepping.WEIGHTS == pytest.approx(exact, abs=1e-14)
    assert trees[:3] @ stepping.EMBEDDED == pytest.approx(exact[:3], abs=1e-14)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("dim", "cells"), [(1, 31), (2, 7)])
@pytest.mark.parametrize(
    ("low", "rates", "plain", "coefficients"),
    [
        (0, {"x": "c*x*(1 - x)"}, lambda x: [2 * x * (1 - x)], [0.5]),
        (None, {"x": "x - x**3 - y", "y": "x - c"}, lambda x, y: [x - x**3 - y, x - 2], [1, 0]),
        (
            None,
            {"x": "10*(y - x)", "y": "x*(c - z) - y", "z": "x*y - z + sin(x)"},
            lambda x, y, z: [10 * (y - x), x * (2 - z) - y, x * y - z + np.sin(x)],
            [0.3, 0, 2],
        ),
    ],
    ids=["one", "two signed", "three signed"],
)
def test_any_number_of_fields_matches_scipy(boundary, dim, cells, low, rates, plain, coefficients):
    grid, edges = Grid(dim, cells, 5, boundary), [0.3, -0.2, 0.1][: len(rates)]
    start = np.random.default_rng(1).uniform(-1 if low is None else 0, 1, (len(rates), *grid.shape))
    solver = started(system_with(low, **rates), grid, coefficients, start, c=2, edge_values=edges)
    exact = method_of_lines(plain, coefficients, grid, start, 0.6, edges)
    assert fields_at(solver, 0.6, end=1) == pytest.approx(exact, abs=2e-6)


def test_a_signed_linear_mode_follows_its_closed_form():
    system = system_with(x="y", y="-4*x + z", z="c*z - x")
    grid, coefficients, amplitudes = Grid(1, 400, np.pi, "zero-flux"), [0.1, 0, 0.3], np.array([1, -2, 0.5])
    mode = np.cos(2 * centres(grid))
    solver = started(system, grid, coefficients, amplitudes[:, None, None] * mode)
    matrix = np.array([[0, 1, 0], [-4, 0, 1], [-1, 0, 1]]) - 4 * np.diag(coefficients)
    for time in (0.5, 1.7, 3):
        exact = expm(matrix * time) @ amplitudes
        assert fields_at(solver, time, end=3)[:, 0] == pytest.approx(np.outer(exact, mode), abs=2e-4)
        (row,) = solver.traces(np.array([time]), grid.probe(1.3, 0))
        assert row == pytest.approx([*exact * np.cos(2.6), 0, 0, 0], abs=2e-4)
    assert not solver.is_too_coarse()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_front_of_either_sign_moves_at_the_fisher_speed(sign):
    grid = Grid(1, 1000, 300, "zero-flux")
    start = sign * (centres(grid) < 10.0)[None, None] * 1.0
    solver = started(system_with(x="x*(1 - c*x)"), grid, [2], start, c=sign, tolerance=1e-4)
    early, late = (fields_at(solver, time, end=60) for time in (50, 60))
    assert sign * (late - early).sum() * grid.spacing / 10 == pytest.approx(2 * 2**0.5, rel=0.02)
    assert np.abs(late[..., -50:]).max() < 1e-25
    assert not solver.is_too_coarse()


def test_fast_exchange_between_three_fields_does_not_limit_the_step():
    system = system_with(0, x="c*(y - x)", y="c*(x - 2*y + z) - y", z="c*(y - z)")
    solver = started(system, Grid(1, 4, 1, "periodic"), [0, 0, 0], np.ones((3, 1, 4)), c=1e9, tolerance=1e-4)
    assert fields_at(solver, 3) == pytest.approx(np.exp(-1), rel=1e-3)
    assert solver.attempts < 100


def test_growth_from_almost_nothing_keeps_its_pace():
    start = np.array([1e-30, 1, 0])[:, None, None] * np.ones(4)
    system = system_with(0, x="c*x*(1 - x)", y="1 - y", z="z")
    solver = started(system, Grid(1, 4, 1, "zero-flux"), [1, 1, 1], start, tolerance=1e-4)
    x, y, z = fields_at(solver, 30 * np.log(10))[:, 0, 0]
    assert (x, y, z) == (pytest.approx(0.5, abs=0.02), 1, 0)


def test_equations_that_leave_an_upper_bound_stop_there():
    solver = started(system_with(high=-1, x="c"), Grid(1, 4, 1, "zero-flux"), [0], np.full((1, 1, 4), -0.5))
    assert solver.step_to(1, 1) == OUT_OF_BOUNDS


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("x*(1 - y)", -2),
        ("c*x - x**3 + y*x/(1 + x)", 2),
        ("-x", -1),
        ("0", 0),
        ("x + y", None),
        ("y/x", None),
    ],
)
def test_growth_per_head_is_found_where_every_term_has_the_factor(rate, expected):
    system = system_with(x=rate, y="0")
    quotient = per_head(system.definition.rates[0], "x")
    found = None if quotient is None else system.compile([quotient])(np.array([2, 3]), np.array([5]))[0]
    assert found == expected


def test_the_loops_over_cells_are_vectorised(monkeypatch):
    monkeypatch.setattr(reaction, "MachineCode", str)
    system = system_with(x="x*(c - y)", y="x*y/(1 + z**2)", z="max(x, y) - z")
    assert all(" x double>" in assembly for assembly in cell_loops.__wrapped__(system))


def test_a_solver_keeps_its_code_until_it_is_done():
    solver = started(system_with(x="-3*x"), Grid(1, 4, 1, "zero-flux"), [1], np.ones((1, 1, 4)))
    code = weakref.ref(cell_loops(solver.system).add_rates)
    cell_loops.cache_clear()
    gc.collect()
    assert fields_at(solver, 1) == pytest.approx(np.exp(-3), rel=1e-5)
    del solver
    assert code() is None
