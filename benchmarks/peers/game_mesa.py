"""The game in Mesa: an agent a cell, who keeps a list of neighbours. The default, deterministic rules."""

from fractions import Fraction

import mesa
import numpy as np
from mesa.discrete_space import FixedAgent, OrthogonalMooreGrid

from engine.arrays import Integers
from engine.parameters import Values


class MesaPerson(FixedAgent):  # type: ignore[misc]
    def __init__(self, model: "MesaGame", cell: object, protects: bool, timer: int) -> None:
        super().__init__(model)
        self.cell, self.protects, self.timer = cell, protects, timer
        self.neighbours: list[MesaPerson] = []
        self.source, self.score = timer > 1 and not protects, (0, protects)

    def spread(self) -> None:
        if not self.protects and self.timer != 1 and any(each.source for each in self.neighbours):
            self.model.incidence += not self.timer
            self.timer = self.model.full_timer
        elif self.timer:
            self.timer -= 1

    def earn(self) -> None:
        health, cost = 2 * (self.timer <= 1), 16
        for each in self.neighbours:
            health += each.timer <= 1
            cost -= each.protects
        self.score = (self.model.gain * health - self.model.price * cost * self.protects, self.protects)

    def learn(self) -> None:
        self.protects = max(self.score, *[each.score for each in self.neighbours])[1]
        self.source = self.timer > 1 and not self.protects


class MesaGame(mesa.Model):  # type: ignore[misc]
    def __init__(self, values: Values, protects: Integers, timers: Integers) -> None:
        super().__init__()
        size, self.full_timer, self.incidence = values["size"], values["duration"] + 1, 0
        self.gain, self.price = (2 * Fraction(str(values["bc"]))).as_integer_ratio()
        grid = OrthogonalMooreGrid((size, size), torus=True, random=self.random)
        for number, (action, timer) in enumerate(zip(protects.tolist(), timers.tolist(), strict=True)):
            MesaPerson(self, grid[divmod(number, size)], bool(action), timer)
        for person in self.agents:
            person.neighbours = list(person.cell.neighborhood.agents)
        self.collector = mesa.DataCollector(
            {
                "protecting": lambda model: sum(each.protects for each in model.agents),
                "infected": lambda model: sum(each.timer > 1 for each in model.agents),
                "incidence": "incidence",
            }
        )

    def step(self) -> None:
        self.incidence = 0
        for phase in (MesaPerson.spread, MesaPerson.earn, MesaPerson.learn):
            self.agents.do(phase)
        self.collector.collect(self)

    def play(self, steps: int) -> Integers:
        """The three counts at each of some more steps."""
        for _ in range(steps):
            self.step()
        return np.array(list(self.collector.model_vars.values())).T[-steps:]
