"""The manual's files, and its contents. A visitor's path is looked up among them, and never joined to one."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from urllib.parse import unquote

from components.manual import manual_link
from components.view import all_pages
from server.manual.markdown import Rendered, render

# pyproject.toml puts docs/ here in a wheel, which must not install a package of that name.
_INSTALLED = Path(__file__).with_name("pages")
FOLDER = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[2] / "docs"
INDEX = "index.md"
_SERVED = (".md", ".png", ".svg", ".jpg", ".gif")
_ONLY_A_FORM = re.compile(r"[ …]|[A-Z]{4}|=own/")  # with a gap, a placeholder, or a teacher's own lesson


@dataclass(frozen=True)
class Entry:
    """A page, as the contents list it."""

    words: str
    name: str


class Library:
    """The files as they are now, so an edit shows on a reload. A name is a path within the manual."""

    def __init__(self, folder: Path, prefix: str = "") -> None:
        self.prefix = prefix
        found = (path for path in folder.rglob("*") if path.suffix in _SERVED and not path.is_symlink())
        named = {path.relative_to(folder).as_posix(): path for path in found if path.is_file()}
        self.files = {name: named[name] for name in sorted(named) if "/." not in f"/{name}"}
        self._names = frozenset(self.files)

    @property
    def pages(self) -> list[str]:
        return [name for name in self.files if name.endswith(".md")]

    def find(self, path: str) -> str | None:
        """The name that the rest of an address means, with or without its `.md`."""
        path = path.removesuffix("/")
        return next(
            (each for each in (path, f"{path}.md", posixpath.join(path, INDEX)) if each in self.files), None
        )

    def address(self, name: str) -> str:
        return self.prefix + manual_link(name)

    def read(self, name: str) -> Rendered:
        path = self.files[name]
        return _rendered(path, path.stat().st_mtime_ns, name, self._names, self.prefix)

    def contents(self) -> dict[str, list[Entry]]:
        """Each `##` heading of the index, with the pages that it is the first to link to."""
        parts: dict[str, list[Entry]] = {}
        listed, part = {INDEX}, ""
        for section in self.read(INDEX).sections if INDEX in self.files else ():
            part = section.title if section.level == 2 else part
            for entry in self._entries(INDEX, section.links, listed) if part else ():
                parts.setdefault(part, []).append(entry)
        return parts

    def _entries(self, page: str, links: list[tuple[str, str]], listed: set[str]) -> Iterator[Entry]:
        """A folder's own index brings its pages."""
        for words, target in links:
            name = _resolved(page, target)
            if name.endswith(".md") and name in self.files and name not in listed:
                listed.add(name)
                yield Entry(words[:1].upper() + words[1:] if " " in words else words, name)
                if posixpath.basename(name) == INDEX:
                    inner = [link for section in self.read(name).sections for link in section.links]
                    yield from self._entries(name, inner, listed)


def _resolved(page: str, target: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(target.partition("#")[0])))


@lru_cache(maxsize=128)
def _rendered(path: Path, modified: int, name: str, names: frozenset[str], prefix: str) -> Rendered:
    def live(link: str) -> str | None:
        """A link to a page of the dashboard, unless it only shows the form of one."""
        is_page = link.partition("?")[0].partition("#")[0] in all_pages() and link != "/"
        return prefix + link if is_page and not _ONLY_A_FORM.search(link) else None

    def address(target: str) -> str | None:
        if target.startswith(("#", "https://", "http://")):
            return target
        if (meant := _resolved(name, target)) in names:
            return prefix + manual_link("".join([meant, *target.partition("#")[1:]]))
        return live(target)

    return render(path.read_text("utf-8"), address, live)
