"""docs/reference/ is what the code says, and leaves nothing out."""

import json
import os
import re
import subprocess
import sys

import pytest

from cli import main
from components.lessons import claims
from docs.generate.docstrings import Docstring
from docs.generate.markdown import described, plain, table
from server.manual.markdown import render
from tests.servers import ROOT
from tests.test_public_names import RECORD

REFERENCE = ROOT / "docs" / "reference"


def pages(folder=REFERENCE):
    return {path.name: path.read_text("utf-8") for path in folder.glob("*")}


def section(page, heading):
    return (REFERENCE / page).read_text("utf-8").partition(f"\n## {heading}\n")[2].partition("\n## ")[0]


def test_the_reference_is_current_whatever_the_machine(tmp_path):
    elsewhere = {"LC_ALL": "C", "COLUMNS": "40", "PORT": "1234", "CATCHON_MAX_SECONDS": "1"}
    command = [sys.executable, "-m", "docs.generate", "--folder", tmp_path]
    subprocess.run(command, cwd=ROOT, env=os.environ | elsewhere, check=True)
    fresh, kept = pages(tmp_path), pages()
    stale = [name for name in fresh | kept if fresh.get(name) != kept.get(name)]
    assert stale == [], "run: python -m docs.generate"
    assert not re.search(rf"{re.escape(str(ROOT))}/| at 0x|\{{[\w.]*[A-Z]{{4}}\}}", "".join(fresh.values()))


def test_every_promised_name_flag_and_parameter_is_there():
    missing = []
    for name, facts in json.loads(RECORD.read_text("utf-8")).items():
        if name.startswith("catchon "):
            text, words = section("commands.md", name), facts
        elif name.startswith("model "):
            text, words = section("models.md", name.split()[1]), [each.split("=")[-1] for each in facts]
        else:
            package, own = re.fullmatch(r"(?:engine\.)?([a-z.]+)\.([A-Z].*|\w+)", name).groups()
            page = (REFERENCE / f"python-{package.replace('.', '-')}.md").read_text("utf-8")
            text = page.partition(f"# {own}\n")[2].partition("\n#")[0]
            words = [
                re.match(r"(?:\d+:|\.)?(\w+)", each)[1] for each in facts if not re.match(r"\w+\(", each)
            ]
        missing += [name] * (not text)
        missing += [f"{name}: {word}" for word in words if not re.search(rf"`{word}[` ]", text)]
    assert missing == []


def test_every_function_of_a_lesson_is_described():
    text = section("lessons.md", "Numbers that check themselves")
    assert [name for name in claims._FUNCTIONS if f"`{name}(" not in text] == []


@pytest.mark.parametrize(
    "line",
    [
        "models",
        "models conformity",
        "run conformity",
        "equilibria conformity",
        "front conformity beta=0.6 space.cells=64",
        "patch conformity beta=0.6 space.cells=64",
        "bifurcation conformity --vary beta=0:1",
        "cycles conformity",
        "campaign conformity a0=0.38 --lever rho --factor 2 --cost 1",
        "sweep conformity --vary beta=0.4:1 --vary a0=0:1 --sobol 16",
        "export conformity --format text",
        "fit conformity rise.csv D=0 --free beta",
        "compare rise.csv conformity D=0 rho=0.25",
        "hurst waves.csv",
        "network links.csv",
    ],
)
def test_a_commands_json_keys_are_described(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rise.csv").write_text("day,share\n0,.1\n2,.17\n4,.24\n6,.32\n8,.39\n10,.43\n12,.47\n")
    (tmp_path / "waves.csv").write_text("level\n" + "".join(f"{n**3 % 37}\n" for n in range(64)))
    (tmp_path / "links.csv").write_text("source,target\na,b\nb,c\nc,a\nc,d\n")
    with pytest.raises(SystemExit):
        main([*line.split(), "--json"])
    keys = json.loads(capsys.readouterr().out)
    rows = re.findall(r"^\|(.*?)\|", section("commands.md", f"catchon {line.split()[0]}"), re.MULTILINE)
    assert [key for key in keys if f"`{key}`" not in "".join(rows)] == []


def test_a_docstring_gives_whole_rows_values_and_deeper_headings(monkeypatch):
    module = type(sys)("sample")
    module.MOST, module.LARGEST = 20_000, 3 * 2**20
    module.__doc__ = "Summary.\n\n## A\n\n| {MOST} of\n    them | {LARGEST:MB} |\n\n```\n# kept\n```"
    monkeypatch.setitem(sys.modules, "sample", module)
    assert described("sample", deeper=1) == "### A\n\n| 20,000 of them | 3 MB |\n\n```\n# kept\n```"


def test_a_declarations_words_stay_words():
    words = "a | b *c* <d> [e](f) _g_ `h` i_j"
    shown = render(table(["Words"], [[plain(words)]])).sections[0].text
    assert shown == f"Words · {words} · "


def test_googles_sections_are_read():
    def sample():
        """Does it.

        Args:
            low, high: The range: both
                ends.
            **more: Others.

        Raises:
            InputError: If it is empty.
        """

    said = Docstring.of(sample)
    assert said.text == "Does it."
    ends = "The range: both ends."
    assert said.entries("Args") == {"low": ends, "high": ends, "more": "Others."}
    assert said.entries("Raises") == {"InputError": "If it is empty."}
