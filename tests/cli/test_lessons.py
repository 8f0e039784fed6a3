from tests.servers import ROOT

SAMPLE = (ROOT / "tests/components/lessons/sample.md").read_text(encoding="utf-8")


def test_a_sound_lesson_passes(catchon, tmp_path):
    (tmp_path / "good.md").write_text(SAMPLE, encoding="utf-8")
    row = {"file": "good.md", "title": "A café habit", "steps": 1, "exercises": 1, "numbers": 3}
    assert catchon("lessons", tmp_path, "--json").json == {"lessons": [row], "faults": []}


def test_each_wrong_number_and_faulty_file_is_named(catchon, tmp_path):
    wrong = SAMPLE.replace("50%", "49%").replace("settled(a)", "tipping(a)").replace("R0;", "1/D;")
    (tmp_path / "wrong.md").write_text(wrong, encoding="utf-8")
    (tmp_path / "good.md").write_text(SAMPLE, encoding="utf-8")
    printed = catchon("lessons", tmp_path, tmp_path / "gone.md")
    assert printed.code == 2 and "good.md" in printed.out
    assert printed.err.splitlines() == [
        "catchon: wrong.md, line 19: It says 49%, but the value is 50%.",
        "wrong.md, line 30: 0.8 cannot be recomputed. Its formula divides by zero.",
        "wrong.md, line 40: 75% cannot be recomputed. This scenario has no tipping point.",
        "gone.md cannot be read: No such file or directory.",
    ]
