"""Open other people's model files, run each, and compare how it ends with another program's result.

Beside each folder lies a JSON file of the same name. For each model it gives `t_end`, the other program's
`final` states, and each state's largest size as `scale`. A model may be refused only if its entry says
`"core": false`, or gives as `refuse` or `may_refuse` a word that the message holds.
docs/methods/validation.md has the counts.
"""

import argparse
import json
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import engine
from engine.errors import InputError

TOLERANCE = 1e-3  # of each state's largest size
AGREED, REFUSED, FAILED, WRONG = VERDICTS = "agreed", "refused", "failed", "wrong"


def judge(path: Path, expected: Mapping[str, Any]) -> tuple[str, str, float]:
    """The verdict, its reason, and the seconds of CPU that opening the file took."""
    began = time.process_time()
    try:
        scenario = engine.read_scenario(path)
    except InputError as error:
        word = expected.get("refuse") or expected.get("may_refuse") or ""
        is_allowed = (word or expected.get("core") is False) and word.lower() in str(error).lower()
        return REFUSED if is_allowed else FAILED, str(error), time.process_time() - began
    seconds = time.process_time() - began
    if "refuse" in expected:
        return WRONG, f"it opens, but has {expected['refuse']}", seconds
    try:
        final = engine.run(scenario.replace(t_end=expected["t_end"])).final
    except Exception as error:  # a crash is a failure of this file, and the others are still tried
        return FAILED, repr(error), seconds
    folded = {name.lower(): value for name, value in final.items()}  # XPPAUT's names ignore case
    for name, wanted in expected["final"].items():
        found = final.get(name, folded.get(name.lower()))
        if found is None:
            return FAILED, f"{name} is not reported", seconds
        if not abs(found - wanted) <= TOLERANCE * expected["scale"][name]:
            return WRONG, f"{name} ends at {found:.8g}, not {wanted:.8g}", seconds
    return AGREED, "", seconds


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.imports", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="folders of SBML or XPPAUT files")
    parser.add_argument("--refusals", action="store_true", help="print the reason for each refusal too")
    asked, faults = parser.parse_args(words), 0
    for folder in asked.folders:
        counts, times = Counter[str](), []
        for name, expected in json.loads(folder.with_suffix(".json").read_text("utf-8")).items():
            verdict, reason, seconds = judge(folder / name, expected)
            counts[verdict] += 1
            times.append(seconds)
            if verdict in (FAILED, WRONG) or (asked.refusals and verdict == REFUSED):
                print(f"{name}: {verdict}: {reason}")
        faults += counts[FAILED] + counts[WRONG]
        tally = ", ".join(f"{counts[each]} {each}" for each in VERDICTS)
        times.sort()
        print(
            f"{folder.name}: {len(times)} files: {tally}. "
            f"Opening took {times[len(times) // 2]:.3f} s at the median and {times[-1]:.3f} s at most."
        )
    return int(faults > 0)


if __name__ == "__main__":
    raise SystemExit(main())
