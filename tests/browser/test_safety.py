"""The content security policy, as a browser enforces it."""

import functools
import http.server
import threading

from playwright.sync_api import expect


def test_equations_and_pictures_work_under_the_policy(visit):
    visitor = visit("/conformity?view.tab=equations")
    expect(visitor.page.locator(".equations mjx-container svg").first).to_be_visible()
    visitor.open("/conformity")
    picture = visitor.page.evaluate("Plotly.toImage(document.querySelector('.graph'), { format: 'png' })")
    assert picture.startswith("data:image/png;base64,iVBOR")
    with visitor.page.expect_download() as saved:
        visitor.page.evaluate("catchon.save('note.txt', new Blob(['kept']))")
    assert saved.value.path().read_text() == "kept"


def test_a_script_that_reached_the_page_would_not_run(visit):
    visitor = visit("/conformity")
    ran = visitor.page.evaluate(
        """() => {
          const script = Object.assign(document.createElement("script"), { text: "window.ran = true" });
          document.body.append(script);
          return window.ran ?? false;
        }"""
    )
    assert not ran
    assert "Content Security Policy" in visitor.faults.pop()


def test_another_site_can_frame_only_the_embedded_view(browser, server, tmp_path):
    (tmp_path / "index.html").write_text(
        f'<iframe name="embedded" src="{server.address}/conformity?view.mode=embed"></iframe>'
        f'<iframe name="whole" src="{server.address}/conformity"></iframe>'
    )
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as site, browser.new_context() as context:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page = context.new_page()
        with page.expect_console_message(lambda message: "frame-ancestors" in message.text, timeout=90_000):
            page.goto(f"http://localhost:{site.server_port}/", timeout=90_000)
        expect(page.frame_locator("[name=embedded]").locator(".graph").first).to_be_attached()
        assert page.frame_locator("[name=whole]").locator("#react-entry-point").count() == 0
        site.shutdown()
