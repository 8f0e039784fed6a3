"""A request that keeps failing is sent ever more slowly, then no more, and the page says why."""

from itertools import pairwise

import pytest
from playwright.sync_api import expect

from engine.sweep import Sweep
from tests.browser.test_frame import EXCHANGE
from tests.browser.test_sweep import GAME, link

_NOTE_TIMES = """() => {
  const send = fetch;
  window.sent = [];
  window.fetch = (...parts) => (sent.push(Date.now()), send(...parts));
}"""


def failing(visitor, address, answer):
    visitor.page.clock.install()
    visitor.page.evaluate(_NOTE_TIMES)
    visitor.page.route(address, answer)


def outlast(visitor, seconds=20):
    """Let the page's time pass until it gives up, and long after. Returns when it sent each request."""
    for _ in range(2000):
        if "stopped trying" in visitor.notices:
            break
        visitor.page.clock.fast_forward(seconds * 1000)
    for _ in range(3):
        visitor.page.clock.fast_forward(600_000)
    return visitor.page.evaluate("sent")


def mend(visitor, address):
    visitor.page.unroute(address)
    visitor.press("Try again")
    expect(visitor.page.locator("#notices")).to_be_empty()
    visitor.faults[:] = [fault for fault in visitor.faults if "Failed to load resource" not in fault]


def time_out(route):
    route.fulfill(status=504, body="<h1>Gateway Time-out</h1>")


@pytest.mark.parametrize(
    ("answer", "reason", "tries"),
    [(time_out, "proxy stopped waiting", 3), (lambda route: None, "no answer in 180 seconds", 2)],
    ids=["504", "silence"],
)
def test_a_change_that_takes_too_long_stops_and_is_kept_for_another_try(visit, answer, reason, tries):
    visitor = visit("/conformity?view.tab=copying")
    failing(visitor, EXCHANGE, answer)
    visitor.control("D").locator("input[type=range]").fill("0.3")
    assert len(outlast(visitor)) == tries and reason in visitor.notices
    mend(visitor, EXCHANGE)
    assert visitor.query["D"] == "0.3"


def test_a_first_start_shows_its_progress_for_as_long_as_it_takes(visit):
    visitor, counts = visit("/conformity"), [*range(12), 9]  # the last is from a worker that is behind

    def compiling(route):
        done = counts.pop(0) if len(counts) > 1 else counts[0]
        route.fulfill(status=503, json={"error": "Compiling."}, headers={"X-Catchon-Compiled": f"{done}/40"})

    visitor.page.route(EXCHANGE, compiling)
    visitor.control("D").locator("input[type=range]").fill("0.3")
    bar = visitor.page.get_by_role("progressbar", name="Parts compiled")
    expect(bar).to_have_attribute("aria-valuetext", "11 of 40 parts ready")
    for _ in range(2):
        visitor.page.wait_for_event("response")
    assert bar.evaluate("(bar) => [bar.value, bar.max]") == [11, 40] and not visitor.notices
    visitor.page.unroute(EXCHANGE)
    assert visitor.settle().query["D"] == "0.3"
    expect(bar).to_have_count(0)
    visitor.faults[:] = [fault for fault in visitor.faults if "Failed to load resource" not in fault]


def test_the_pauses_grow(visit):
    page = visit("/").page
    pauses = page.evaluate(
        """() => {
          const [retries, pauses, wait] = [new catchon.Retries(), [], setTimeout];
          window.setTimeout = (_, milliseconds) => pauses.push(milliseconds);
          while (pauses.length < 100 && retries.failed(() => {}));
          window.setTimeout = wait;
          return pauses;
        }"""
    )
    assert all(later > 1.5 * earlier for earlier, later in pairwise(pauses[:4]))
    assert 30_000 < sum(pauses) < 90_000  # long enough for a restart


def test_frames_stop_too(visit):
    visitor = visit("/protection?size=21&steps=3000", reduced_motion="reduce")
    player = visitor.page.locator(".player").get_attribute("id")
    visitor.page.wait_for_load_state("networkidle")
    failing(visitor, "**/frames", time_out)
    visitor.page.get_by_label("Frame", exact=True).fill("2500")
    outlast(visitor)
    visitor.page.evaluate("sent.length = 0")
    assert outlast(visitor) == [] and "proxy stopped waiting" in visitor.notices
    mend(visitor, "**/frames")
    visitor.wait_for_frame(player, 2500)


def test_a_sweeps_polling_stops_and_takes_up_again(visit):
    visitor = visit(link(Sweep(GAME.replace(seed=77), {"bc": "1:6:100"}, replicates=4)))
    visitor.page.locator("#start").click()
    expect(visitor.page.locator("#cancel")).to_be_enabled()
    failing(visitor, EXCHANGE, time_out)
    count = len(outlast(visitor))
    assert len(outlast(visitor)) == count and "stopped trying" in visitor.notices
    mend(visitor, EXCHANGE)
    visitor.page.wait_for_function("(count) => sent.length > count + 1", arg=count)
    visitor.press("Cancel")
