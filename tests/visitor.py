"""A person at a browser."""

from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 844}
PROJECTOR = {"width": 1920, "height": 1080}

_WAIT_MS = 90_000
_SETTLED = """() => {
  if (document.querySelector(".manual")) return document.readyState === "complete";
  const { busy, addressed } = document.documentElement.dataset;
  const graphs = [...document.querySelectorAll(".graph")];
  const drawn = graphs.every((each) => each.dataset.drawn || !each.clientWidth);
  const shown = [...(window.catchon?.players?.values() || [])].every(
    (player) => player.shown !== null || player.buffers.some((reel) => reel.problem));
  return busy === "false" && addressed === "true" && drawn && shown;
}"""

expect.set_options(timeout=_WAIT_MS / 3)


class Visitor:
    """`page` is Playwright's. `faults` collects console errors and requests to any other host."""

    def __init__(self, browser, address, viewport=LAPTOP, tab=None, **context):
        self.address = address
        self.page = tab or browser.new_context(viewport=viewport, **context).new_page()
        self.page.set_default_timeout(_WAIT_MS)
        self.faults = []
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        self.page.on("request", self._note_other_host)

    def _note_other_host(self, request):
        if request.url.startswith("http") and urlsplit(request.url).netloc != urlsplit(self.address).netloc:
            self.faults.append(f"loaded {request.url}")

    def close(self):
        self.page.context.close()

    def open(self, link):
        self.page.goto(link if "://" in link else self.address + link)
        return self.settle()

    def settle(self):
        """Wait until every request is answered, every plot drawn and the address written."""
        self.page.wait_for_function(_SETTLED)
        return self

    def control(self, name):
        """A control by parameter name, or as view.NAME for an option. Its fold is opened."""
        control = self.page.locator(f"#control-{name.replace('.', '-')}")
        control.evaluate("(each) => { const fold = each.closest('details'); if (fold) fold.open = true; }")
        return control

    def set(self, name, value):
        field = self.control(name).locator("select, input:not([type=range])")
        if isinstance(value, bool):
            field.set_checked(value)
        elif field.evaluate("(each) => each.tagName") == "SELECT":
            field.select_option(str(value))
        else:
            field.fill(str(value))
            field.press("Enter")
        return self.settle()

    def slide(self, name, value):
        self.control(name).locator("input[type=range]").fill(str(value))
        return self.settle()

    def tab(self, key):
        tab = self.page.locator(f"#tab-{key}")
        if group := tab.evaluate(
            "(each) => each.closest('.subtabs[hidden]')?.getAttribute('aria-labelledby')"
        ):
            self.page.locator(f"#{group}").click()
            self.settle()
        tab.click()
        return self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).first.click()
        return self.settle()

    def click_plot(self, plot, x, y):
        graph = self.page.locator(f"#{plot} .graph")
        graph.scroll_into_view_if_needed()
        left, top = graph.evaluate(
            """(graph, [x, y]) => {
              const { xaxis, yaxis } = graph._fullLayout, box = graph.getBoundingClientRect();
              return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
            }""",
            [x, y],
        )
        self.page.mouse.click(left, top)
        return self.settle()

    def traces(self, plot):
        """What a plot draws: each trace's name, x and y."""
        return self.page.locator(f"#{plot} .graph").evaluate(
            """(graph) => graph._fullData.map(
              ({ name, x, y }) => ({ name, x: Array.from(x || []), y: Array.from(y || []) }))"""
        )

    def frame(self, player):
        return int(self.page.locator(f"#{player}").get_attribute("data-frame"))

    def wait_for_frame(self, player, at_least):
        self.page.wait_for_function(
            "([id, least]) => Number(document.getElementById(id).dataset.frame) >= least",
            arg=[player, at_least],
        )

    def picture(self, player, screen=0):
        """What a screen shows, as a data address that can be compared with another."""
        canvas = self.page.locator(f"#{player} .picture canvas:first-child").nth(screen)
        return canvas.evaluate("(canvas) => canvas.toDataURL()")

    def stroke(self, player, *points, screen=0):
        """Drag over a screen, through shares of its width and height from the top left. One point clicks."""
        picture = self.page.locator(f"#{player} .picture").nth(screen)
        picture.scroll_into_view_if_needed()
        box = picture.bounding_box()
        for order, (x, y) in enumerate(points):
            self.page.mouse.move(
                box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4 if order else 1
            )
            if not order:
                self.page.mouse.down()
        self.page.mouse.up()
        return self.settle()

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.page.url).query, keep_blank_values=True))

    @property
    def sentence(self):
        return self.page.locator("#sentence").inner_text()

    @property
    def notices(self):
        return self.page.locator("#notices").inner_text()
