"""Reads a lesson from its Markdown file.

## An example

````text
---
format: 1
---

# A café habit

When does a habit take off?

## The threshold

```scenario
run: conformity beta=0.5 rho=0.25 D=0 a0=0.02 t_end=200
slider: beta from 0 to 1 by 0.05
picture: course
```

### Predict

The habit settles at {{50% = final(a)}}. What if copying were slower than quitting?

- [ ] It would settle lower
- [x] It would die out

### Try

Press `beta=0.2`.

### Explain

R0 is then {{0.8 = R0; beta=0.2}}, so cases fail to replace themselves.

## Exercises

### Quicker copying

Where does it settle at `beta=1`?

#### Answer

At {{75% = settled(a); beta=1}}.
````

## Parts

| Part | Rule |
|---|---|
| `format: 1` | Between two `---` lines, at the top. Other lines there, such as `author:`, are ignored |
| `# Title` | The first paragraph describes the lesson in the list. Any others open the first step |
| `## Step` | One `scenario` block, any text, then `### Predict`, `### Try` and `### Explain` |
| Answers to choose from | Optional: a list that ends Predict, with `- [x]` on the right one and `- [ ]` on
    the others |
| `## Exercises` | Optional, and last. Without a `scenario` block of its own, it keeps the last step's |
| `### Exercise` | The question, then `#### Answer` |
| `` `beta=0.2` `` | A button that sets the step's sliders. One can set both: `` `beta=0.2 rho=0.1` `` |

Emphasis, lists, tables, quotations, code and links work. HTML is shown as text, and an image as its
description. A link must start with `http://`, `https://` or a page of Catchon, such as `/policy`.
"""

import re
from pathlib import Path

from markdown_it.tree import SyntaxTreeNode

from components.lessons.claims import read_claim
from components.lessons.experiment import Experiment, scenario_in
from components.lessons.lesson import Exercise, Exercises, Lesson, Option, Prose, Step
from components.lessons.models import LessonModels
from components.lessons.sections import Fault, Section, at_line, line_of, plain_text, read_sections
from engine import InputError
from engine.errors import quoted

LARGEST_BYTES = 100_000
MOST_STEPS = 30
_PARTS = ("Predict", "Try", "Explain")
_BOX = re.compile(r"\[([ xX\xa0]?)\]\s*")


def read_lesson(path: Path) -> Lesson:
    """A fault raises InputError, with the file's name, the line and the cause."""
    name = quoted(path.name, 100).strip("'")
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None
    if len(content) > LARGEST_BYTES:
        raise InputError(f"{name} is too large. A lesson can have at most {LARGEST_BYTES // 1000} kB.")
    try:
        return _lesson(*read_sections(content), path.parent)
    except Fault as fault:
        raise InputError(f"{name}, {fault}") from None
    except RecursionError:  # inside an image's description, where the parser counts no levels
        raise InputError(f"{name} is nested too deeply. Use fewer levels of emphasis.") from None


def _lesson(whole: Section, marks: list[tuple[int, str]], folder: Path) -> Lesson:
    if whole.blocks or not whole.inner or whole.inner[0].level != 1:
        line = line_of(whole.blocks[0]) if whole.blocks else whole.inner[0].line if whole.inner else 1
        raise Fault(line, "The lesson's title must come first, as # Title.")
    top, *others = whole.inner
    if others:
        raise Fault(others[0].line, "A lesson has one # title. Begin each step with ##.")
    steps: list[Step] = []
    exercises, experiments, models = None, {}, LessonModels(whole, folder)
    for section in top.inner:
        if section.level != 2 or exercises or len(steps) > MOST_STEPS - (section.word != "exercises"):
            raise Fault(
                section.line, f"A lesson has up to {MOST_STEPS} ## steps, and ends with ## Exercises."
            )
        if section.word == "exercises" and steps:
            exercises = _exercises(section, steps[-1].experiment, models)
        else:
            steps.append(_step(section, models))
        experiments[section.line] = (exercises or steps[-1]).experiment
    if not steps:
        raise Fault(top.line, "This lesson has no step. Begin one with ## and its title.")
    claims = []
    for line, mark in marks:
        # A number in the introduction belongs to the first step.
        heading = max((each for each in experiments if each <= line), default=min(experiments))
        with at_line(line):
            claims.append(read_claim(mark, experiments[heading].scenario, line))
    return Lesson(top.title, _prose(top.blocks), tuple(steps), exercises, tuple(claims))


