"""`catchon front`.

| JSON key | Holds |
|---|---|
| `summary` | The finding, as a sentence |
| `speed`, `direction` | The speed is positive if the watched quantity gains ground, and null if there is no
    steady front |
| `steady`, `window` | Whether the speed has settled, and the times between which it was measured |
| `behind`, `ahead` | The watched quantity's highest and lowest level at the window's end |
| `pulled_speed` | If the quantity grows when rare, the speed that its leading edge sets |
| `times`, `positions` | Where the front stood |
| `scenario`, `warnings` | As for `run` |
"""

from cli.arguments import JsonOption, ScenarioOption, Words, scenario_from
from cli.output import print_json, results, warn
from engine.answers import front_answer


def command(words: Words = None, scenario: ScenarioOption = None, as_json: JsonOption = False) -> None:
    """Put an ODE model in space, and measure the speed and direction of its front."""
    answer = front_answer(scenario_from(words, scenario))
    warn(answer["warnings"])
    if as_json:
        print_json(answer)
    else:
        results.print(answer["summary"])
