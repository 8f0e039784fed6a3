"""The models' equations written out plainly, and other slow, obvious versions of what the kernels do."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from engine import Scenario
from engine.equations.definition import Definition, Variable
from engine.equations.system import system_for


def equations(rates, parameters, extent=None, prevalence=()):
    """A system of shares or, with each state's `extent`, of densities."""
    shares = extent is None
    variables = tuple(
        Variable(name, "", rate, 0, 1 if shares else None, shares, "" if shares else extent[name])
        for name, rate in rates.items()
    )
    return system_for(
        Definition(variables=variables, parameters=parameters, watched=prevalence, confined=True)
    )


def c(a, p):
    return a * (1 + p["D"] * (2 * a - p["eta"]) * (1 - a))


def conformity(y, p):
    (a,) = y
    s = 1 - a
    quitting = 1 - p["sigma"] + p["sigma"] * s * (1 + p["D_quit"] * (2 * s - 1) * a)
    return [s * (p["beta"] * c(a, p) + p["alpha"]) - p["rho"] * a * quitting]


def drinking(y, p):
    a, r = y
    return [
        (1 - a - r) * (p["beta"] * c(a, p) + p["alpha"]) + p["rho"] * r - (p["phi"] + p["mu"]) * a,
        p["phi"] * a - (p["rho"] + p["mu"] + p["gamma"]) * r,
    ]


def relapse(y, p):
    a, r = y
    return [
        p["beta"] * (1 - a - r) * a + p["rho"] * r * a - (p["phi"] + p["mu"]) * a,
        p["phi"] * a - p["rho"] * r * a - p["mu"] * r,
    ]


def admitting(y, p):
    n, a, r = y
    return [
        p["beta"] * (1 - n - a - r) * (n + a) - (p["kappa"] + p["mu"]) * n,
        p["kappa"] * n + p["rho"] * r - (p["phi"] + p["mu"]) * a,
        p["phi"] * a - (p["rho"] + p["mu"]) * r,
    ]


def champions(y, p):
    a, r, c = y
    return [
        p["beta"] * (1 - a - r - c) * a + p["rho"] * r - (p["phi"] + p["mu"]) * a,
        p["phi"] * a - (p["rho"] + p["mu"] + p["delta"]) * r - p["gamma"] * r * c,
        p["gamma"] * r * c + p["delta"] * r - p["mu"] * c,
    ]


def language_shift(y, p):
    x, status, v = np.clip(y[0], 0, 1), p["status"], p["volatility"]
    return [p["c"] * (status * (1 - x) * x**v - (1 - status) * x * (1 - x) ** v)]


RATES = {
    "conformity": conformity,
    "drinking": drinking,
    "relapse": relapse,
    "admitting": admitting,
    "champions": champions,
    "language-shift": language_shift,
}

BRUSSELATOR = equations(
    rates={"x": "A - (B + 1)*x + x**2*y", "y": "B*x - x**2*y"},
    parameters=("A", "B"),
    extent={"x": "2*A", "y": "2*B/A"},
)


def scenario(model, **values):
    return Scenario(model=model, parameters=values)


def random_scenario(name, rng, **fixed):
    """Every parameter drawn from its slider's range, and a start drawn from the simplex."""
    model = scenario(name).declaration
    values = {each: rng.uniform(*model.parameter(each).slider[:2]) for each in model.system.parameters}
    shares = rng.dirichlet(np.ones(len(model.states) + 1))[1:]
    return scenario(name, **{**values, **dict(zip(model.start_names, shares, strict=True)), **fixed})


def scipy_run(chosen, times, method="DOP853"):
    """SciPy's solution at some times, piece by piece."""
    state, found = chosen.declaration.start(chosen.parameters), {}
    for piece in chosen.pieces():
        solution = solve_ivp(
            lambda _, y, p=piece.values: RATES[chosen.model](y, p),
            (piece.start, piece.end),
            state,
            method=method,
            rtol=1e-11,
            atol=1e-20,
            dense_output=True,
        )
        found.update({t: solution.sol(t) for t in times if piece.start <= t <= piece.end})
        state = solution.y[:, -1]
    return np.array([found[t] for t in times])


def sign_scan(function, points=200_001):
    """The zeros in (0, 1) of a function of one share."""
    grid = np.linspace(0, 1, points)[1:-1]
    changes = np.flatnonzero(np.diff(np.sign(function(grid))))
    return [brentq(function, grid[index], grid[index + 1], xtol=1e-14) for index in changes]


def fold(rho, strength, eta):
    """β and a at the conformity model's fold."""
    root = (6 + strength * (2 - eta) ** 2) ** 1.5 / np.sqrt(strength)
    k = (9 * (2 - eta) + strength * (2 - eta) ** 3 + root) / 54
    return rho / k, (4 + eta) / 6 - np.sqrt((2 - eta) ** 2 + 6 / strength) / 6
