"""Files that are made from what a page shows.

The **Download** menu beside a page's title saves what is in view. **Open** loads a scenario file back, on
whichever page its model belongs to.

| File | Holds | Offered for |
|---|---|---|
| The run (CSV) | A column for `t` and for each series | Every model |
| What the plots show (CSV) | A row for each drawn point: `plot`, `curve`, `x_axis`, `x`, `y_axis`, `y`, and
    `z` for a heat map | Any page with a plot |
| SVG, PNG | One plot in the light theme, from its ⋯ menu | Every plot |
| Animation (GIF) | The player's screens, with their keys and the time | Any tab with a player |
| Scenario (JSON) | Every parameter, the seed and the interventions | Every model |
| Python script | The scenario, a run, and a print of how it ends | Every model |
| Model text | [The equations](model-text.md) with the present values. Interventions become `at` lines | ODE
    models |
| XPPAUT file | Parameters, flows, start and interventions | ODE models |
| SBML | The same, as Level 3 Version 2 | ODE models |

On these pages the CSV and the script hold what the page is about:

| Page | CSV | Python script |
|---|---|---|
| Policy | [See below](#the-policy-page) | Repeats the comparison |
| Sweep | **Download CSV**, above the plots, has a row for each run | Repeats the sweep, and writes the same
    file |
| Your data | *The fit* has the data, the fitted curve and its projection | Runs the model at the fitted
    values. It does not fit again |
| Papers | The claims in view, with their verdicts, once all are computed | Recomputes the chosen source's
    claims |

A curve that a player fills in as it plays is saved whole, wherever the playhead stands.
"""
