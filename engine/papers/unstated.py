"""What a source leaves open, the values that we try for it, and those values in words.

Every combination of these is tried, in the claims that need them. A match at one of many settings shows only
that the result is possible, so each row says how many match.

| Setting | Left open | Tried |
|---|---|---|
| `duration` | The length of an infection, d, outside figures 4 and 5 | 1 to 6 steps |
| `start` | The block is healthy in §2.2 and infected in §3.2 | Both |
| `bc` | b/c from a random start | 2.1 and 3. The counts of survival use figure 1's 2.1 |
| `rewiring` | §2.3 cites Watts and Strogatz, but describes replacing a whole link | Both, for the networks'
    statistics and the small world at 6%. Elsewhere both ends move |
| `window` | Which 4096 steps give a Hurst exponent | The first and the last |
| `skip` | How much start-up is left out | 10, 100 or 500 steps for figure 2's range; 0, 100 or 250 for the
    means of §3.6 |
| `trim` | How rare a share figure 2's range ignores | 0, 1% or 5% of steps at each end |
| `base` | Whom the thesis' 6% in treatment is a share of | Those drinking, with or without those in
    treatment |
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from engine.formatting import listed
from engine.parameters import Values


@dataclass(frozen=True, eq=False)
class Unstated:
    """A parameter of the scenario, or else a keyword of the claim's measure. Every option is tried."""

    name: str
    label: str
    form: str
    """Such as "d = {}"."""
    options: Mapping[Any, str]
    """Each value, and its words."""

    def words(self, values: Sequence[Any]) -> str:
        if (
            len(values) > 2
            and isinstance(values[0], int)
            and list(values) == [*range(values[0], values[0] + len(values))]
        ):
            return self.form.format(f"{values[0]} to {values[-1]}")
        return self.form.format(listed((self.options[each] for each in values), "or"))


def spell(unstated: Sequence[Unstated], settings: Values) -> str:
    return ", ".join(each.words([settings[each.name]]) for each in unstated)


def describe(unstated: Sequence[Unstated], chosen: Sequence[Values]) -> str:
    """Some of the settings, exactly if few words will do, and else by an example."""
    used = {
        each: [value for value in each.options if any(at[each.name] == value for at in chosen)]
        for each in unstated
    }
    if math.prod(map(len, used.values())) == len(chosen):
        narrowed = [each.words(values) for each, values in used.items() if len(values) < len(each.options)]
        return ", ".join(narrowed) or "every setting"
    if len(unstated) > 2:
        return f"for one, {spell(unstated, chosen[0])}"
    first = unstated[0]
    groups = ([at for at in chosen if at[first.name] == value] for value in used[first])
    return "; or ".join(describe(unstated, group) for group in groups)
