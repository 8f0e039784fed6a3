"""What it takes to change things for good, in sentences. The page and the brief share them."""

from components.policy import choices, value
from components.policy.answers import fate
from components.policy.phrases import effect, gains, in_sentence, level, money, rounded, runs, when
from components.policy.study import Lasting, is_exact, premises_of, ranges_of
from components.view import View
from engine.declaration import Feature
from engine.policy import BY_FOLLOW_UP, ONLY_EQUILIBRIA, SEEDS, Verdict

_NINE = "in nine runs of ten"


def sentence(view: View, found: Lasting) -> str:
    subject, search, verdict = choices.subject(view), found.search, found.campaign.verdict
    aim = search.level or 0
    if verdict is Verdict.RETURNS:
        if search.tipping:
            return (
                f"No temporary campaign changes this for good {_NINE}. The numbers as stated have no tipping "
                f"point to cross, and there is one in only {runs(search.tipping, search.draws)}."
            )
        back = f"{subject} will always come back to {level(view, aim)}"
        if premises_of(view).joint or view.scenario.setting:  # the level itself is far less sure
            back = f"{subject} will always return to the course that it was on"
        elif gains(view):
            back = f"{subject} will always return to the same course, and it {fate(view, aim)}"
        return (
            f"No temporary campaign changes this for good. However strong or long it is, {back} once the "
            "campaign stops. Only a permanent change lasts."
        )
    if verdict is Verdict.UNNEEDED:
        often = f" in {runs(search.unaided, search.draws)}" * (search.unaided < 1)
        return f"No campaign is needed: {subject} {fate(view, aim)} by itself{often}."
    if verdict is Verdict.UNSETTLED:
        return f"There is no tipping point to cross: {subject} has no one level to settle at."
    answer = _enough(view, found) if verdict is Verdict.WORKS else _not_enough(view, found)
    return f"{answer} {_cheapest(view, found)}".strip()


def _weakest(found: Lasting) -> float | None:
    if found.curve and not found.search.draws:
        return found.curve.weakest
    return next(iter(found.search.curve[0].tolist()), None)


def _floor(found: Lasting) -> str:
    weakest = _weakest(found)
    enough = "is enough that often" if found.search.draws else "is enough" if found.curve else "was enough"
    return "" if weakest is None else f"Below a strength of {rounded(100 * weakest)}%, no duration {enough}."


def _enough(view: View, found: Lasting) -> str:
    assert found.campaign.length
    subject, aim, needed = choices.subject(view), found.search.level or 0, found.campaign.length.text
    result = f"holds {subject} {'near' if view.scenario.setting else 'at'} {level(view, aim)}"
    if choices.counts_people(view.scenario):
        result = f"ends {subject}" if not aim else result
        result = f"secures {subject}" if gains(view) and aim == 1 else result
    campaign = f"A campaign that {effect(found.lever, 100 * found.strength)}"
    if found.search.draws:
        return f"{campaign} {result} for good {_NINE} if it lasts {needed}."
    if is_exact(view.scenario):
        return f"{campaign} {result} for good if it lasts at least {needed}."
    return f"{campaign} usually {result} for good if it lasts about {needed}."


def _not_enough(view: View, found: Lasting) -> str:
    search, weakest, subject = found.search, _weakest(found), choices.subject(view)
    if search.possible < 0.9:
        alone = f", and it gets there by itself in {runs(search.unaided, search.draws)}" * bool(
            search.unaided
        )
        return (
            f"No campaign works {_NINE}. In {runs(1 - search.possible, search.draws)}, {subject} comes back "
            f"whatever is done{alone}."
        )
    if weakest is None:
        most, name = f"{100 * found.lever.strongest:.0f}%", in_sentence(found.lever.label)
        enough = f"no campaign works {_NINE}" if search.draws else "no duration is enough"
        enough += " within the time in view" * (not is_exact(view.scenario))
        return f"With {name} alone, {enough}, even at a strength of {most}. Try another lever."
    campaign = f"A campaign that {effect(found.lever, 100 * found.strength)}"
    if found.strength > weakest:
        return f"{campaign} was not enough when tried, though some weaker ones were."
    share = f": it works in at most {runs(found.campaign.share, search.draws)}" * bool(found.campaign.share)
    longest = "however long it lasts" if is_exact(view.scenario) else "at any length that was tried"
    return f"{campaign} is not enough, {longest}{share}."


