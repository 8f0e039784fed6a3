"""Every command, where neither the streams nor the locale can spell what it has to say."""

import io
import json
import os
import pkgutil
import subprocess
import sys
from contextlib import redirect_stdout

import pytest

import cli.arguments  # noqa: F401 (its help lists the models, so it is built before any test registers one)
from cli import commands, main
from engine.data.hurst import fractional_noise
from engine.exports.formats import FORMATS
from tests.servers import ROOT

COLUMN = "udział"
LESSON = (ROOT / "tests/components/lessons/sample.md").read_text("utf-8").replace("# ", f"# {COLUMN} ", 1)
# The commands share one process, whose streams are put back as they began before each.
_IN_TURN = """
import json, sys, warnings
warnings.filterwarnings("error", category=EncodingWarning, module="(cli|components|engine|server)[.]")
from cli import main
for words in json.loads(sys.argv[1]):
    sys.stdout.reconfigure(encoding="cp1252", errors="strict")
    sys.stderr.reconfigure(encoding="cp1252", errors="backslashreplace")
    try:
        main(words)
    except SystemExit as ended:
        print(f"\\0{ended.code}\\0", end="", flush=True)
"""


def test_every_command_writes_the_same_utf_8_whatever_the_locale(catchon, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inputs = {
        "shares.csv": f"year,{COLUMN}\n" + "".join(f"{2000 + t},{0.1 + t / 50}\n" for t in range(12)),
        "noise.csv": "\n".join([COLUMN, *map(str, fractional_noise(256, 0.5, seed=1))]),
        "links.csv": "source,target\nŁucja,Paweł\nPaweł,明\n明,Łucja\n明,明\n",
        "lesson.md": LESSON,
    }
    for name, text in inputs.items():
        (tmp_path / name).write_text(text, "utf-8")
    answers = [
        "models conformity",
        "run conformity --out out-run.csv",
        "equilibria conformity",
        "bifurcation conformity --vary beta=0.3:0.6",
        "campaign conformity --lever beta --factor 1",
        "fit conformity shares.csv D=0 --out out-fit.json",
        "hurst noise.csv",
        "network links.csv",
        "lessons lesson.md",
        *(f"export conformity --format {name}" for name in FORMATS),
        "export conformity --out out-model.py",
    ]
    lines = [
        *answers,
        *(f"{each} --json" for each in answers),
        "sweep conformity --vary beta=0.1:0.2:2 --no-cache --out out-sweep.csv",
        f"run conformity {COLUMN}=1",
        f"run --{COLUMN}",
        *(f"{each.name} --help" for each in pkgutil.iter_modules(commands.__path__)),
    ]

    def saved():
        return {path.name: path.read_bytes() for path in tmp_path.glob("out-*")}

    expected, files = [catchon(*line.split()) for line in lines], saved()
    assert [each.err for each in expected[: 2 * len(answers) + 1] if each.code] == []
    assert COLUMN in expected[lines.index("hurst noise.csv")].out
    ascii_locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONPATH": str(ROOT)}
    words = json.dumps([line.split() for line in lines])
    command = [sys.executable, "-X", "warn_default_encoding", "-c", _IN_TURN, words]
    ended = subprocess.run(command, env=os.environ | ascii_locale, capture_output=True)
    assert ended.returncode == 0, ended.stderr
    parts = ended.stdout.decode().split("\0")
    for line, out, code, usual in zip(lines, parts[:-1:2], parts[1::2], expected, strict=True):
        assert (out.split(), code) == (usual.out.split(), str(usual.code)), line
    assert f"'{COLUMN}'" in ended.stderr.decode()
    assert saved() == files


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("flags", "shown"), [([], rb"udzia\u0142"), (["--json"], COLUMN.encode())])
def test_a_terminal_escapes_the_letters_that_it_lacks_except_in_json(monkeypatch, tmp_path, flags, shown):
    (tmp_path / "lesson.md").write_text(LESSON, "utf-8")
    screen, port = os.openpty()
    with os.fdopen(screen, "rb", 0) as reader, os.fdopen(port, "w", encoding="cp1252") as terminal:
        monkeypatch.setattr(sys, "stdout", terminal)
        with pytest.raises(SystemExit) as ended:
            main(["lessons", str(tmp_path / "lesson.md"), *flags])
        assert ended.value.code == 0
        print("END", flush=True)
        assert any(shown in line for line in iter(reader.readline, b"END\r\n"))


@pytest.mark.parametrize("line", ["equilibria conformity --json", "export conformity --format json"])
def test_a_stream_that_takes_only_text_gets_the_same(catchon, line):
    with redirect_stdout(io.StringIO()) as stream, pytest.raises(SystemExit):
        main(line.split())
    assert stream.getvalue() == catchon(*line.split()).out != ""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_whose_name_is_not_text_is_still_reported(catchon, tmp_path):
    lesson = tmp_path / os.fsdecode(b"udzia\xb3.md")
    lesson.write_text(LESSON, "utf-8")
    assert catchon("lessons", lesson, "--json").json["lessons"][0]["file"] == r"udzia\udcb3.md"
    assert r"udzia\udcb3.md" in catchon("lessons", lesson).out
