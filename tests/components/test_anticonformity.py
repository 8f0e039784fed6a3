"""What pages and plans say when the strength of conformity is below 0, or uptake needs no contact."""

from components import tree
from components.view import View
from engine.ode.outlook import outlook
from engine.policy import levers
from tests.engine.ode.reference import scenario


def widget(view, kind, name):
    return next(each for each in tree.widgets(view.page.draw(view), kind) if each["id"] == name)


def test_the_slider_reaches_it_and_maps_keep_their_range():
    view = View.of("/conformity", tab="regimes")
    assert widget(view, "Control", "control-D")["slider"][:2] == (-1, 1)
    assert (view["up"], view["bottom"], view["top"]) == ("D", 0, 1)


def test_the_curve_is_described_the_right_way_round():
    view = View.of("/conformity", scenario("conformity", D=-0.7))
    assert "Below 50% the habit is copied more" in widget(view, "Plot", "conformity-curve")["summary"]


def test_no_lever_is_offered_that_would_work_backwards():
    assert ["less-appealing" in levers(scenario("conformity", D=each)) for each in (0.5, -0.5)] == [
        True,
        False,
    ]


def test_drinking_that_needs_no_contact_needs_no_beginning():
    assert "Wherever it starts" in outlook(scenario("drinking", alpha=0.01))
    assert "Once it has begun" in outlook(scenario("drinking"))
