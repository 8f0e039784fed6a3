"""Install Catchon from a wheel and from a git URL, and use each from another folder: make wheel-check"""

import json
import re
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

from components.manual import manual_link
from components.view import View, all_pages
from server.manual.library import Library
from tests.servers import ROOT, chromium, serving
from tests.visitor import Visitor

_IMAGES_LOADED = "() => [...document.images].every((image) => image.complete)"
_BROKEN_IMAGES = "[...document.images].filter((image) => !image.naturalWidth).map((image) => image.src)"


def check(programs, elsewhere, browser):
    catchon = programs / "catchon"
    printed = subprocess.check_output([catchon, "equilibria", "conformity", "--json"], cwd=elsewhere)
    assert len(json.loads(printed)["equilibria"]) == 3
    with serving(command=[catchon, "serve", "--port", "{port}", "--workers", "1"], cwd=elsewhere) as server:
        visitor = Visitor(browser, server.address)
        for route in all_pages():
            visitor.open(route).page.wait_for_function(_IMAGES_LOADED)
            assert visitor.page.title().startswith(View.of(route).heading), route
            assert visitor.page.locator(".panel, .door, table").count(), route
            assert not visitor.page.locator(".notice.error").all_inner_texts(), route
            assert not visitor.page.evaluate(_BROKEN_IMAGES), route
            assert not visitor.faults and not visitor.notices, (route, visitor.faults, visitor.notices)
        for name in Library(ROOT / "docs").pages:
            visitor.open(manual_link(name)).page.wait_for_function(_IMAGES_LOADED)
            assert not visitor.faults and not visitor.page.evaluate(_BROKEN_IMAGES), (name, visitor.faults)
        visitor.close()


def main():
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder = Path(name)
        subprocess.run([sys.executable, "-m", "build", "-q", "--wheel", "--outdir", folder, ROOT], check=True)
        packed = zipfile.ZipFile(wheel := next(folder.glob("*.whl"))).namelist()
        assert not [name for name in packed if re.match(r"docs/|server/manual/pages/.*\.py", name)]
        venv.create(folder / "environment", with_pip=True)
        programs = folder / "environment" / "bin"
        pip = [programs / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
        for source in (wheel, f"git+{ROOT.resolve().as_uri()}"):
            subprocess.run([*pip, "install", "-c", ROOT / "requirements.txt", source], check=True)
            check(programs, folder, browser)
            subprocess.run([*pip, "uninstall", "--yes", "catchon"], check=True)
            print(f"Every page opens when installed from {source}")


if __name__ == "__main__":
    main()
