import argparse
import sys
from pathlib import Path

from docs.generate import claims, formats, interfaces, models, python
from docs.generate.markdown import Page, blocks, table

FOLDER = Path(__file__).parents[1] / "reference"
_NOTICE = "<!-- Written by `python -m docs.generate`. Edit the docstring or the declaration instead. -->"


def files() -> dict[str, str]:
    groups = {
        "Models": [models.models(), models.gallery(), claims.page()],
        "Commands and the server": [interfaces.commands(), interfaces.http(), interfaces.environment()],
        "Formats": formats.pages(),
        "Python": python.pages(),
    }
    listed = [
        [f"## {name}", table(["Page", "Holds"], [[each.link, each.holds] for each in pages])]
        for name, pages in groups.items()
    ]
    every = [Page("index", "Reference", "", listed), *(page for pages in groups.values() for page in pages)]
    return {f"{each.name}.md": blocks([_NOTICE, f"# {each.title}", each.body]) + "\n" for each in every}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m docs.generate", description="Rewrite the reference.")
    parser.add_argument("--folder", type=Path, default=FOLDER)
    asked = parser.parse_args()
    wanted = files()
    found = {path.name: path.read_text("utf-8") for path in asked.folder.glob("*.md")}
    stale = sorted(name for name in wanted | found if wanted.get(name) != found.get(name))
    asked.folder.mkdir(exist_ok=True)
    for name in stale:
        if name in wanted:
            (asked.folder / name).write_text(wanted[name], "utf-8", newline="\n")
        elif found[name].startswith(_NOTICE):
            (asked.folder / name).unlink()
        else:
            sys.exit(f"{name} was written by hand. Move it out of {asked.folder}.")
        print(name)


if __name__ == "__main__":
    main()
