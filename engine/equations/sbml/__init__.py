"""SBML levels 2 and 3, read as model text. What changes the result and has no form there is refused.

Levels 2 and 3 are read, in every version. python-libsbml reads the model's structure. Catchon reads the
MathML itself, because libSBML silently takes `1,5` as 1 and ignores a number's base.

## What it becomes

| In the file | In the text |
|---|---|
| The model's name, notes and citations | The title, comments (the first 800 characters) and `# Source:` |
| An identifier, and its name | The same identifier, and its label. `t`, `t_end`, `if`, `and`, `or` and `not`
    get a `_` after them, as does a state called after a function that the model uses |
| A species | A state: a concentration, or an amount if it has only substance units. A boundary or constant
    species is a parameter |
| A reaction that moves one species to another, makes one or removes one | A flow. `S + I → 2 I` counts as
    `S -> I`. A reversible law of the form `kf * A - kr * B` is two flows |
| Any other reaction | A named rate, used in the rate lines of its species |
| Stoichiometry, as a number, a symbol or a formula; conversion factors | Factors in those rate lines |
| A local parameter | A parameter. Where its identifier is used twice, the reaction's comes before it:
    `R1_k` |
| A compartment | A parameter, left out where it cancels from every rate. Two of equal size that a flow joins
    are tied: `b = a` |
| A compartment whose size changes | A state or a formula. Each concentration `S` in it is reported from a
    state `S_amount` |
| A function | A function if it is called more than once and is not tiny. Otherwise it is written out |
| An assignment rule; a rate rule | A named formula; a rate line |
| An initial assignment | A start or a named formula. It is a state that stands still if an event changes what
    it is made from |
| `time`, `avogadro`, `rateOf`, `piecewise` and every MathML operator of SBML | Formulas. Where no piece of a
    `piecewise` applies, it is `sqrt(-1)`, which stops the run |
| An event whose trigger tests time against fixed values | An `at` line for each time that the trigger turns
    true, with its delay, priority, `initialValue`, `persistent` and `useValuesFromTriggerTime` honoured |
| The unit of time | The label of `t_end`. No unit is converted, as SBML requires |

- SBML gives no length for a run. It is 100, or half as long again as the last event's time if that is 80 or
  later.
- A stochastic run takes each flow as one jump. So a reaction is never split into flows that ought to move
  together: a species in `A + B → C`, or one that starts below 0, may get a rate line instead.
- The first move that another state drives, such as infection, is put first, so that it decides R0 and what is
  watched. In a model with several, check that it is the one you mean.
- `time > 5` holds only after 5. Where that shows in a reported value, the line is `at 5 + 1e-09`.
- An `at` line follows the parameters in its time. One that decides whether the event happens at all, as `on`
  does in `time > 5 && on == 1`, counts at its value in the file, with a warning.
- A compartment with no size is taken as 1, and constraints are not checked. Each gives a warning.
- Layouts, other optional packages, and faults in values or functions that nothing uses are passed over.
- A model with no states runs beside a state `clock`.

## What is refused

| Kind | Cases |
|---|---|
| Other mathematics | The `delay` function, algebraic rules, fast reactions, random draws, and level 1 |
| Events that are not at fixed times | A trigger or delay that depends on a state or on a parameter that an
    event changes; a trigger such as `sin(time) > 0` |
| Packages | Any that the file marks as required and uses, such as `comp`; and flux balance models |
| What SBML leaves open | A missing value or kinetic law that is needed; NaN; events at one time whose order
    matters and is not settled by fixed priorities; a constant concentration in a compartment that changes
    size; a concentration set by a rule or an event in a compartment that an event resizes |
| Invalid files | No species, rule or event; an unknown identifier, a circle of definitions, two rules for one
    variable, malformed XML or MathML |
"""

from engine.equations.sbml.dynamics import Dynamics
from engine.equations.sbml.layout import laid_out
from engine.equations.sbml.markup import read_markup
from engine.equations.text import read_text
from engine.errors import InputError, TextError, quoted

__all__: list[str] = []


def sbml_to_text(content: bytes) -> str:
    """The model text of an SBML file. Raises InputError, naming the place, for what cannot be read."""
    root = read_markup(content)
    if (model := root.child("model")) is None:
        raise InputError("The SBML file holds no model. Choose another file.")
    from engine.equations.sbml.reading import read_contents  # libSBML takes 0.4 s to import

    dynamics = Dynamics(read_contents(root))
    text, operators = laid_out(dynamics, model)
    # A species may be called `exp`, but not beside the function, since `exp(0)` would be its start.
    if clashes := operators & dynamics.rates.keys():
        text, _ = laid_out(Dynamics(read_contents(root, clashes)), model)
    try:
        read_text(text)
    except TextError as error:  # its line is of a text that nobody has seen
        line = quoted(text.splitlines()[error.line - 1].partition("#")[0], 80)
        raise InputError(
            f"The SBML file gives the equation {line}, which cannot be used. {error.problem}"
        ) from None
    return text
