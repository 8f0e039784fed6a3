"""The manual's examples run, its tables are current, and its links lead somewhere."""

import re
import shlex
import sys
import types

import pytest

from cli import main
from engine import registry
from tests.doc_tables import DOCS, with_tables
from tests.servers import ROOT

PAGES = [ROOT / "README.md", *DOCS]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples(page):
    blocks = re.findall(
        r"^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )
    for language, text in blocks:
        if language == "python":
            yield language, text
            continue
        for line in text.replace("\\\n", " ").splitlines():
            if line.startswith("catchon ") and not line.startswith("catchon serve"):
                yield language, line


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), vars(module))
            continue
        with pytest.raises(SystemExit) as ended:
            main(shlex.split(text, comments=True)[1:])
        assert ended.value.code == 0, text


@every_page
def test_parameter_tables_are_current(page):
    text = page.read_text(encoding="utf-8")
    assert text == with_tables(text), "run: python -m tests.doc_tables"


@every_page
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#|/)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
