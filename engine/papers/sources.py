"""The three published works, and what in them no model can give."""

from dataclasses import dataclass

from engine.errors import InputError, quoted


@dataclass(frozen=True)
class Source:
    name: str
    citation: str
    remark: str
    left_out: tuple[str, ...] = ()


SOURCES = {
    "walters-kendal": Source(
        "Walters & Kendal 2013",
        "Walters, C. E. and Kendal, J. R. (2013). An SIS model for cultural trait transmission with "
        "conformity bias. Theoretical Population Biology 90: 56–63.",
        "Read from the authors' manuscript, whose numbering is used here. ρ = 0.25 unless a claim says not.",
    ),
    "walters": Source(
        "Walters 2014",
        "Walters, C. E. (2014). Mathematical models for the frequency-dependent transmission of cultural "
        "traits. PhD thesis, Durham University.",
        "Chapter 3 repeats Walters & Kendal, misprints included, so its claims are not counted twice.",
        (
            "§1.5: a plateau near 15% in Mulone and Straughan's model. The thesis does not give the rates.",
            "Table 4.1 heads its counts as thousands, but they are millions. No model can check a unit.",
            "§4.4: the sizes of disturbance that surely decay. Their constants are not evaluated.",
        ),
    ),
    "keane": Source(
        "Keane 2016",
        "Keane, C. (2016). Chaos in collective health: Fractal dynamics of social learning. Journal of "
        "Theoretical Biology, doi:10.1016/j.jtbi.2016.08.039.",
        "The paper leaves five rules open, so the game is played under three readings. Transient was found "
        "by searching for a likeness to the paper: its matches are a fit, not a confirmation. Where the "
        "paper gives no value, b/c is 2.1, an infection lasts 3 steps and infectivity is 100%. "
        "An exponent α below 0 comes from a trace that is not fractal, such as a short cycle.",
        (
            "§3.1: 84.5% protecting and 18.8% infected over five conditions of figure 4. The text does not "
            "say what the five are.",
            "Figures S1 to S3, which are in a supplement that was not consulted.",
        ),
    ),
}


def chosen_sources(source: str | None) -> tuple[str, ...]:
    if source is None:
        return tuple(SOURCES)
    if source not in SOURCES:
        raise InputError(f"There is no source {quoted(source)}. Choose {', '.join(SOURCES)}.", "source")
    return (source,)
