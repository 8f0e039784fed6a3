"""Scenario files as people save them."""

import pytest

from engine import InputError, Scenario
from engine.files import scenario_from_bytes

CLEAN = '{\n  "model": "conformity",\n  "parameters": {"beta": 0.5}\n}\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r"),
        '// "mine", from http://example\n' + CLEAN.replace('ty",', 'ty", // it\'s the "first'),
        "/* a\n * note */" + CLEAN.replace("0.5", "0.5 /* high */") + "# the end",
        CLEAN.replace("0.5}", "0.5,}, // last\n"),
        f"```json\n{CLEAN}```",
        f"Here it is:\n\n~~~\n{CLEAN}~~~\nTry it, and tell me.\n",
    ],
)
def test_comments_last_commas_and_code_fences_change_nothing(text, encoding):
    expected = Scenario(model="conformity", parameters={"beta": 0.5})
    assert scenario_from_bytes(text.encode(encoding)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("\ufeff \r\n", "is empty"),
        ("// to do", "only comments"),
        (CLEAN[:-4], "cut short"),
        (CLEAN.replace('"', "“"), r"curly quotation marks.*line 2, column 3"),
        (CLEAN.replace('"', "'"), "single quotation marks"),
        (CLEAN.replace("0.5", "0,5"), "decimal comma"),
        (CLEAN.replace("0.5", "True"), "Python's True"),
        (CLEAN.replace("  ", "\u00a0"), "non-breaking space"),
        (CLEAN * 2, "follows its end"),
        (f"```\n{CLEAN}```\n" * 2, "several Markdown code fences"),
        ("Text\n```\n// note\n" + CLEAN.replace("0.5", "high") + "```", r"'high.*line 6"),
        ("{\\rtf1\\ansi", "rich text"),
        ('{"model": "a // b,]", }', "a // b,]"),
    ],
)
def test_anything_else_gets_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        scenario_from_bytes(text.encode())
