"""What a rough well-mixed run tells of a model: the states that make its starts, its sizes and its pace."""

from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.equations.expressions import evaluate, names_in
from engine.equations.scope import TIME
from engine.fields.equations import SpaceEquations, equations_in
from engine.fields.modes import TuringMode, fastest_mode
from engine.fields.reaction import reactions_of
from engine.lazy import cached_property
from engine.ode.integration import integrate
from engine.parameters import Values
from engine.scenario import Scenario
from engine.schedule import Schedule

_TIMES = np.union1d(np.linspace(0, 1, 41), np.geomspace(1e-4, 1, 13))  # of the run, which can begin quickly
_MOST_STEPS, _ROUGHLY = 5000, 1e-5
_MIXES = np.linspace(0, 1, 9)[:, None]  # of empty ground and a full state, as across a front
_EIGENVALUE_WORK = 1e6  # in cubes of a matrix's size: some 10 ms
_FEWEST_E_FOLDS = 3  # in a run, for a model in which nothing grows
_SETTLED = 1e-2  # of a state's size, in the time that the pace sets
_ZERO = 1e-9  # of the fastest rate


class Sketch:
    """Get one from `sketch_at`. Interventions are left out. A state has an entry for every field."""

    def __init__(self, equations: SpaceEquations, values: Values) -> None:
        self.equations, self._values, self.horizon = equations, values, float(values[equations.base.horizon])
        (self.plain_vector,), (start,) = equations.base.inputs(values)
        unchanged = np.ones(len(self.plain_vector))
        self.vector, self.start = equations.reactions.inputs(
            self.plain_vector, unchanged, equations.completed(start)
        )

    @cached_property
    def path(self) -> Floats:
        """The run, for as long as it can be had quickly."""
        base = self.equations.base
        (states,) = base.solve(
            self._values, Schedule(()), self.horizon * _TIMES, readings=reactions_of(base.dynamics).states,
            rtol=_ROUGHLY, strict=False, most_steps=_MOST_STEPS,
        )  # fmt: skip
        reached = int(np.isfinite(states).all(axis=1).sum())
        # What comes just before a failure, such as a blow-up, says nothing of the usual sizes and pace.
        kept = states if reached == len(states) else states[_TIMES[max(reached - 1, 0)] / 2 >= _TIMES]
        return self.equations.completed(kept) if reached else self.start[None]

    @property
    def is_whole(self) -> bool:
        return len(self.path) == len(_TIMES)

    @cached_property
    def layer_paths(self) -> dict[str, Floats]:
        layers = self.equations.layer_values(self.path.T, self.vector, self._times)
        return {name: np.where(np.isfinite(each), each, 0) for name, each in layers.items()}

    @property
    def _times(self) -> Floats:
        return self.horizon * _TIMES[: len(self.path)]

    @cached_property
    def sizes(self) -> Floats:
        """The largest that each field gets. One that stays at 0 has the others' size."""
        sizes = np.abs([*self.path, self.start, self.ground]).max(axis=0)
        return np.where(sizes > 0, sizes, sizes.max() or 1)

    @cached_property
    def emptied(self) -> tuple[str, ...]:
        """The states that are 0 where the watched quantity is absent. None, if no such states make it 0."""
        equations, found = self.equations, list[str]()
        definition, states = equations.system.definition, equations.states
        point = dict(zip(definition.parameters, self.plain_vector.tolist(), strict=True))
        point |= {TIME: self.horizon / np.e, **{name: 1 / (np.pi + at) for at, name in enumerate(states)}}
        for name in equations.base.prevalence:
            formula = definition.expression(name)

            def vanishes(zeros: list[str]) -> bool:
                return bool(evaluate([formula], point | dict.fromkeys(zeros, 0.0))[0] == 0)  # noqa: B023

            zeros = [each for each in states if each in names_in([formula])]
            for spared in sorted(zeros, key=lambda each: each != equations.source):
                fewer = [each for each in zeros if each != spared]
                zeros = fewer if vanishes(fewer) else zeros
            if not vanishes(zeros):
                return ()
            found += zeros
        return tuple(dict.fromkeys(found))

    @cached_property
    def ground(self) -> Floats:
        """The start with the watched quantity at 0. In a closed population those people join the source."""
        equations, domain = self.equations, self.equations.system.domain
        place, state = equations.system.definition.index, self.start.copy()
        for at in map(place, self.emptied):
            state[at] = min(max(0, domain.low[at]), domain.high[at])
        for law in equations.laws:
            others = [
                x for x in law if x not in self.emptied and sum(x in each for each in equations.laws) == 1
            ]
            if others and min(law.values()) > 0:
                taker = equations.source if equations.source in others else min(others, key=place)
                moved = sum(float(law[x] / law[taker]) * (self.start - state)[place(x)] for x in law)
                state[place(taker)] += moved
        return state

    @cached_property
    def _ground_path(self) -> Floats:
        """Empty ground left alone, while it can be had quickly. The equations must not use the time."""
        system, times = self.equations.system, self.horizon * _TIMES
        (path,) = integrate(system, self.vector, self.ground, times, strict=False, most_steps=_MOST_STEPS)
        return np.array([self.ground, *path[1:][np.isfinite(path[1:]).all(axis=1)]])

    @property
    def later_ground(self) -> Floats:
        """Empty ground at the end of the run, had it been left alone."""
        return np.asarray(self._ground_path[-1]) if len(self._ground_path) == len(_TIMES) else self.ground

    @property
    def ground_settles(self) -> bool:
        return not self.equations.reactions.forced and self.is_at_rest(self.later_ground, _SETTLED)

    @property
    def arises_unprompted(self) -> bool:
        """Whether the watched quantity appears on empty ground, if only for a while."""
        if self.equations.reactions.forced:
            return False
        layers = self.equations.layer_values(self._ground_path.T, self.vector, 0.0)
        return bool(np.ptp(self.equations.watched(layers)) > _ZERO * self.sizes.min())

    @property
    def ground_is_undefined(self) -> bool:
        """Whether the start has rates but empty ground has none, as with Gompertz's u·log(u)."""
        if self.equations.reactions.forced:
            return False
        at_start, on_ground = (self.equations.system.rhs(x, self.vector) for x in (self.start, self.ground))
        return bool(np.isfinite(at_start).all() and not np.isfinite(on_ground).all())

    @property
    def starts_empty(self) -> bool:
        return bool((self.ground == self.start).all())

    @cached_property
    def inside(self) -> Floats:
        """What a patch holds: the start, unless that is empty ground, and then the run's fullest state."""
        if not self.starts_empty:
            return self.start
        count, domain = len(self.equations.states), self.equations.system.domain
        return np.append(domain.project(self._fullest[:count]), self.start[count:])

    @property
    def _fullest(self) -> Floats:
        return np.asarray(self.path[np.abs(self.equations.watched(self.layer_paths)).argmax()])

    def jacobian(self, state: Floats) -> Floats:
        return np.asarray(self.equations.reactions.slopes(state[None], self.vector, 0.0)[0])

    def is_at_rest(self, state: Floats, slack: float = _ZERO) -> bool:
        """Whether a state is an equilibrium, to within a share of its size in the time that the pace sets."""
        if self.equations.reactions.forced:
            return False
        return bool(
            (np.abs(self.equations.system.rhs(state, self.vector)) <= slack * self.pace * self.sizes).all()
        )

    def growth(self, state: Floats) -> float:
        """Of the fastest uniform disturbance, with 0 for round-off."""
        rates = np.linalg.eigvals(self.jacobian(state))
        return float(rates.real.max()) if rates.real.max() > _ZERO * np.abs(rates).max() else 0.0

    @cached_property
    def pace(self) -> float:
        """The fastest rate of growth or of turning, along the run and across a front."""
        across = self.ground + _MIXES * (self._fullest - self.ground)
        states, times = np.concatenate([across, self.path]), np.append(np.zeros(len(across)), self._times)
        stride = 1 + int(len(states) * len(self.start) ** 3 / _EIGENVALUE_WORK)
        rates = np.linalg.eigvals(
            self.equations.reactions.slopes(states[::stride], self.vector, times[::stride])
        )
        turning = np.abs(rates.imag)[np.abs(rates.imag) > -rates.real]  # unless it dies away first
        return float(max(rates.real.max(), turning.max(initial=0), _FEWEST_E_FOLDS / self.horizon))

    def turing(self, diffusion: Floats) -> TuringMode | None:
        """Roughly, the pattern that grows on the state that the run settles at."""
        end = self.path[-1]
        if np.ptp(diffusion) == 0 or not self.is_at_rest(end, _SETTLED) or self.growth(end):
            return None
        return _rough_mode(self, tuple(diffusion.tolist()))


@lru_cache(maxsize=64)
def _rough_mode(sketch: Sketch, diffusion: tuple[float, ...]) -> TuringMode | None:
    return fastest_mode(sketch.jacobian(sketch.path[-1]), np.array(diffusion), roughly=True)


def sketch_at(equations: SpaceEquations, values: Values) -> Sketch:
    return _sketch(equations, tuple(values[name] for name in equations.base.declared))


def sketch_of(scenario: Scenario) -> Sketch:
    return sketch_at(equations_in(scenario), scenario.parameters)


@lru_cache(maxsize=64)
def _sketch(equations: SpaceEquations, numbers: tuple[object, ...]) -> Sketch:
    return Sketch(equations, dict(zip(equations.base.declared, numbers, strict=True)))
