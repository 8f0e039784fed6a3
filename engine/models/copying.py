"""The conformity function c(a) = a[1 + D(2a − η)(1 − a)]: how much a share a of people is copied.

D above 0 favours the majority. D below 0 is anticonformity, which favours the minority (Boyd and Richerson
1985, as in Walters 2014, section 1.4).
"""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.ode.declare import fraction
from engine.parameters import ETA, Number, Values

FORMULA = "a * (1 + D * (2*a - eta) * (1 - a))"
LATEX = r"c(a) = a\,[1 + D(2a - \eta)(1 - a)]"


def copied(share: Floats, strength: float, eta: float) -> Floats:
    return np.asarray(share * (1 + strength * (2 * share - eta) * (1 - share)))


def cobweb(share: float, strength: float, eta: float, generations: int = 40) -> Floats:
    """Boyd and Richerson's map, p → c(p). A share that would leave [0, 1] stops at its edge."""
    shares = np.full(generations + 1, share)
    for index in range(generations):
        shares[index + 1] = np.clip(copied(shares[index], strength, eta), 0, 1)
    return shares


def bias(name: str, symbol: str, words: str, default: float, group: str = "") -> Number:
    """A strength of conformity. Maps and sweeps start from its usual range, which is 0 to 1."""
    return replace(fraction(name, symbol, words, default, group=group), valid=(-1, 1), role="conformity")


def parameters(strength: float, group: str = "") -> tuple[Number, Number]:
    return bias("D", "D", "strength of conformity", strength, group), replace(ETA, group=group)


def caution(values: Values) -> tuple[str, ...]:
    # Anticonformity needs none: for D from −1 to 0, c' ≥ 1 + D(3 + (η − 1)²)/6 ≥ 1/3, so c rises from 0 to 1.
    strength, eta = values["D"], values["eta"]
    if eta * strength > 1:
        return (
            f"ηD = {eta * strength:.4g} is above 1, so the conformity function is negative near a = 0: "
            "a rare habit is taken up at a negative rate. Lower D or eta to avoid this.",
        )
    if (2 - eta) * strength > 1:
        return (
            f"D is above 1/(2 − η) = {1 / (2 - eta):.4g}, so the conformity function does not rise "
            "throughout: it passes 1 and falls near a = 1. Lower D or raise eta to avoid this.",
        )
    return ()
