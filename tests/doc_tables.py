"""Fill the docs' parameter tables from the declarations: python -m tests.doc_tables [PAGE...]"""

import re
import sys
from pathlib import Path

from engine import Scenario
from engine.parameters import as_text

DOCS = sorted((Path(__file__).parent.parent / "docs").glob("*.md"))


def table(model):
    defaults = Scenario(model=model)
    rows = [["Name", "Meaning", "Default", "Valid values"], ["---"] * 4]
    for each in defaults.declaration.parameters:
        meaning = ", ".join(part for part in (each.symbol, each.label, each.unit) if part)
        rows.append([f"`{each.name}`", meaning, as_text(defaults[each.name]), each.allowed])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def with_tables(text):
    marked = r"(<!-- parameters: ([\w-]+) -->\n).*?(<!-- end -->)"
    return re.sub(marked, lambda found: found[1] + table(found[2]) + found[3], text, flags=re.DOTALL)


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or DOCS):
        page.write_text(with_tables(page.read_text(encoding="utf-8")), encoding="utf-8")
