"""Which plan is best how often, and what each costs for what it does. The page and the brief share this."""

import math

from components.policy import choices
from components.policy.answers import LEAST_PERSON_YEARS, amount_text
from components.policy.phrases import benefit, gains, in_sentence, money, rounded, runs, within
from components.policy.study import Study
from components.view import View
from engine.formatting import capital, percent
from engine.policy import NOTHING, Estimate, PlanResult

Cell = tuple[str, str]
"""A value and its band."""
_WHY_NONE = {"harms": "Does harm", "unclear": "No clear effect"}


def unit_of_benefit(view: View) -> str:
    if not choices.counts_people(view.scenario):
        return f"unit of {benefit(view).lower()}"
    return f"{choices.person_time(view).removesuffix('s')} {'gained' if gains(view) else 'averted'}"


def _helps(view: View, result: PlanResult) -> bool:
    least = LEAST_PERSON_YEARS * choices.counts_people(view.scenario)
    return bool(result.appraisal and result.appraisal.effect == "helps" and result.averted.value >= least)


def cost_each(view: View, result: PlanResult) -> Estimate | None:
    return result.appraisal.cost_each if result.appraisal and _helps(view, result) else None


def best_cell(result: PlanResult) -> Cell:
    return ("–" if result.best is None else percent(result.best, rough=True), "")


def cost_cell(view: View, result: PlanResult) -> Cell:
    if result.appraisal is None:
        return "–", ""
    return "Not given" if result.appraisal.cost is None else money(view, result.appraisal.cost), ""


def ratio_cell(view: View, result: PlanResult) -> Cell:
    if result.appraisal is None:
        return "–", ""
    if not _helps(view, result):
        return _WHY_NONE.get(result.appraisal.effect, "No benefit"), ""
    if (each := result.appraisal.cost_each) is None:
        return "–", ""
    middle, low, high = (money(view, float(x)) if math.isfinite(x) else "" for x in vars(each).values())
    if not high:
        return middle, f"from {low}; no benefit in some runs" if low else "no benefit in most runs"
    return middle, f"{low} to {high}" * (low != high)


def _ranked(found: Study) -> bool:
    """Whether two plans or more have a cost, and there are draws to rank them in."""
    plans = found.comparison.plans.values()
    return sum(bool(each.appraisal and each.appraisal.best is not None) for each in plans) > 1


def table(view: View, found: Study) -> tuple[list[str], list[list[Cell]]]:
    results = found.comparison.plans.values()

    def discounted(result: PlanResult) -> Cell:
        if result.appraisal is None:
            return "–", ""
        middle, low, high = (amount_text(view, float(x)) for x in vars(result.appraisal.averted).values())
        return middle, f"{low} to {high}" * (low != high)

    columns = {"Plan": [(name, "") for name in found.comparison.plans]}
    if found.comparison.draws:
        columns["Does most in"] = [best_cell(each) for each in results]
    if choices.costs(view).prices:
        columns["Cost"] = [cost_cell(view, each) for each in results]
        columns[benefit(view) + ", discounted" * bool(choices.costs(view).discount)] = [
            *map(discounted, results)
        ]
        columns["Cost for each"] = [ratio_cell(view, each) for each in results]
    if _ranked(found):
        shares = (each.appraisal.best if each.appraisal else None for each in results)
        columns["Best value in"] = [
            ("–" if each is None else percent(each, rough=True), "") for each in shares
        ]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def sentence(view: View, found: Study) -> str:
    results, draws = found.comparison.plans, found.comparison.draws
    if len(results) == 1:
        return "Add a plan to compare."
    if not choices.costs(view).prices:
        ask = f"Give each lever a cost {choices.cost_period(view)} to see which plan is the best value."
        return f"{_most_often(found)} {ask}".strip()
    ratios = {name: each for name in results if (each := cost_each(view, results[name]))}
    unpriced = [name for name, each in results.items() if each.appraisal and each.appraisal.cost is None]
    missing = f"A lever in {' and in '.join(unpriced)} has no cost yet." if unpriced else ""
    if not ratios:
        none = (
            "" if len(unpriced) == len(results) - 1 else "No plan with a cost shows a clear benefit for it."
        )
        return f"{none} {missing}".strip()
    best = min(ratios, key=lambda name: float(ratios[name].value))
    cost = f"about {money(view, float(ratios[best].value))} for each {unit_of_benefit(view)}"
    if len(unpriced) == len(results) - 2:
        return f"{best} costs {cost}. {missing}".strip()
    tied = sum(each.value < 1.005 * ratios[best].value for each in ratios.values()) > 1
    appraisal = results[best].appraisal
    said = f"{best} is {'as good value as any' if tied else 'the best value'}, at {cost}."
    if appraisal and appraisal.best is not None and not tied:
        said += f" It is the best value in {runs(appraisal.best, draws)}."
    return f"{said} {missing}".strip()


def _most_often(found: Study) -> str:
    shares = {name: each.best for name, each in found.comparison.plans.items() if each.best is not None}
    if not shares:
        return ""
    most = max(shares.values())
    leaders, often = [name for name in shares if shares[name] == most], runs(most, found.comparison.draws)
    if leaders[0] == NOTHING:
        return f"No plan does better than doing nothing in {often}."
    if leaders[1:]:
        return f"{' and '.join(leaders)} do most equally often."
    return f"{leaders[0]} does most in {often}."


def terms(view: View) -> str:
    """How costs are counted, as a clause."""
    rate = choices.costs(view).discount
    discount = f"is discounted at {rounded(100 * rate)}% a year" if rate else "is not discounted"
    return f"cost grows {choices.GROWTHS[view['growth']]} and {discount}"


def prices(view: View, most: int = 8) -> str:
    given = [each for each in choices.ordered_levers(view) if view[f"cost_{each.name}"]]
    listed = [
        f"{in_sentence(x.label)} {money(view, view[f'cost_{x.name}'])} at {view[f'priced_{x.name}']:.4g}%"
        for x in given[:most]
    ]
    more = [f"and {len(given) - most} more"] * (len(given) > most)
    return f"Costs {choices.cost_period(view)}: {'; '.join(listed + more)}." if given else ""


def method(view: View, found: Study, *, ranks: bool = True) -> str:
    costs, said = choices.costs(view), []
    if found.comparison.draws:
        said.append(
            f"“Does most in” is the share of runs in which a plan has the largest {_measure(view)}; "
            "plans that tie split a run."
        )
    else:
        said.append("With one run of each plan, there is no saying how often each is best.")
    if ranks and _ranked(found):
        said.append("“Best value in” is the share in which its cost for each is the lowest.")
    if costs.prices:
        alike = ", like the benefit that it is divided by" * bool(costs.discount)
        said.append(
            f"{capital(terms(view))}{alike}. Both are counted {within(view, 'over')}, and no savings are."
        )
    return " ".join(said)


def _measure(view: View) -> str:
    if not choices.counts_people(view.scenario):
        return benefit(view).lower()
    return f"number of {benefit(view).lower()}"
