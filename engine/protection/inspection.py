"""One person's next decision, term by term."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from engine.display import Columns, Tabular, picked, side_by_side, stacked
from engine.formatting import percent
from engine.parameters import check_whole
from engine.protection.checkpoints import seek
from engine.protection.game import Game
from engine.protection.network_kernel import after_recovery, health_probabilities, payoff_terms
from engine.protection.state import HEALTHS, INFECTED, State
from engine.scenario import Scenario

_MOST_LISTED = 64  # neighbours; a hub may have thousands


@dataclass(frozen=True)
class Payoff(Tabular):
    """What one person is paid, in units of the cost c, exactly.

    `to_pandas()` has one row: `person`, `protects`, `health`, each of `terms`, and `total`.
    """

    person: int
    """Their number, from 0."""
    protects: bool
    """Whether they do."""
    health: str
    """"susceptible", "infected" or "immune"."""
    neighbours: int
    """How many they have."""
    healthy_neighbours: int
    """How many of those are not infected."""
    protecting_neighbours: int
    """How many protect."""
    benefit: Fraction
    """The ratio b/c."""

    @property
    def terms(self) -> dict[str, Fraction]:
        """The parts of the payoff, by their words."""
        return {
            "own health": 2 * self.benefit * (self.health != HEALTHS[INFECTED]),
            "healthy neighbours": self.benefit * self.healthy_neighbours,
            "protecting": Fraction(-self.protects * self.neighbours),
            "protecting together": Fraction(self.protects * self.protecting_neighbours, 2),
        }

    @property
    def total(self) -> Fraction:
        """Their sum."""
        return sum(self.terms.values(), Fraction())

    def _table(self) -> Columns:
        paid = {name: float(each) for name, each in (self.terms | {"total": self.total}).items()}
        return side_by_side(picked(self, "person", "protects", "health"), paid)


@dataclass(frozen=True, repr=False)
class Inspection(Tabular):
    """The learning phase that leads from `step` to the next.

    `to_pandas()` has a row for the person's payoff, and one for each of `around`.
    """

    step: int
    """At which the person is inspected."""
    after_spread: bool
    """Whether the infection moves first, so that health here is that of the next step."""
    own: Payoff
    """The person's payoff."""
    around: tuple[Payoff, ...]
    """The neighbours, best paid first. Of a hub's, only the first 64."""
    copies: int | None
    """Whom they copy, which may be themself. None if this way to learn copies nobody."""
    will_protect: bool
    """Their action at the next step."""
    reason: str
    """Why, in a sentence."""
    after_recovery: bool = False
    """Whether health here is that between this step's recoveries and its infections."""
    infected_again: bool = False
    """Whether they count as healthy here, though they are infected both at this step and at the next."""

    def _summary(self) -> str:
        action = "protect" if self.will_protect else "defect"
        return f"after step {self.step}, person {self.own.person} will {action}. {self.reason}"

    def _table(self) -> Columns:
        return stacked([self.own, *self.around])


def inspect_person(scenario: Scenario, person: int, step: int = 0) -> Inspection:
    """What a person and their neighbours are paid when they next learn, and what the person will do.

    Args:
        scenario: Of the game.
        person: Their number, from 0.
        step: The step from which they decide.

    Returns:
        The payoffs, term by term, and the decision.

    Raises:
        InputError: The scenario is not of the game, or there is no such person or step.
    """
    game = Game(scenario)
    check_whole("person", person, game.network.people - 1)
    state = seek(game, step)
    following, values = game.advance(state, 1)[0], scenario.values_at(step)
    after_spread, recovers_first = values["order"] == "spread-first", values["order"] == "recover-first"
    ill_at_both = bool(state.infected[person] and following.infected[person])
    if after_spread:
        state = replace(state, timers=following.timers)
    elif recovers_first:
        state = after_recovery(game.rules_at(step), state)
    benefit, health = Fraction(str(values["bc"])), state.health
    seen = np.append(person, np.sort(game.network.neighbours(person)))
    # Twice the payoff, times b's denominator: whole numbers of any size.
    healths, costs = (each[seen].astype(object) for each in payoff_terms(game.network, state))
    paid = 2 * benefit.numerator * healths - benefit.denominator * costs
    alike = state.protects[seen] == state.protects[person]
    ranked = seen[sorted(range(len(seen)), key=lambda place: (-paid[place], not alike[place]))].tolist()

    def payoff(who: int) -> Payoff:
        around = game.network.neighbours(who)
        counts = int((health[around] != INFECTED).sum()), int(state.protects[around].sum())
        return Payoff(who, bool(state.protects[who]), HEALTHS[health[who]], len(around), *counts, benefit)

    own, unit = payoff(int(person)), 2 * benefit.denominator
    sides = [paid[state.protects[seen] == action] / unit for action in (1, 0)]
    return Inspection(
        step=step,
        after_spread=after_spread,
        own=own,
        around=tuple(payoff(who) for who in ranked[: _MOST_LISTED + 1] if who != person)[:_MOST_LISTED],
        copies=ranked[0] if values["learning"] == "best" else None,
        will_protect=bool(following.protects[person]),
        reason=_reason(game, state, own, *(side.tolist() for side in sides)),
        after_recovery=recovers_first,
        infected_again=ill_at_both and not state.infected[person],
    )


def _reason(game: Game, state: State, own: Payoff, protectors: list[float], defectors: list[float]) -> str:
    learning = game.values["learning"]
    if learning == "prevalence":
        share = np.count_nonzero(state.infected) / game.network.people
        infected, threshold = (percent(each, 1, rough=True) for each in (share, game.values["threshold"]))
        return f"{infected} of everyone is infected, against a threshold of {threshold}."
    if learning == "expected":
        exposed, guarded = health_probabilities(game.network, game.rules_at(state.step), state, own.person)
        gain = 2 * float(own.benefit) * (guarded - exposed)
        cost = own.neighbours - own.protecting_neighbours / 2
        return (
            f"Protecting takes their chance of health from {percent(exposed, rough=True)} to "
            f"{percent(guarded, rough=True)}, which is worth {gain:.4g} and costs {cost:g}."
        )
    if not protectors or not defectors:
        return f"Everyone in sight {'protects' if protectors else 'defects'}."
    summary = np.mean if learning == "mean" else np.max
    protector, defector = summary(protectors), summary(defectors)
    if learning == "mean":
        return f"On average, protectors in sight earn {protector:.4g} and defectors {defector:.4g}."
    if protector == defector:
        return f"The best protector and the best defector tie at {protector:.4g}."
    return f"The best protector in sight earns {protector:.4g} and the best defector {defector:.4g}."