def _cheapest(view: View, found: Lasting) -> str:
    if found.cheapest is None:
        return ""
    lever, campaign = found.cheapest
    assert campaign.length
    what = f"{in_sentence(lever.label)} at {100 * campaign.strength:.4g}% for {campaign.length.text}"
    cost = "" if campaign.cost is None else f", costing about {money(view, campaign.cost)}"
    said = f"The cheapest that {'works so often' if found.search.draws else 'works'} is {what}{cost}."
    return " ".join([said, *found.search.caveats(campaign)])


def method(view: View, found: Lasting) -> str:
    equilibria = ONLY_EQUILIBRIA * (ONLY_EQUILIBRIA in found.search.warnings)
    said = [_floor(found), _how(view, found), *found.search.doubts, _costed(view, found), equilibria]
    return " ".join(filter(None, said))


def _costed(view: View, found: Lasting) -> str:
    if found.cheapest is None:
        return ""
    among = "this lever's campaigns"
    if found.cheapest[1].cost is not None and is_exact(view.scenario):
        among = "the levers that have a cost"
    return f"The cheapest is among {among}, if {value.terms(view)}."


def _how(view: View, found: Lasting) -> str:
    verdict, model, draws = found.campaign.verdict, view.scenario.declaration, found.search.draws
    if verdict is Verdict.UNNEEDED:
        return "That is for the numbers as stated. " * (not draws) + "A campaign can still get there sooner."
    if verdict in (Verdict.RETURNS, Verdict.UNSETTLED):
        if is_exact(view.scenario):
            none = "" if found.search.tipping else ", and these numbers have none"
            return f"A temporary campaign can last only by crossing a tipping point{none}.{_assumed(view)}"
        if not model.has(Feature.ANIMATED) or model.has(Feature.STOCHASTIC):
            return (
                "This is judged by the model's stable states"
                + " where everyone mixes" * bool(view.scenario.setting)
                + "."
            )
        return "This holds where people are evenly spread. Enclaves and borders can settle at other levels."
    if is_exact(view.scenario):
        return f"The campaign starts {_starting(view)}. {_certainty(view, found)}".strip()
    if view.scenario.setting:
        tried = f"Each was judged in {draws} runs." if draws else "It is for the numbers as stated."
        return f"{BY_FOLLOW_UP} {tried}"
    if model.has(Feature.STOCHASTIC):
        tried = f"nine tenths of {draws}" if draws else f"most of {SEEDS}"
        return (
            f"A campaign counts as enough if {choices.subject(view)} has ended "
            f"{when(view, view.scenario.horizon)} in {tried} runs, so the answer is rough."
        )
    tried = f", in each of {draws} runs" * bool(draws)
    return f"Campaigns of up to half the time in view were tried, and judged at the end of that time{tried}."


def _assumed(view: View) -> str:
    fit, strength = choices.fitted(view), view.scenario.declaration.with_role("conformity")
    held = (
        fit and fit.holds and strength and strength not in fit.handover.free and not view.scenario[strength]
    )
    return " The fit assumed that there is no conformity, which could make one." if held else ""


def _starting(view: View) -> str:
    return f"{when(view, choices.present(view))}, where your figures end" if choices.present(view) else "now"


def _certainty(view: View, found: Lasting) -> str:
    draws, stated = found.search.draws, found.stated
    if not draws:
        uncertain = premises_of(view).joint or ranges_of(view, planned=False)
        why = "These numbers are too slow or too delicate to vary. " * bool(uncertain)
        return f"{why}The answer is for the numbers as stated, so allow a margin."
    tried = f"It was tried in {draws} runs with the uncertain numbers varied, and its length is rounded up."
    if stated.verdict is Verdict.UNNEEDED:
        often = runs(found.search.unaided, draws)
        return f"{tried} With the numbers as stated none is needed, but that is so in only {often}."
    return tried + (f" With the numbers as stated, {stated.length.text} would do." if stated.length else "")