def _step(section: Section, models: LessonModels) -> Step:
    experiment, setting = _experiment(section, models)
    if experiment is None:
        raise Fault(section.line, "This step has no ```scenario block. Put one under its heading.")
    order = "A step has the headings ### Predict, ### Try and ### Explain, in that order, and no others."
    for index, part in enumerate(section.inner):
        if index >= len(_PARTS) or part.word != _PARTS[index].casefold() or part.inner:
            raise Fault(part.inner[0].line if part.inner else part.line, order)
        if not part.blocks:
            raise Fault(part.line, f"There is nothing under {_PARTS[index]}. Write a line or two.")
    if len(section.inner) < len(_PARTS):
        raise Fault(section.line, f"This step has no ### {_PARTS[len(section.inner)]}. {order}")
    predict, task, explain = (_prose(part.blocks) for part in section.inner)
    options = _options(predict[-1])
    return Step(
        section.title, experiment, setting, predict[:-1] if options else predict, options, task, explain
    )


def _options(block: SyntaxTreeNode) -> tuple[Option, ...]:
    """The answers in a list of ticked and unticked boxes."""
    items = block.children if block.type == "bullet_list" else []
    if not any(_BOX.match(plain_text(item)) for item in items):
        return ()
    options = []
    for item in items:
        words = (
            item.children[0].children[0].children if [n.type for n in item.children] == ["paragraph"] else []
        )
        token = words[0].token if words and words[0].type == "text" else None
        box = token and _BOX.match(token.content)
        if not token or not box or _BOX.fullmatch(plain_text(item)):
            raise Fault(line_of(item), "Write each answer as one paragraph after - [ ] or - [x].")
        token.content = token.content[box.end() :]
        options.append(Option(tuple(words), box[1].lower() == "x"))
    if sum(each.right for each in options) != 1:
        raise Fault(line_of(block), "Mark exactly one answer as right, with - [x].")
    return tuple(options)


def _exercises(section: Section, last: Experiment, models: LessonModels) -> Exercises:
    experiment, setting = _experiment(section, models)
    if not section.inner:
        raise Fault(section.line, "There is no exercise here. Begin each with ### and its title.")
    items = []
    for each in section.inner:
        answer = each.inner[0] if len(each.inner) == 1 else None
        if answer is None or answer.word != "answer" or answer.inner or not answer.blocks:
            raise Fault(each.line, "An exercise has its question, then #### Answer and the answer.")
        items.append(Exercise(each.title, _prose(each.blocks), _prose(answer.blocks)))
    return Exercises(experiment or last, setting, tuple(items))


def _is_scenario(block: SyntaxTreeNode) -> bool:
    return block.type == "fence" and block.info.strip().lower() == "scenario"


def _prose(blocks: list[SyntaxTreeNode]) -> Prose:
    for block in filter(_is_scenario, blocks):
        raise Fault(
            line_of(block), "A step has one scenario block, between its ## heading and its first ###."
        )
    return tuple(blocks)


def _experiment(section: Section, models: LessonModels) -> tuple[Experiment | None, Prose]:
    """A section's scenario block, and the text around it."""
    block = next(filter(_is_scenario, section.blocks), None)
    prose = _prose([each for each in section.blocks if each is not block])
    if block is None:
        return None, prose
    experiment = None
    for line, text in enumerate(block.content.split("\n"), line_of(block) + 1):
        key, _, value = (" ".join(part.split()) for part in text.partition(":"))
        with at_line(line):
            match key.lower():
                case "" if not value:
                    pass
                case "run" if experiment is None:
                    experiment = Experiment(scenario_in(value, models.named))
                case "slider" if experiment:
                    experiment = experiment.with_slider(value)
                case "picture" if experiment:
                    experiment = experiment.with_picture(value)
                case _:
                    raise InputError(
                        f"Cannot use {quoted(text)}. A scenario block has one run: line, then slider: and "
                        "picture: lines, and ends with ```."
                    )
    if not (experiment and experiment.sliders and experiment.pictures):
        raise Fault(line_of(block), "A scenario block needs a run: line, a slider: line and a picture: line.")
    return experiment, prose
