"""From the switch to one's own network, in a browser."""

import numpy as np
from playwright.sync_api import expect

from components import theme
from engine import Scenario
from engine.links import read_link
from engine.model import model_of
from tests.browser.test_accessibility import in_both_themes, phone_faults


def with_the_habit(visitor, colour=theme.SPREADING):
    """Who has it in the picture."""
    canvas = visitor.page.locator("#people .picture canvas:first-child")
    pixels = canvas.evaluate(
        "(each) => [...each.getContext('2d').getImageData(0, 0, each.width, each.height).data]"
    )
    return (np.reshape(pixels, (-1, 4))[:, :3] == list(bytes.fromhex(colour[1:]))).all(axis=1).tolist()


def in_the_run(scenario: Scenario, frame):
    return (model_of(scenario).frames(scenario, "compartments", frame, 1).pixels.ravel() == 1).tolist()


def test_a_habit_is_watched_inspected_painted_and_moved_to_ones_own_network(visit):
    visitor = visit("/conformity?beta=0.7&t_end=30").press("Network")
    page, sentence = visitor.page, visitor.page.locator("#sentence")
    visitor.wait_for_frame("people", 5)
    expect(sentence).to_contain_text("On this network")

    visitor.stroke("people", (10.5 / 30, 2.5 / 30))
    expect(page.locator("#inspector h2")).to_contain_text("Person 70 at")
    expected = in_the_run(read_link(page.url).scenario, visitor.frame("people"))
    assert with_the_habit(visitor) == expected
    assert ("without" not in page.locator("#inspector h2").inner_text()) == expected[70]
    page.locator("#neighbours button").first.press("Enter")
    expect(page.locator("#inspector h2")).not_to_contain_text("Person 70 at")
    assert in_both_themes(page) == []
    assert with_the_habit(visitor, theme.DARK[theme.SPREADING]) == expected

    visitor.set("view.tool", "paint-a").set("view.brush", 1).press("Start from a blank")
    visitor.stroke("people", (0.01, 0.55), (0.99, 0.55))
    expect(page.locator("#people")).to_have_attribute("data-frame", "0")
    painted = np.flatnonzero(in_the_run(read_link(page.url).scenario, 0))
    assert painted.tolist() == list(range(480, 510))

    visitor.tab("starts")
    expect(page.locator("#start-table")).to_contain_text("Your painting")
    assert page.locator("#choices .screen").count() == 4

    file = {
        "name": "friends.csv",
        "mimeType": "text/csv",
        "buffer": b"source,target\nAda,Bo\nBo,Cy\nCy,Ada\n",
    }
    visitor.tab("network").page.locator("#open-network-input").set_input_files(file)
    expect(sentence).to_contain_text("3 people have 2 neighbours each")
    assert phone_faults(visitor) == []


def test_inspecting_by_keyboard_stops_the_picture_as_a_click_does(visit):
    visitor = visit("/conformity?beta=0.7&t_end=30&network.kind=lattice")
    visitor.page.locator("#inspect-someone").press("Enter")
    expect(visitor.page.locator("#people")).to_have_attribute("data-mode", "paused")
