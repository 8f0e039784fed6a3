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
