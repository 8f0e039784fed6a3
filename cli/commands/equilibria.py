"""`catchon equilibria`.

| JSON key | Holds |
|---|---|
| `equilibria` | Each one's `state`, `stable`, `type` and `eigenvalues` (each `real` and `imag`). For
    `languages`, the uniform ones |
| `R0` | The basic reproduction number, where it is defined |
| `scenario`, `warnings` | As for `run` |

In space, each equilibrium also has `turing` and `dispersion`. If the state is stable where everyone mixes,
yet a wave grows on it, `turing` holds the fastest wave's `wavenumber` and `growth`; otherwise it is null.
`dispersion` has `growth` against `wavenumbers`, and for two states the `onset`: the least ratio of diffusion
that makes a pattern.
"""

from cli.arguments import JsonOption, ScenarioOption, Words, scenario_from
from cli.output import plain_complex, print_json, print_table, results, warn
from engine.answers import equilibria_answer


def command(words: Words = None, scenario: ScenarioOption = None, as_json: JsonOption = False) -> None:
    """List every equilibrium with its stability, R0 where it is defined, and in space any Turing pattern."""
    chosen = scenario_from(words, scenario)
    answer = equilibria_answer(chosen)
    warn(answer["warnings"])
    if as_json:
        print_json(answer)
        return
    found = answer["equilibria"]
    headers, rows = [*(found[0]["state"] if found else ()), "type", "eigenvalues"], []
    for each in found:
        eigenvalues = ", ".join(plain_complex(complex(**value)) for value in each["eigenvalues"])
        rows.append([*each["state"].values(), each["type"], eigenvalues])
        if "turing" in each:
            wave = "wavenumber {wavenumber:.4g} grows at {growth:.4g}"
            rows[-1].append(wave.format(**each["turing"]) if each["turing"] else "none")
    in_space = any("turing" in each for each in found)
    print_table([*headers, *["Turing"] * in_space], rows, chosen.declaration.title)
    if "R0" in answer:
        results.print(f"R0 = {answer['R0']:.6g}")
