"""A page of Markdown as HTML, with the anchors that GitHub gives its headings. Raw HTML stays text."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token

_COMMENT = re.compile(r"(?:\s*<!--.*?-->)+\s*", re.DOTALL)
_SHORT_CODE = 20  # characters, up to which it stays on one line: a flag would break after its dashes
_LONG_CELL = 70  # characters, from which a phone had better scroll a table than squeeze it


@dataclass
class Section:
    """A heading, and what stands between it and the next."""

    level: int = 0
    title: str = ""
    anchor: str = ""
    text: str = ""
    links: list[tuple[str, str]] = field(default_factory=list)
    """The words and the target of each, as written."""


@dataclass(frozen=True)
class Rendered:
    html: str
    sections: tuple[Section, ...]

    @property
    def title(self) -> str:
        return self.sections[0].title if self.sections else ""


def anchor(heading: str) -> str:
    """GitHub's, for a heading's plain words. A page numbers any repeats: `fit`, `fit-1`."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def render(
    text: str,
    address: Callable[[str], str | None] = lambda target: target,
    live: Callable[[str], str | None] = lambda code: None,
) -> Rendered:
    """`address` says where a link or a picture leads, if anywhere, and `live` where a span of code does."""
    tokens = _MARKDOWN.parse(text)
    sections = _sections(tokens)
    for token in tokens:
        token.children = token.children and _linked(token.children, address, live)
    return Rendered(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}), sections)


def _words(tokens: Sequence[Token]) -> str:
    shown = (each for each in tokens if not (each.type == "html_inline" and _COMMENT.fullmatch(each.content)))
    return "".join(" " if each.type.endswith("break") else each.content for each in shown)


def _sections(tokens: Sequence[Token]) -> tuple[Section, ...]:
    """Also gives each heading its id, and each table the name of its section."""
    sections = [Section()]
    for place, token in enumerate(tokens):
        section, inside = sections[-1], token.children or []
        if token.type == "heading_open":
            title = _words(tokens[place + 1].children or [])
            taken, name, repeats = {each.anchor for each in sections}, anchor(title), 0
            while name in taken:
                repeats += 1
                name = f"{anchor(title)}-{repeats}"
            token.attrs["id"] = tokens[place + 2].meta["anchor"] = name
            sections.append(Section(int(token.tag[1]), title, name))
        elif token.type == "table_open":
            token.meta["name"] = section.title
        elif token.type in ("fence", "code_block"):
            section.text += f"{token.content} "
        elif token.type == "inline" and tokens[place - 1].type != "heading_open":
            words, is_cell = _words(inside), tokens[place - 1].tag in ("th", "td")
            section.text += f"{words} {'· ' * is_cell}" * bool(words)
            if is_cell and len(words) > _LONG_CELL:
                tokens[place - 1].attrs["class"] = "long"
            opens = [at for at, each in enumerate(inside) if each.type == "link_open"]
            closes = [at for at, each in enumerate(inside) if each.type == "link_close"]
            for first, last in zip(opens, closes, strict=True):
                section.links.append((_words(inside[first:last]), str(inside[first].attrs["href"])))
    return tuple(each for each in sections if each.level or each.text)


def _linked(
    tokens: Sequence[Token], address: Callable[[str], str | None], live: Callable[[str], str | None]
) -> list[Token]:
    """A link that leads nowhere leaves its words, and so does such a picture."""
    kept: list[Token] = []
    within: str | None = None  # where the open link leads
    for token in tokens:
        if token.type == "code_inline" and len(token.content) <= _SHORT_CODE:
            token.attrs["class"] = "unbroken"
        if token.type == "link_open":
            within = token.attrs["href"] = address(str(token.attrs["href"])) or ""
            kept += [token] * bool(within)
        elif token.type == "link_close":
            kept += [token] * bool(within)
            within = None
        elif token.type == "image":
            source = token.attrs["src"] = address(str(token.attrs["src"])) or ""
            is_ours = source.startswith("/")  # the security policy allows no other host
            kept.append(token if is_ours else Token("text", "", 0, content=token.content))
        elif token.type == "code_inline" and not within and (opened := live(token.content)):
            kept += [Token("link_open", "a", 1, {"href": opened}), token, Token("link_close", "a", -1)]
        else:
            kept.append(token)
    return kept


class _Renderer(RendererHTML):
    """Whatever can scroll sideways takes the focus, so that a keyboard can scroll it."""

    def table_open(self, tokens: Sequence[Token], idx: int, *_: Any) -> str:
        name = escape(f"Table: {tokens[idx].meta['name']}")
        return f'<div class="table" role="group" aria-label="{name}" tabindex="0"><table>'

    def table_close(self, *_: Any) -> str:
        return "</table></div>"

    def fence(self, tokens: Sequence[Token], idx: int, *_: Any) -> str:
        return f'<pre tabindex="0"><code>{escape(tokens[idx].content)}</code></pre>'

    code_block = fence  # type: ignore[assignment]

    def heading_close(self, tokens: Sequence[Token], idx: int, *_: Any) -> str:
        """With a link for a pointer to copy. A keyboard has the list of the page's sections."""
        token = tokens[idx]
        link = (
            f'<a class="to-here" href="#{escape(token.meta["anchor"])}" tabindex="-1" aria-hidden="true"></a>'
        )
        return f"{link * (token.tag != 'h1')}</{token.tag}>"

    def html_block(self, tokens: Sequence[Token], idx: int, *_: Any) -> str:
        return escape(_COMMENT.sub("", tokens[idx].content))

    html_inline = html_block  # type: ignore[assignment]


_MARKDOWN = MarkdownIt("commonmark", renderer_cls=_Renderer).enable(["table", "strikethrough"])
