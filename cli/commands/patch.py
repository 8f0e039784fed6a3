"""`catchon patch`.

| JSON key | Holds |
|---|---|
| `summary` | The finding, as a sentence |
| `verdict` | `threshold` if there is a smallest patch, `any` if every patch survives, or `none` |
| `width` | That of the smallest: a length on a line, and a diameter on a square |
| `dies`, `survives` | The widest patch that was seen to die, and the narrowest that was seen to survive |
| `scenario`, `warnings` | As for `run` |
"""

from cli.arguments import JsonOption, ScenarioOption, Words, scenario_from
from cli.output import print_json, results, warn
from engine.answers import patch_answer


def command(words: Words = None, scenario: ScenarioOption = None, as_json: JsonOption = False) -> None:
    """Put an ODE model in space, and find the smallest patch that survives."""
    answer = patch_answer(scenario_from(words, scenario))
    warn(answer["warnings"])
    if as_json:
        print_json(answer)
    else:
        results.print(answer["summary"])
