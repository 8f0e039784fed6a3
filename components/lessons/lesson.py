"""A lesson, as it is once read."""

from dataclasses import dataclass

from markdown_it.tree import SyntaxTreeNode

from components.lessons.claims import StatedNumber
from components.lessons.experiment import Experiment

Prose = tuple[SyntaxTreeNode, ...]


@dataclass(frozen=True)
class Option:
    """One of the answers that a prediction offers."""

    words: Prose
    right: bool


@dataclass(frozen=True)
class Step:
    title: str
    experiment: Experiment
    setting: Prose
    question: Prose
    options: tuple[Option, ...]
    task: Prose
    explanation: Prose


@dataclass(frozen=True)
class Exercise:
    title: str
    question: Prose
    answer: Prose


@dataclass(frozen=True)
class Exercises:
    experiment: Experiment
    setting: Prose
    items: tuple[Exercise, ...]


@dataclass(frozen=True)
class Lesson:
    title: str
    introduction: Prose
    """Its first paragraph also describes the lesson in the list."""
    steps: tuple[Step, ...]
    exercises: Exercises | None
    claims: tuple[StatedNumber, ...]

    @property
    def parts(self) -> tuple[Step | Exercises, ...]:
        return (*self.steps, self.exercises) if self.exercises else self.steps
