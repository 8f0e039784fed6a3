"""XPPAUT's .ode files as model text.

A file is taken for XPPAUT if it has something that only XPPAUT reads, such as `par`, `init`, `@` or `done`.
One that is valid as both is read as Catchon's text, so end it with `done` to get XPPAUT's meaning.

## What it becomes

| In the file | In the text |
|---|---|
| `par`, `number`, and a fixed quantity that is a number | Parameters |
| `x'=`, `dx/dt=`, `init`, `x(0)=` | Rates and starts. A name is spelt as where it is defined; `t_end`, `and`
    and `or` get a `_` |
| Functions, fixed and derived (`!`) quantities, `aux` | Functions and named formulas. An `aux` whose name is
    taken gets `_aux` |
| `x[1..5]`, `%[1..5]`, `sum`, `shift` | Written out. A parameter in their limits becomes a plain number |
| `global 1 t-2.53 {x=x+1}` | `at 2.53: x = x + 1` |
| `@ total`, `yp`, `t0` | `t_end` (20 by default), `watch`, and an offset added to `t` |
| Comments | The title, the source, labels (`# name: words`) and notes |
| `set`, `bdry` | Notes |
| `only`, plot and solver options, text after `done` | Passed over. Catchon uses its own solver, even for
    `meth=euler` |

## What is refused

Delays, `wiener`, `ran`, `normal`, `poisson`, `markov`, `table`, `special`, Volterra integrals, `0=` and
`solve`, discrete maps, a negative `dt`, Bessel functions, `export`, `#include`, `option`, the old style of
file, and any other `global`. That includes one whose time is a whole number of steps, which XPPAUT can miss.

## Where XPPAUT surprises

A file means what XPPAUT 6.11 computes from it. Where that is not what it seems to say, the run has a warning:

| Written | XPPAUT and Catchon read |
|---|---|
| `par b=8/3`, `x(0)=1/4` | 8 and 1 |
| `x(0)=a`, `x(0) = -2`, `x(0)=2 # cells` | 0 |
| `t>a+b`, `2^3^2` | `(t>a)+b` and 64 |
| `f(a, b)=…` in a model that has its own `b` | The model's `b`, because of the space |
| `@ total = 50`, or the line after a comment with a backslash | Nothing |

- XPPAUT divides by 2.23e-15 in place of 0. The text does so too if the run could not otherwise start. At any
  later time, a division by zero stops the run.
- A fixed quantity that is used above its line has its present value, with a warning. XPPAUT takes the one
  from its last evaluation, which comes to the same as its step shrinks.
- A file that XPPAUT 6.11 rejects is read if its meaning is plain, as with `par a = 2` or `2*-x`.
"""

from engine.equations.xppaut.conversion import xppaut_to_text
from engine.equations.xppaut.recognition import is_xppaut

__all__ = ["is_xppaut", "xppaut_to_text"]
